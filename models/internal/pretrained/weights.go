package pretrained

import (
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

// Decode reads a file of weights.
func Decode(file []byte) ([]nn.Tensor, error) {
	var weights []nn.Tensor
	if err := store.Decode(Format, file, func(a *store.Archive) { weights = tensors(a) }); err != nil {
		return nil, err
	}
	return Migrate(weights)
}

func tensors(a *store.Archive) (all []nn.Tensor) {
	for _, name := range a.Float32Names() {
		t := nn.Tensor{Name: name}
		a.Float32s(name, &t.Data, &t.Shape)
		all = append(all, t)
	}
	return all
}

// Migrate brings weights that were stored before the network had quantiles into today's
// layout, and returns any others as they are. Every old weight is kept. The inputs and
// layers that are new get weights without effect, and the quantiles are the normal ones.
func Migrate(stored []nn.Tensor) ([]nn.Tensor, error) {
	old := map[string][]float32{}
	for _, t := range stored {
		old[t.Name] = t.Data
	}
	if old["var.weight"] == nil {
		return stored, nil
	}
	old["mean.weight"] = slices.Concat(old["mean.weight"], old["var.weight"])
	old["mean.bias"] = slices.Concat(old["mean.bias"], old["var.bias"])
	for _, z := range NormalQuantiles {
		old["mean.bias"] = append(old["mean.bias"], float32(math.Asinh(z)))
	}
	old["mean.weight"] = append(old["mean.weight"], make([]float32, len(Levels)*(decoderWidth+1))...)
	old["decoder.weights.weight"] = slices.Concat(old["decoder.weights.weight"], make([]float32, amountTerms*decoderWidth))
	old["decoder.weights.bias"] = slices.Concat(old["decoder.weights.bias"], make([]float32, amountTerms))
	const oldStatistics, oldCandidates = statistics - amountStatistics, candidates - amountTerms
	const oldQuery = querySize - amountTerms - amountFeatures
	old["encoder.statistics.weight"] = widen(old["encoder.statistics.weight"], oldStatistics, oldStatistics, amountStatistics)
	query := widen(old["decoder.query.weight"], oldQuery, oldQuery, amountFeatures)
	old["decoder.query.weight"] = widen(query, oldQuery+amountFeatures, oldCandidates, amountTerms)
	// A bias too small to matter keeps the ReLU open, so that training can use the block.
	old[queryBlock+".conv2.weight_g"] = make([]float32, decoderWidth)
	old[queryBlock+".conv2.bias"] = slices.Repeat([]float32{1e-12}, decoderWidth)

	net, err := New(nil, 0, 1)
	if err != nil {
		return nil, err
	}
	weights := net.Weights()
	for i, t := range weights {
		if old[t.Name] != nil || !strings.HasPrefix(t.Name, queryBlock) {
			weights[i].Data = old[t.Name]
		}
	}
	return weights, net.SetWeights(weights)
}

// widen inserts columns of zeros into a matrix, before the given column.
func widen(matrix []float32, width, before, count int) (wider []float32) {
	for row := range slices.Chunk(matrix, width) {
		wider = append(wider, slices.Insert(slices.Clone(row), min(before, len(row)), make([]float32, count)...)...)
	}
	return wider
}
