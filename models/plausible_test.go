package models_test

import (
	"flag"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
)

var generated = flag.Int("generated", 1000, "series in the test for absurd forecasts; -short takes a twentieth")

// awkward draws a short series from trends, growth, seasons, walks, shifts, spikes,
// heavy tails and counts, at any scale.
func awkward(seed uint64) []float64 {
	rng := random.New(seed, "awkward")
	maybe := func(size float64) float64 { return when(rng.IntN(3) == 0, size*rng.NormFloat64()) }
	values := make([]float64, 5+rng.IntN(1+rng.IntN(80)))
	slope, growth, season, wander, shift, noise := maybe(1), maybe(0.05), maybe(10), maybe(2), maybe(40), maybe(3)
	length, shiftAt, counts := float64(2+rng.IntN(23)), rng.IntN(len(values)), rng.IntN(6) == 0
	level, unit := 10+math.Abs(maybe(100)), math.Pow(10, math.Round(maybe(20)))
	for t := range values {
		level += slope + wander*rng.NormFloat64() + when(t == shiftAt, shift)
		v := (level + season*math.Sin(2*math.Pi*float64(t)/length)) * math.Exp(growth*float64(t))
		v += noise * rng.NormFloat64() / math.Sqrt(rng.Float64())
		values[t] = v * unit
		if counts {
			values[t] = math.Floor(max(v-10, 0) / 4)
		}
	}
	if rng.IntN(8) == 0 {
		values[rng.IntN(len(values))] *= 100
	}
	return values
}

// A forecast is absurd if it gets further from the history than ten times its range,
// plus ten times the largest step of the history for each step ahead.
func TestNoForecastIsAbsurd(t *testing.T) {
	t.Parallel()
	specs := []string{"auto", "ar", "ets", "arima", "theta", "kalman", "pretrained", "seasonal-naive", "var", "ar:order=2,ridge=off"}
	count := *generated
	if testing.Short() {
		count /= 20
	}
	for seed := range count {
		values, horizon := awkward(uint64(seed)), 200
		if seed%101 < 2 {
			horizon = 10_000
		}
		spec := specs[seed%len(specs)]
		m := fittedWith(t, spec, models.Options{Horizon: horizon}, column(values))
		low, high := slices.Min(values), slices.Max(values)
		var step float64
		for i := 1; i < len(values); i++ {
			step = max(step, math.Abs(values[i]-values[i-1]))
		}
		for h, f := range predict(t, m, horizon) {
			allowed := 10*(high-low) + 10*step*float64(h+1) + 1e-9*math.Abs(high) + 1e-100
			if !f.Fallback && (f.Mean[0] < low-allowed || f.Mean[0] > high+allowed || math.Sqrt(f.Variance[0]) > allowed) {
				t.Errorf("%s, series %d, step %d: %v ± %v after %v", spec, seed, h+1, f.Mean, math.Sqrt(f.Variance[0]), values)
				break
			}
		}
	}
}

func TestADivergingForecastIsDampedAndReported(t *testing.T) {
	// The swings grow by 5% a row, and so does the forecast of a linear recurrence.
	rows := series(60, func(t float64) []float64 { return []float64{math.Sin(t / 4), math.Pow(1.05, t) * math.Sin(t)} })
	m := fitted(t, "ar", rows)
	assert.InDelta(t, math.Pow(1.05, 64)*math.Sin(64), predict(t, m, 5)[4].Mean[1], 1e-4)
	assert.Empty(t, m.Info().Notes)
	for _, f := range predict(t, m, 500) {
		require.Less(t, math.Abs(f.Mean[1]), 1e4)
	}
	require.Len(t, m.Info().Notes, 1)
	assert.Contains(t, m.Info().Notes[0], "ar leaves the plausible range of column 2 at step")
	predict(t, m, 5)
	assert.Empty(t, m.Info().Notes)
}

func TestASettledSeriesIsNotLeftFarBehind(t *testing.T) {
	rows := noisy(400, 0.05, func(t float64) float64 { return 20 + 10*math.Sin(t/8) })
	m := fitted(t, "kalman", rows)
	f := predict(t, m, 400)[399]
	assert.InDelta(t, 20, f.Mean[0], 21)
	assert.Greater(t, f.Variance[0], 100.0)
	assert.Len(t, m.Info().Notes, 1)
}

func TestANetworkStaysNearTheRangeOfASeriesWithoutATrend(t *testing.T) {
	// A network that has hardly trained adds a steady bias to every step.
	m := fitted(t, "rnn:units=2,window=2,effort=1,level=off,rate=0.1,holdout=0", waves(40))
	for _, f := range predict(t, m, 300) {
		require.InDelta(t, 0, f.Mean[0], 4)
		require.InDelta(t, 5, f.Mean[1], 8)
	}
	assert.NotEmpty(t, m.Info().Notes)
}

func TestAMemberWithTheFirstPresetIsNotDamped(t *testing.T) {
	rows := series(60, func(t float64) []float64 { return []float64{math.Pow(1.05, t) * math.Sin(t)} })
	alone := predict(t, fitted(t, "ar:preset=v1,refit=1", rows), 300)[299].Mean[0]
	require.Greater(t, math.Abs(alone), 1e4)
	m := fitted(t, "ensemble:members=ar(preset=v1,refit=1)", rows)
	assert.InEpsilon(t, alone, predict(t, m, 300)[299].Mean[0], 1e-9)
	assert.InEpsilon(t, alone, predict(t, reloaded(t, m), 300)[299].Mean[0], 1e-9)
}
