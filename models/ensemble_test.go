package models_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// A formula forecasts one column from the number of the row. It claims a variance of 1.
type formula struct {
	of   func(t float64) (float64, error)
	rows int
}

func (f *formula) Observe(_ context.Context, rows ...[]float64) error {
	f.rows += len(rows)
	return nil
}

func (f *formula) Predict(horizon int) (steps []uncertainty.Forecast, err error) {
	for h := 0; h < horizon && err == nil; h++ {
		var mean float64
		mean, err = f.of(float64(f.rows + h))
		steps = append(steps, uncertainty.Forecast{Mean: []float64{mean}, Variance: []float64{1}})
	}
	return steps, err
}

func offBy(bias float64) *formula {
	return &formula{of: func(t float64) (float64, error) { return t + bias, nil }}
}

func ramp(t *testing.T, spec string, own map[string]models.Predictor) *models.Model {
	m, err := models.New(spec, models.Options{Predictors: own})
	require.NoError(t, err)
	for i := range 200 {
		require.NoError(t, m.Observe(t.Context(), []float64{float64(i)}))
	}
	return m
}

func TestEnsembleWeightsCancelOppositeErrors(t *testing.T) {
	m := ramp(t, "ensemble:members=high+low+far", map[string]models.Predictor{"high": offBy(1), "low": offBy(-3), "far": offBy(500)})
	members := m.Members()
	assert.InDeltaSlice(t, []float64{0.75, 0.25, 0}, []float64{members[0].Weight, members[1].Weight, members[2].Weight}, 0.03) // a little is pulled towards equal shares
	assert.InDelta(t, 200, predict(t, m, 1)[0].Mean[0], 0.12)
}

func TestAFailingMemberIsDroppedAndReported(t *testing.T) {
	for want, failure := range map[string]func() (float64, error){
		"worn out": func() (float64, error) { return 0, errors.New("worn out") },
		"NaN":      func() (float64, error) { return math.NaN(), nil },
		"panic":    func() (float64, error) { panic("oh") },
	} {
		frail := &formula{of: func(t float64) (float64, error) {
			if t > 50 {
				return failure()
			}
			return t, nil
		}}
		m := ramp(t, "auto:members=frail+persistence", map[string]models.Predictor{"frail": frail})
		assert.Contains(t, m.Members()[0].Failure, want)
		assert.Equal(t, []float64{199}, predict(t, m, 1)[0].Mean)
	}
}

func TestAHybridOffersEveryMembersForecast(t *testing.T) {
	m := ramp(t, "hybrid:members=far+near", map[string]models.Predictor{"far": offBy(-3), "near": offBy(1)})
	candidates := m.Candidates()
	require.Len(t, candidates, 2)
	assert.Equal(t, []float64{197, 201, 201}, []float64{candidates[0].Mean[0], candidates[1].Mean[0], predict(t, m, 1)[0].Mean[0]})
}

func TestCalibrationRecoversWhenTheNoiseChanges(t *testing.T) {
	rng := random.New(2, "")
	rows := series(1500, func(t float64) []float64 {
		return []float64{t + []float64{0.01, 30, 0.2}[int(t)/500]*rng.NormFloat64()}
	})
	for _, end := range []int{500, 1000, 1500} {
		m, err := models.New("calibrated:of=own", models.Options{Predictors: map[string]models.Predictor{"own": offBy(0)}})
		require.NoError(t, err)
		for _, row := range rows[:end-450] {
			require.NoError(t, m.Observe(t.Context(), row))
		}
		trial, err := bench.Backtest(t.Context(), m, rows[:end], bench.Split{Start: end - 450, Seen: end - 450, Horizon: 3})
		require.NoError(t, err)
		assert.InDelta(t, 0.9, trial.Overall.Coverage, 0.03)
	}
}

func TestPretrainedForecastsFromAFewRows(t *testing.T) {
	rows := series(13, func(t float64) []float64 { return []float64{1e6 + 40*math.Sin(t/2), -1e-6 * t * t} })
	assert.False(t, predict(t, fitted(t, "pretrained", rows[:3]), 1)[0].Fallback)
	for j, mean := range predict(t, fitted(t, "pretrained", rows[:12]), 1)[0].Mean {
		assert.InDelta(t, rows[12][j], mean, 0.05*math.Abs(rows[12][j]-rows[11][j]))
	}
}

func TestTheOracleAddsItsNoiseToTheTruth(t *testing.T) {
	rows := waves(400)
	m, err := models.New("oracle:noise=2", models.Options{Truth: rows})
	require.NoError(t, err)
	trial, err := bench.Backtest(t.Context(), m, rows, bench.Split{Start: 1})
	require.NoError(t, err)
	assert.InEpsilon(t, 2, trial.Overall.RMSE, 0.08)
	_, err = models.New("oracle", models.Options{})
	assert.ErrorContains(t, err, "true path")
}

func TestTheBandOfARandomWalkGrowsWithTheRootOfTheHorizon(t *testing.T) {
	rng, at := random.New(3, ""), make([]float64, 8)
	rows := series(300, func(float64) []float64 {
		floats.Add(at, rng.Normals(len(at)))
		return slices.Clone(at)
	})
	steps := predict(t, fitted(t, "calibrated:of=persistence,steps=16", rows), 16)
	var mean float64
	for j, near := range steps[0].Variance {
		growth := math.Sqrt(steps[15].Variance[j] / near)
		assert.InDelta(t, 4, growth, 2)
		mean += growth / float64(len(at))
	}
	assert.InEpsilon(t, 4, mean, 0.15)
}
