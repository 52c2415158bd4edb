package dynopt_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/es"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/uncertainty"
)

// told is a predictor that says what the test wants.
type told func() (mean, variance []float64, err error)

func (told) Observe(context.Context, ...[]float64) error { return nil }

func (p told) Predict(int) ([]uncertainty.Forecast, error) {
	mean, variance, err := p()
	return []uncertainty.Forecast{{Mean: mean, Variance: variance}}, err
}

func always(mean, variance float64) told {
	return func() ([]float64, []float64, error) { return []float64{mean}, []float64{variance}, nil }
}

// spy is an optimizer that sits on one point and records its restarts.
type spy struct {
	at         float64
	restart    dynopt.Restart
	immigrants []float64
}

func (*spy) Bounds() dynopt.Bounds { return dynopt.Cube(1, -100, 100) }
func (s *spy) Ask() [][]float64    { return [][]float64{{s.at}} }
func (*spy) Tell([]float64) error  { return nil }

func (s *spy) Restart(r dynopt.Restart) error {
	s.restart, s.immigrants = r, points.Column(r.Immigrants(6000, s.Ask()), 0)
	return nil
}

// visit lets the spy find each position in turn.
func visit(t *testing.T, predictor dynopt.Predictor, config dynopt.Config, positions ...float64) (*spy, *dynopt.Tracker) {
	t.Helper()
	s := &spy{at: positions[0]}
	tracker, err := dynopt.New(s, predictor, config)
	require.NoError(t, err)
	for _, s.at = range positions {
		require.NoError(t, tracker.Tell(make([]float64, len(tracker.Ask()))))
		require.NoError(t, tracker.Change(t.Context()))
	}
	return s, tracker
}

func TestImmigrantsFollowTheirReinit(t *testing.T) {
	levels := math.Sqrt((0.01 + 0.25 + 1 + 4) / 4)
	for reinit, want := range map[dynopt.Reinit]struct {
		guided       int
		mean, spread float64
	}{
		dynopt.NRND: {6000, 0, 200 / math.Sqrt(12)},
		dynopt.NVAR: {4000, 14, 2}, // half of the last move
		dynopt.NPRE: {4000, 18, 2},
		dynopt.PRND: {4000, 20, levels},
		dynopt.PDEV: {4000, 20, 6 * levels}, // 20 was predicted and 14 found
		dynopt.PKAL: {480, 20, 0.5},         // 6000·0.1/(1 + 0.25)
		dynopt.PUNC: {4000, 20, 0.5 * levels},
	} {
		s, _ := visit(t, always(20, 0.25), dynopt.Config{Reinit: reinit, Unguarded: true}, 10, 14)
		mean, spread := stat.MeanStdDev(s.immigrants[:want.guided], nil)
		assert.InDelta(t, want.mean, mean, 0.15*want.spread, reinit)
		assert.InEpsilon(t, want.spread, spread, 0.1, reinit)
		assert.InEpsilon(t, 200/math.Sqrt(12), stat.StdDev(s.immigrants[4000:], nil), 0.1, reinit)
	}
}

func TestAForecastOutsideTheBoundsIsClamped(t *testing.T) {
	s, _ := visit(t, always(1e9, 1e30), dynopt.Config{Unguarded: true}, 10)
	assert.Equal(t, []float64{100}, s.restart.Center)
	assert.LessOrEqual(t, slices.Max(s.immigrants), 100.0)
}

func TestAFailingPredictorIsSkippedAndReported(t *testing.T) {
	for want, predictor := range map[string]told{
		"broken":  func() ([]float64, []float64, error) { return nil, nil, errors.New("broken") },
		"panic":   func() ([]float64, []float64, error) { panic("oh") },
		"NaN":     always(math.NaN(), 1),
		"0 means": func() ([]float64, []float64, error) { return nil, nil, nil },
	} {
		s, tracker := visit(t, predictor, dynopt.Config{}, 1, 2)
		assert.Nil(t, s.restart.Center)
		assert.Equal(t, 2, tracker.Status().Failures)
		assert.ErrorContains(t, tracker.Status().Failure, want)
	}
}

func TestDetectionSeesChangesThroughNoise(t *testing.T) {
	optimizer, err := es.New(dynopt.Cube(2, -5, 5), es.Config{})
	require.NoError(t, err)
	tracker, err := dynopt.New(optimizer, nil, dynopt.Config{Detect: true, Tolerance: 0.01})
	require.NoError(t, err)
	calls := 0
	for generation := range 100 {
		target := []float64{float64(generation / 20), 0}
		values, err := dynopt.Evaluate(t.Context(), tracker.Ask(), 1, func(x []float64) float64 {
			calls++
			return points.SquaredDistance(x, target) + 0.004*math.Sin(float64(calls))
		})
		require.NoError(t, err)
		require.NoError(t, tracker.Tell(values))
		require.Equal(t, generation/20, tracker.Status().Period)
	}
	assert.Equal(t, calls, tracker.Status().Evaluations)
	assert.InDeltaSlice(t, []float64{4, 0}, tracker.Status().Best.X, 0.1)
}

func TestBadSettingsAreNamed(t *testing.T) {
	_, err := dynopt.New(&spy{}, nil, dynopt.Config{Reinit: dynopt.PUNC})
	assert.ErrorContains(t, err, "needs a predictor")
	_, err = dynopt.New(&spy{}, nil, dynopt.Config{Reinit: "pUNK"})
	assert.ErrorContains(t, err, `did you mean "pUNC"`)
	_, err = es.New(dynopt.Cube(2, 1, 1), es.Config{})
	assert.ErrorContains(t, err, "dimension 1")
}

func TestEvaluateKeepsOrderAndCatchesPanics(t *testing.T) {
	batch := [][]float64{{1}, {2}, {3}, {}}
	double := func(x []float64) float64 { return 2 * x[0] }
	values, err := dynopt.Evaluate(t.Context(), batch[:3], 3, double)
	require.NoError(t, err)
	assert.Equal(t, []float64{2, 4, 6}, values)
	_, err = dynopt.Evaluate(t.Context(), batch, 3, double)
	assert.ErrorContains(t, err, "index out of range")
}
