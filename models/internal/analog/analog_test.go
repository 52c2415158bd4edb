package analog

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
)

func TestAChaoticMapIsFollowedWithAGrowingVariance(t *testing.T) {
	const seen, horizon = 500, 8
	path := []float64{0.3}
	for len(path) < seen+horizon {
		x := path[len(path)-1]
		path = append(path, 3.9*x*(1-x))
	}
	var means, variances []float64
	New(2, 32).Forecast(path[:seen], horizon, func(_ int, mean, variance float64) {
		means = append(means, mean)
		variances = append(variances, variance)
	})
	assert.InDeltaSlice(t, path[seen:], means, 0.01)
	assert.Greater(t, variances[horizon-1], variances[0])
}

func TestAConstantStaysConstant(t *testing.T) {
	var means []float64
	New(6, 32).Forecast(slices.Repeat([]float64{7}, LeastValues), 3, func(_ int, mean, variance float64) {
		means = append(means, mean)
		assert.InDelta(t, 0, variance, 1e-100)
	})
	assert.Equal(t, []float64{7, 7, 7}, means)
}

func TestSearchFindsTheNearestWindows(t *testing.T) {
	const neighbours = 5
	values := random.New(1, "search").Normals(200)
	query := values[len(values)-2:]
	var distances []float64
	for start := range len(values) - len(query) {
		distances = append(distances, math.Hypot(0.5*(values[start]-query[0]), values[start+1]-query[1]))
	}
	f := New(len(query), neighbours)
	f.weights = []float64{0.5, 1}
	f.search(values, query)
	require.Len(t, f.nearest, neighbours)
	for i, want := range slices.Sorted(slices.Values(distances))[:neighbours] {
		assert.InDelta(t, want, distances[f.nearest[i].start], 1e-12)
	}
}

func BenchmarkForecast(b *testing.B) {
	values, f := random.New(1, "values").Normals(300), New(6, 32)
	for b.Loop() {
		f.Forecast(values, 12, func(int, float64, float64) {})
	}
}
