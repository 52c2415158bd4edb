package models_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
)

// band returns the mean and the limits of the 90% interval of the last of some steps, as auto forecasts them.
func band(t *testing.T, rows [][]float64, horizon int) (mean, lower, upper float64) {
	m := fittedWith(t, "auto", models.Options{Horizon: horizon}, rows)
	f := predict(t, reloaded(t, m), horizon)[horizon-1]
	low, high, err := m.Interval(f, 0.9)
	require.NoError(t, err)
	return f.Mean[0], low[0], high[0]
}

func TestTheMeanOfRareSalesIsTheirRate(t *testing.T) {
	t.Parallel()
	rng := random.New(1, "rare")
	var ours, plain float64
	for range 12 {
		rows := series(100, func(float64) []float64 { return []float64{when(rng.Float64() < 0.1, 10)} })
		mean, _, _ := band(t, rows, 4)
		ours, plain = math.Hypot(ours, mean-1), math.Hypot(plain, stat.Mean(points.Column(rows, 0), nil)-1)
	}
	assert.Less(t, ours, 1.15*plain)

	mean, lower, _ := band(t, series(120, func(t float64) []float64 { return []float64{when(t == 30 || t == 71 || t == 119, 100)} }), 1)
	assert.InDelta(t, 2.5, mean, 2, "the last sale is no new level")
	assert.Zero(t, lower)

	mean, _, _ = band(t, series(100, func(t float64) []float64 { return []float64{when(t > 70, float64(3+rng.IntN(5)))} }), 1)
	assert.Greater(t, mean, 4.0, "sales that have taken off are followed")
}

func TestSkewedAmountsGetASkewedBand(t *testing.T) {
	rng := random.New(2, "skewed")
	_, lower, upper := band(t, series(400, func(float64) []float64 { return []float64{math.Exp(rng.NormFloat64())} }), 3)
	assert.InDelta(t, 0.193, lower, 0.15)
	assert.InDelta(t, 5.18, upper, 1.5)
}

func TestAStatedNegativeFloorKeepsTheNormalShape(t *testing.T) {
	rows := series(40, func(t float64) []float64 { return []float64{math.Mod(t*t, 5)} })
	m := fittedWith(t, "calibrated:of=persistence", models.Options{Floor: new(math.Inf(-1))}, rows)
	assert.Nil(t, predict(t, m, 1)[0].Levels)
}

func TestTheBandAllowsBothReadingsOfAnOddLastRow(t *testing.T) {
	for _, last := range []float64{450, 1500, 100_000} {
		rows := noisy(36, 15, func(float64) float64 { return 1000 })
		rows[35][0] = last
		_, lower, upper := band(t, rows, 1)
		assert.Less(t, lower, min(last, 1000), last)
		assert.Greater(t, upper, max(last, 1000), last)
	}
}

func TestALevelThatHasShiftedMayShiftAgain(t *testing.T) {
	rows := series(60, func(t float64) []float64 { return []float64{4.5 + when(t >= 50, 0.4)} })
	mean, lower, upper := band(t, rows, 24)
	assert.InDelta(t, 4.9, mean, 1e-9)
	assert.InDelta(t, 0.8, upper-lower, 0.2, "a shift within 24 rows has a chance of a third")
	_, lower, upper = band(t, rows, 1)
	assert.Less(t, upper-lower, 0.01, "one in the next row has a chance of 2%")
}

// days returns the dates of n rows, from 3 January 2022 on.
func days(n int, weekends bool) (times []time.Time) {
	for day := time.Date(2022, 1, 3, 0, 0, 0, 0, time.UTC); len(times) < n; day = day.AddDate(0, 0, 1) {
		if weekends || day.Weekday() != time.Saturday && day.Weekday() != time.Sunday {
			times = append(times, day)
		}
	}
	return times
}

func TestAutoForecastsAPeakOnItsDayOfTheMonth(t *testing.T) {
	t.Parallel()
	const rows, ahead = 300, 65
	for name, c := range map[string]struct {
		weekends bool
		peak     func(before, day, after time.Time) bool
	}{
		"the 15th":               {true, func(_, day, _ time.Time) bool { return day.Day() == 15 }},
		"the day before the end": {true, func(_, _, after time.Time) bool { return after.AddDate(0, 0, 1).Day() == 1 }},
		"the first working day":  {false, func(before, day, _ time.Time) bool { return before.Month() != day.Month() }},
		"the last working day":   {false, func(_, day, after time.Time) bool { return after.Month() != day.Month() }},
	} {
		times := days(rows+ahead+2, c.weekends)
		clean := func(t float64) float64 {
			return 100 + when(c.peak(times[int(t)], times[int(t)+1], times[int(t)+2]), 150)
		}
		values := noisy(rows, 3, clean)
		// The model has the dates of only its first rows, and goes on from them.
		m := fittedWith(t, "auto:members=ets+theta,spread=16", models.Options{Times: times[1:250]}, values[:260])
		twin := reloaded(t, m)
		for _, row := range values[260:] {
			require.NoError(t, m.Observe(t.Context(), row))
			require.NoError(t, twin.Observe(t.Context(), row))
			twin = reloaded(t, twin)
		}
		assert.Equal(t, predict(t, m, ahead), predict(t, twin, ahead), name)
		assert.Less(t, missOf(t, m, ahead, clean), 2.0, name)
	}
}

func TestOneSpikeIsNoEffectOfTheCalendar(t *testing.T) {
	level := func(float64) float64 { return 100 }
	for _, size := range []float64{15, 10_000} {
		rows := noisy(120, 3, level)
		rows[40][0] += size
		m := fittedWith(t, "auto:members=ets+theta", models.Options{Times: days(120, true)}, rows)
		assert.Less(t, missOf(t, m, 31, level), 1.0)
	}
}

// echoes returns short series in which each row repeats the one three rows before, upside down.
func echoes(count, rows int) (all []models.Series) {
	rng := random.New(1, "echoes")
	for range count {
		values := rng.Normals(3)
		for t := 3; t < rows; t++ {
			values = append(values, -0.9*values[t-3]+0.4*rng.NormFloat64())
		}
		all = append(all, models.Series{Values: values})
	}
	return all
}

func TestTheSeriesOfAPanelLearnFromEachOther(t *testing.T) {
	t.Parallel()
	const rows = 14
	all, options := echoes(100, rows), models.Options{Horizon: 1, Seasons: []int{1}}
	miss := func(build func(models.Options) (*models.Model, error)) (sum float64) {
		for i, s := range all {
			m, err := build(options)
			require.NoError(t, err)
			require.NoError(t, m.Observe(t.Context(), slices.Collect(slices.Chunk(s.Values, 1))...))
			sum = math.Hypot(sum, predict(t, m, 1)[0].Mean[0]+0.9*s.Values[rows-3])
			if i == 0 {
				assert.Equal(t, predict(t, m, 2), predict(t, reloaded(t, m), 2))
			}
		}
		return sum
	}
	// The first spec gains from the network, and the second only from the pooled record.
	for spec, share := range map[string]float64{"auto:members=theta+ar+rnn": 0.5, "auto:members=theta+ets+ar(order=3)": 0.9} {
		p, err := models.LearnPanel(t.Context(), spec, all, options)
		require.NoError(t, err)
		alone := miss(func(o models.Options) (*models.Model, error) { return models.New(spec, o) })
		assert.Less(t, miss(p.Model), share*alone, spec)
	}
}

func TestOnlyAutoSharesAPanelOfEnoughSeries(t *testing.T) {
	assert.True(t, models.SharesPanel("auto", 10))
	for _, spec := range []string{"auto:panel=off", "auto:weighting=one-step", "ets", "nonsense"} {
		assert.False(t, models.SharesPanel(spec, 10), spec)
	}
	_, err := models.LearnPanel(t.Context(), "auto", echoes(9, 5), models.Options{})
	assert.ErrorContains(t, err, "at least 10")
	_, err = new(models.Panel).Model(models.Options{})
	assert.ErrorContains(t, err, "models.LearnPanel")

	// These are too short for a network.
	p, err := models.LearnPanel(t.Context(), "auto", echoes(10, 3), models.Options{})
	require.NoError(t, err)
	m, err := p.Model(models.Options{})
	require.NoError(t, err)
	assert.Len(t, m.Members(), len(fitted(t, "auto", nil).Members()))
}
