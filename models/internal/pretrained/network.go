// Package pretrained defines the network that ships with Foretrack, and how it sees
// a series. Its weights are embedded in package models; the program in ./train makes
// them, and docs/pretrained.md describes the design.
//
// A [View] takes the seasons out of a series and makes simple forecasts of it. The
// encoder, a dilated residual network, turns the view into a summary. For each step
// ahead, the decoder turns the summary into weights for the simple forecasts, a
// correction, a variance and quantiles. No output is ever fed back as an input.
//
// The preprocessing is frozen with the weights: the shipped ones, and those in stored
// models, were trained on every constant and formula here. So the package keeps its own
// autoregression, repair and seasonal profile, which must not follow those of other predictors.
package pretrained

import (
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/nn"
)

const (
	// Format names the file of the weights.
	Format = "weights"
	// Queries is the number of horizons in one training sample.
	Queries = 8
	// SampleSize is the number of inputs in one training sample.
	SampleSize = historySize + Queries*querySize

	encoderWidth = 128
	decoderWidth = 64
	dropout      = 0.05
)

// A builder adds layers to a graph. After the first error it does nothing.
type builder struct {
	graph *nn.Graph
	batch int
	err   error
}

func newBuilder(g *nn.Graph, x *G.Node) *builder { return &builder{graph: g, batch: x.Shape()[0]} }

func (b *builder) add(layer func() (*G.Node, error)) (node *G.Node) {
	if b.err == nil {
		node, b.err = layer()
	}
	return node
}

func (b *builder) linear(name string, x *G.Node, outputs int) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Linear(name, x, outputs) })
}

func (b *builder) residual(name string, x *G.Node, block nn.Residual) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Residual(name, x, block) })
}

func (b *builder) apply(name string, layer nn.Layer, steps, width int, inputs ...*G.Node) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Apply(name, layer, []int{b.batch, steps, width}, inputs...) })
}

// cut takes steps·width values from each sample of x.
func (b *builder) cut(x *G.Node, start, steps, width int) *G.Node {
	return b.apply("cut", cut{b.batch, start, start + steps*width}, steps, width, x)
}

// encode maps the history at the start of x to [batch, 1, encoderWidth].
func (b *builder) encode(x *G.Node) *G.Node {
	h := b.cut(x, 0, window, channels)
	// Each block keeps every second step, which doubles the dilation of the next.
	for i, block := range []struct{ filters, steps int }{{32, 15}, {32, 7}, {48, 3}, {64, 1}} {
		h = b.residual(fmt.Sprint("encoder.blocks.", i), h, nn.Residual{Filters: block.filters, Kernel: 3, Steps: block.steps, Stride: 2})
	}
	h = b.linear("encoder.window", h, encoderWidth)
	whole := b.linear("encoder.statistics", b.cut(x, window*channels, 1, statistics), encoderWidth)
	h = b.apply("encoder.join", join{b.batch}, 1, encoderWidth, h, whole)
	for i := range 2 {
		h = b.residual(fmt.Sprint("encoder.dense.", i), h, nn.Residual{Filters: encoderWidth, Kernel: 1, Steps: 1, Stride: 1})
	}
	return h
}

// The layers of the asker.
const queryLayer, queryBlock = "decoder.query", "decoder.combine"

// ask maps a summary and the queries of several steps to one row of features for each.
func (b *builder) ask(summary, queries *G.Node, steps int) *G.Node {
	h := b.apply("decoder.join", join{b.batch}, steps, decoderWidth, b.linear(queryLayer, queries, decoderWidth), summary)
	return b.residual(queryBlock, h, nn.Residual{Filters: decoderWidth, Kernel: 1, Steps: steps, Stride: 1})
}

// answer maps those features and the queries to the features of the head. It alone has dropout.
func (b *builder) answer(h, queries *G.Node, steps int) *G.Node {
	h = b.residual("decoder.dense", h, nn.Residual{Filters: decoderWidth, Kernel: 1, Dropout: dropout, Steps: steps, Stride: 1})
	weights := b.linear("decoder.weights", h, candidates)
	return b.apply("decoder.mix", mix{b.batch * steps}, steps, decoderWidth+1, h, weights, queries)
}

// whole is the backbone that is trained. Forecasts run its three parts separately:
// the encoder once for a series, the asker once for a step, and the answerer for each dropout pass.
type whole struct{}

const summaryLayer = "summary"

func (whole) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	summary := b.linear(summaryLayer, b.encode(x), decoderWidth)
	queries := b.cut(x, historySize, Queries, querySize)
	features := b.answer(b.ask(summary, queries, Queries), queries, Queries)
	return features, b.err
}

// encoder is the first part. Its mean head has the weights of the summary layer.
type encoder struct{}

func (encoder) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	features := b.encode(x)
	return features, b.err
}

// asker is the second part. Its input is a summary and the queries of several steps.
// Its mean head is the identity.
type asker struct{ steps int }

func (a asker) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	features := b.ask(b.cut(x, 0, 1, decoderWidth), b.cut(x, decoderWidth, a.steps, querySize), a.steps)
	return features, b.err
}

// answerer is the third part. Its input is the asker's output, and then the same queries.
type answerer struct{ steps int }

func (a answerer) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	features := b.answer(b.cut(x, 0, a.steps, decoderWidth), b.cut(x, a.steps*decoderWidth, a.steps, querySize), a.steps)
	return features, b.err
}

// New builds the network for training with the loss nn.Custom, with drawn weights if weights is nil.
func New(weights []nn.Tensor, seed uint64, workers int) (*nn.Network, error) {
	net, err := nn.New(whole{}, nn.Config{
		Window: 1, Inputs: SampleSize, Outputs: Outputs, Steps: Queries, Criterion: criterion, Weights: weights, Seed: seed, Workers: workers,
	})
	if err != nil || weights != nil {
		return net, err
	}
	// The mean starts as the weighted sum of the candidates.
	head := make([]float32, Outputs*(decoderWidth+1))
	head[decoderWidth] = 1
	return net, net.SetWeights([]nn.Tensor{{Name: "mean.weight", Shape: []int{Outputs, decoderWidth + 1}, Data: head}})
}

// Sample writes a training sample that asks for Queries horizons. future holds the
// values that follow the series, and expected their expected values, or nil if
// those are unknown. It reports whether all targets have a usable scale.
func (v *View) Sample(x, y []float32, future, expected []float64, horizons []int) bool {
	v.writeHistory(x)
	usable := true
	for i, h := range horizons {
		f := v.writeQuery(x[historySize+i*querySize:], h)
		usable = v.writeTargets(y[i*Outputs:], f, h, future, expected) && usable
	}
	return usable
}
