package pretrained

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

// withoutQuantiles returns the weights in a model of format 2.
func withoutQuantiles(t *testing.T) (weights []nn.Tensor) {
	t.Helper()
	data, err := store.ReadFile("../../../testdata/v2/model-auto.safetensors")
	require.NoError(t, err)
	require.NoError(t, store.Decode("model", data, func(a *store.Archive) { weights = tensors(a.Sub("members.7")) }))
	return weights
}

// The expected values are those of the release that stored the weights.
func TestWeightsWithoutQuantilesForecastAsTheyDid(t *testing.T) {
	passengers := []float64{
		112, 118, 132, 129, 121, 135, 148, 148, 136, 119, 104, 118, 115, 126, 141, 135, 125, 149, 170, 170, 158, 133, 114, 140,
	}
	means := []float64{135.8555, 143.4416, 158.0418, 151.8331, 140.5111, 161.8098, 179.864, 177.4422, 163.7152, 139.3126}
	variances := []float64{54.328, 81.928, 148.877, 166.647, 203.987, 325.122, 512.632, 506.671, 429.635, 342.648}
	weights, err := Migrate(withoutQuantiles(t))
	require.NoError(t, err)
	f, err := NewForecaster(weights)
	require.NoError(t, err)
	steps := forecast(t, f, passengers, len(means), 12)
	for h, step := range steps {
		assert.InDelta(t, means[h], step.Mean, 1e-3)
		assert.InEpsilon(t, variances[h], step.Aleatoric+step.Epistemic, 1e-4)
	}
	assert.InDelta(t, means[0]+1.28155*math.Sqrt(variances[0]), steps[0].quantile(0.9), 1e-3)

	again, err := Migrate(weights)
	require.NoError(t, err)
	assert.Equal(t, weights, again)
}

func TestDamagedWeightsWithoutQuantilesAreRefused(t *testing.T) {
	weights := withoutQuantiles(t)
	i := slices.IndexFunc(weights, func(t nn.Tensor) bool { return t.Name == "decoder.query.weight" })
	weights[i].Data = weights[i].Data[:100]
	_, err := Migrate(weights)
	require.ErrorContains(t, err, "decoder.query.weight")
	_, err = Migrate(slices.Delete(withoutQuantiles(t), 0, 1))
	require.ErrorContains(t, err, weights[0].Name)
}
