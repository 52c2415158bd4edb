package models_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// noisy returns one column of a function of the row, plus normal noise.
func noisy(n int, noise float64, clean func(t float64) float64) [][]float64 {
	rng := random.New(uint64(n), "noisy")
	return series(n, func(t float64) []float64 { return []float64{clean(t) + noise*rng.NormFloat64()} })
}

func monthly(t float64) float64 { return 50 + 10*math.Sin(2*math.Pi*t/12) }

func when(condition bool, value float64) float64 {
	if condition {
		return value
	}
	return 0
}

// missOf returns the root mean square distance of a model's forecast from a function.
func missOf(t *testing.T, m *models.Model, horizon int, clean func(t float64) float64) float64 {
	var squares float64
	rows := m.Info().Rows
	for h, f := range predict(t, m, horizon) {
		squares += math.Pow(f.Mean[0]-clean(float64(rows+h)), 2)
	}
	return math.Sqrt(squares / float64(horizon))
}

func TestAutoContinuesWhatAPersonWouldDraw(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		rows, horizon    int
		noise, tolerance float64
		clean            func(t float64) float64
	}{
		"a peak in week 48": {208, 52, 2, 2, func(t float64) float64 { return 100 + 40*math.Exp(-math.Pow(math.Mod(t, 52)-48, 2)/4) }},
		"office hours": {840, 168, 2, 2, func(t float64) float64 {
			return 20 + when(math.Mod(t, 168) < 120 && math.Abs(math.Mod(t, 24)-13) < 5, 50)
		}},
		"days of a year":     {1095, 365, 3, 1.5, func(t float64) float64 { return 12 + 9*math.Sin(2*math.Pi*t/365.25) }},
		"a growing season":   {96, 24, 0.5, 4, func(t float64) float64 { return monthly(t) * (1 + t/50) }},
		"a new level":        {120, 24, 1, 1.5, func(t float64) float64 { return monthly(t) + when(t >= 110, 40) }},
		"two sines, exactly": {60, 12, 0, 1e-6, func(t float64) float64 { return math.Sin(t/3) + math.Cos(t/1.7) }},
	} {
		m := fittedWith(t, "auto", models.Options{Horizon: c.horizon}, noisy(c.rows, c.noise, c.clean))
		assert.Less(t, missOf(t, m, c.horizon, c.clean), c.tolerance, name)
	}
}

func TestAutoFollowsGrowthByAFixedPercentage(t *testing.T) {
	rows := noisy(80, 0.01, func(t float64) float64 { return t * math.Log(1.06) })
	for _, row := range rows {
		row[0] = math.Exp(row[0])
	}
	m := fittedWith(t, "auto", models.Options{Horizon: 20}, rows)
	assert.InEpsilon(t, math.Pow(1.06, 99), predict(t, m, 20)[19].Mean[0], 0.1)
	assert.Empty(t, m.Info().Notes)
}

func TestOneTypoNeitherMovesTheForecastNorWidensTheBand(t *testing.T) {
	for _, at := range []int{0, 30, 112, 118, 119} {
		rows := noisy(120, 1, monthly)
		rows[at][0] *= 100
		m := fittedWith(t, "auto", models.Options{Horizon: 12}, rows)
		assert.Less(t, missOf(t, reloaded(t, m), 12, monthly), 1.0, at)
		if at < 119 { // The last row may be a new level.
			assert.Less(t, predict(t, m, 12)[11].Variance[0], 4.0, at)
		}
		if at > 0 {
			assert.Equal(t, []string{fmt.Sprintf("row %d of column 1 is taken for a typo, and is replaced by the expected value", at+1)}, m.Info().Notes)
		}
	}
}

func TestARowThatComesAloneIsBelievedUntilTheNextOneContradictsIt(t *testing.T) {
	level := func(float64) float64 { return 10 }
	m := fitted(t, "auto:members=kalman+ar+ets,steps=1", noisy(60, 0.1, level))
	require.NoError(t, m.Observe(t.Context(), []float64{-50}))
	assert.InDelta(t, -50, predict(t, m, 1)[0].Mean[0], 0.5)
	require.NoError(t, m.Observe(t.Context(), []float64{10}))
	f := predict(t, m, 1)[0]
	assert.InDelta(t, 10, f.Mean[0], 0.2)
	assert.Less(t, f.Variance[0], 0.05)
}

// A drifter forecasts the row number, with an error that depends on the step.
type drifter struct {
	miss func(step int) float64
	rows int
}

func (d *drifter) Observe(_ context.Context, rows ...[]float64) error {
	d.rows += len(rows)
	return nil
}

func (d *drifter) Predict(horizon int) (steps []uncertainty.Forecast, _ error) {
	for h := range horizon {
		steps = append(steps, uncertainty.Forecast{Mean: []float64{float64(d.rows+h) + d.miss(h+1)}, Variance: []float64{1}})
	}
	return steps, nil
}

func TestAutoWeighsItsMembersAtTheHorizonAndEquallyWithFewRows(t *testing.T) {
	weightOfNear := func(rows, horizon int) float64 {
		own := map[string]models.Predictor{
			"near": &drifter{miss: func(step int) float64 { return 0.1 * float64(step*step) }},
			"far":  &drifter{miss: func(int) float64 { return 0.3 }},
		}
		line := series(rows, func(t float64) []float64 { return []float64{t} })
		return fittedWith(t, "auto:members=near+far", models.Options{Horizon: horizon, Predictors: own}, line).Members()[0].Weight
	}
	assert.Greater(t, weightOfNear(200, 1), 0.9)
	assert.Less(t, weightOfNear(200, 12), 0.1)
	assert.InDelta(t, 0.5, weightOfNear(5, 12), 0.1)
}

func TestAutoWithoutAStatedHorizonWeighsTheFirstStepByItself(t *testing.T) {
	own := map[string]models.Predictor{
		"near": &drifter{miss: func(step int) float64 { return 0.01 + when(step > 1, 5) }},
		"far":  &drifter{miss: func(int) float64 { return 0.5 }},
	}
	line := series(200, func(t float64) []float64 { return []float64{t} })
	steps := predict(t, fittedWith(t, "auto:members=near+far", models.Options{Predictors: own}, line), 6)
	assert.InDeltaSlice(t, []float64{200.01, 205.5}, []float64{steps[0].Mean[0], steps[5].Mean[0]}, 0.05)
}

func TestAutoTrainsItsNetworksOnlyOnNonlinearMotion(t *testing.T) {
	const spec = "auto:members=ar+rnn(units=8,window=4,effort=10),steps=1"
	m := fitted(t, spec, logisticMap(80))
	assert.Greater(t, reloaded(t, m).Members()[1].Weight, 0.5)
	assert.Zero(t, fitted(t, spec, waves(80)).Members()[1].Weight)
	assert.Positive(t, fitted(t, spec+",train=always", waves(3)).Members()[1].Weight)
}

func TestAutosIntervalsHoldAtEveryLevelFromTheFourthRow(t *testing.T) {
	t.Parallel()
	const dim = 40
	rng, at := random.New(1, "levels"), make([]float64, dim)
	m := fitted(t, "auto:members=persistence+theta+ets+ar+kalman,steps=1", nil)
	var early, late []float64 // absolute errors in standard deviations
	for i := range 50 {
		row := make([]float64, dim)
		for j := range at {
			at[j] += float64(j%2) + rng.NormFloat64()
			row[j] = at[j] + float64(j%3)*rng.NormFloat64()
		}
		for j := 0; j < dim && i >= 4; j++ {
			f := predict(t, m, 1)[0]
			score := math.Abs(row[j]-f.Mean[j]) / math.Sqrt(f.Variance[j])
			if i < 10 {
				early = append(early, score)
			} else {
				late = append(late, score)
			}
		}
		require.NoError(t, m.Observe(t.Context(), row))
	}
	covered := func(scores []float64, level float64) float64 {
		slices.Sort(scores)
		inside, _ := slices.BinarySearch(scores, math.Sqrt2*math.Erfinv(level))
		return float64(inside) / float64(len(scores))
	}
	assert.InDelta(t, 0.9, covered(early, 0.9), 0.06)
	for _, level := range []float64{0.5, 0.8, 0.9, 0.95} {
		assert.InDelta(t, level, covered(late, level), 0.04)
	}
}

func TestAutoScalesAVarianceThatIsFarOff(t *testing.T) {
	for _, noise := range []float64{0.01, 30} {
		rows := noisy(200, noise, func(t float64) float64 { return t })
		m := fittedWith(t, "auto:members=own", models.Options{Horizon: 4, Predictors: map[string]models.Predictor{"own": offBy(0)}}, rows[:1])
		for _, row := range rows[1:] {
			require.NoError(t, m.Observe(t.Context(), row))
		}
		for _, f := range predict(t, m, 4) {
			assert.InEpsilon(t, noise, math.Sqrt(f.Variance[0]), 0.4)
		}
	}
}

func TestASeriesThatStartsAsAnExactLineGetsANarrowBand(t *testing.T) {
	rows := series(23, func(t float64) []float64 { return []float64{4.4 + 0.1*t + when(t > 8, 0.1*(t-8)+0.1*math.Sin(t*t))} })
	m := fittedWith(t, "auto", models.Options{Horizon: 6}, rows)
	assert.Less(t, math.Sqrt(predict(t, m, 6)[5].Variance[0]), 1.5)
}

func TestTheBandOfAWalkWidensSmoothly(t *testing.T) {
	t.Parallel()
	rows := noisy(300, 1, func(float64) float64 { return 0 })
	for i := 1; i < len(rows); i++ {
		rows[i][0] += rows[i-1][0]
	}
	for _, spec := range []string{"auto", "ets", "arima", "theta", "tcn:filters=8,effort=3"} {
		steps := predict(t, fittedWith(t, spec, models.Options{Horizon: 16}, rows), 16)
		assert.InDelta(t, 4, math.Sqrt(steps[15].Variance[0]/steps[0].Variance[0]), 1, spec)
		for h := 1; h < len(steps); h++ {
			assert.Greater(t, steps[h].Variance[0], steps[h-1].Variance[0], spec)
		}
	}
}
