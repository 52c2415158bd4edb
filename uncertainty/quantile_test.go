package uncertainty_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/foretrack/foretrack/uncertainty"
)

var deciles = []float64{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9}

// tabulated returns a forecast with the deciles of a quantile function, and with moments that do not fit them.
func tabulated(quantile func(float64) float64) uncertainty.Forecast {
	f := uncertainty.Forecast{Mean: []float64{0}, Variance: []float64{1}, Levels: deciles}
	for _, level := range deciles {
		f.Quantiles = append(f.Quantiles, []float64{quantile(level)})
	}
	return f
}

func quantile(t *testing.T, f uncertainty.Forecast, level float64) float64 {
	q, err := f.Quantile(level)
	require.NoError(t, err)
	return q[0]
}

func TestQuantilesOfKnownDistributions(t *testing.T) {
	normal, skewed := distuv.Normal{Mu: 3, Sigma: 2}, distuv.LogNormal{Sigma: 1}
	moments := uncertainty.Forecast{Mean: []float64{3}, Variance: []float64{4}}
	for _, level := range []float64{0.001, 0.05, 0.1, 0.25, 0.5, 0.9, 0.999} {
		require.InDelta(t, normal.Quantile(level), quantile(t, moments, level), 1e-9)
		require.InDelta(t, normal.Quantile(level), quantile(t, tabulated(normal.Quantile), level), 1e-9)
		if level <= 0.9 {
			require.InEpsilon(t, skewed.Quantile(level), quantile(t, tabulated(skewed.Quantile), level), 0.02)
		}
	}
	rare := tabulated(func(level float64) float64 { return max(0, 100*(level-0.75)) })
	lower, upper, err := rare.Interval(0.99)
	require.NoError(t, err)
	require.Zero(t, lower[0])
	require.Greater(t, upper[0], 15.0)
}

func TestQuantilesNeverFall(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100 {
		value := random.NormFloat64()
		f := tabulated(func(float64) float64 {
			value += max(0, random.NormFloat64())
			return value
		})
		values := []float64{quantile(t, f, 1e-300)}
		for level := 0.005; level < 1; level += 0.01 {
			values = append(values, quantile(t, f, level))
		}
		require.True(t, slices.IsSorted(values) && values[0] > -1e3, values)
	}
}

func TestScoresUseTheQuantiles(t *testing.T) {
	for _, actual := range []float64{-9, -1, 3, 6, 7} {
		exact, _ := uncertainty.NewScorer(0.9)
		exact.Add(3, 4, actual)
		s, _ := uncertainty.NewScorer(0.9)
		s.AddForecast(tabulated(distuv.Normal{Mu: 3, Sigma: 2}.Quantile), 0, actual)
		require.InEpsilon(t, exact.Scores().CRPS, s.Scores().CRPS, 0.003)
		require.Equal(t, exact.Scores().Coverage, s.Scores().Coverage)
	}
}

func TestBadQuantilesAreRefused(t *testing.T) {
	for message, f := range map[string]uncertainty.Forecast{
		"the same number": {Levels: []float64{0.1, 0.9}},
		"must rise":       {Levels: []float64{0.9, 0.1}, Quantiles: [][]float64{{1}, {2}}},
		"but needs 1":     {Levels: []float64{0.1, 0.9}, Quantiles: [][]float64{{1}, {}}},
		"never fall":      {Levels: []float64{0.1, 0.9}, Quantiles: [][]float64{{2}, {1}}},
		"must be finite":  {Levels: []float64{0.1, 0.9}, Quantiles: [][]float64{{1}, {math.NaN()}}},
	} {
		f.Mean, f.Variance = []float64{0}, []float64{1}
		_, err := f.Quantile(0.5)
		require.ErrorContains(t, err, message)
	}
	_, err := tabulated(math.Sqrt).Quantile(1)
	require.ErrorContains(t, err, "between 0 and 1")
}
