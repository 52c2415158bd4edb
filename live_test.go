package foretrack_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
)

// hill is highest at 3 + period / 100 and at 1.
func hill() foretrack.Problem {
	return foretrack.Problem{
		Func: func(x []float64, period int) float64 {
			u, v := x[0]-3-float64(period)/100, x[1]-1
			return 7 - u*u - v*v
		},
		Bounds: dynopt.Cube(2, 0, 10), Start: []float64{2.5, 1.5}, Maximize: true,
	}
}

func TestTrackLiveFollowsAFunctionWithinItsConstraints(t *testing.T) {
	p := hill()
	p.Constraints = func(x []float64, _ int) []float64 { return []float64{x[0] - 4} }
	result, err := foretrack.TrackLive(t.Context(), p, foretrack.LiveSettings{Periods: 200, Skip: 150})
	require.NoError(t, err)
	run := result.Runs[0]
	assert.InDeltaSlice(t, []float64{4, 1}, run.Steps[199].SetPoint, 0.02)
	assert.Equal(t, 50, run.Scores.Steps)
	assert.InDelta(t, 7-(1-0.125)/1.5, run.Scores.Value, 0.03) // The mean of u² for u from 0.5 to 1.
	assert.Zero(t, run.Scores.Violated)
	assert.Positive(t, run.Scores.LeastMargins[0])
	assert.True(t, math.IsNaN(run.Scores.Regret))
}

func TestTrackLiveResumesWithTheSameBits(t *testing.T) {
	p, stop := foretrack.Problem{Benchmark: "boiler"}, errors.New("stop")
	s := foretrack.LiveSettings{LiveTrackerSettings: foretrack.LiveTrackerSettings{Predictor: "ar"}, Periods: 260}
	whole, err := foretrack.TrackLive(t.Context(), p, s)
	require.NoError(t, err)

	s.Checkpoint = filepath.Join(t.TempDir(), "live")
	s.OnStep = func(step bench.LiveStep) error {
		if step.Period == 250 {
			return stop
		}
		return nil
	}
	_, err = foretrack.TrackLive(t.Context(), p, s)
	require.ErrorIs(t, err, stop)
	s.OnStep = nil
	for range 2 { // The second time, all is done already.
		resumed, err := foretrack.TrackLive(t.Context(), p, s)
		require.NoError(t, err)
		assert.Equal(t, whole.Runs, resumed.Runs)
	}
	s.Safety = 0.9
	_, err = foretrack.TrackLive(t.Context(), p, s)
	assert.ErrorContains(t, err, "it was stored with safety 0.999, not 0.9")
}

func TestALongLiveRunKeepsASampleOfItsSteps(t *testing.T) {
	s := foretrack.LiveSettings{LiveTrackerSettings: foretrack.LiveTrackerSettings{Optimizer: "spsa"}, Periods: 10_000}
	result, err := foretrack.TrackLive(t.Context(), foretrack.Problem{}, s)
	require.NoError(t, err)
	steps := result.Runs[0].Steps
	assert.Equal(t, []int{2001, 5, 9999}, []int{len(steps), steps[1].Period, steps[2000].Period})
	assert.Equal(t, 10_000, result.Runs[0].Scores.Steps)
}

func TestTooFewEvaluationsForAPeriodLeadToTheLiveTracker(t *testing.T) {
	for evaluations := 1; evaluations <= 4; evaluations++ {
		var notes []string
		var periods, points int
		result, err := foretrack.Track(t.Context(), hill(), foretrack.TrackSettings{
			Predictor: "none", Periods: 100, Evaluations: evaluations,
			Note:       func(note string) { notes = append(notes, note) },
			OnEvaluate: func(_ int, results []dynopt.Result) { points += len(results) },
			OnPeriod: func(period int, _ bench.Period) error {
				periods = period + 1
				return nil
			},
		})
		require.NoError(t, err)
		assert.Equal(t, []int{100, 100 * evaluations, 100}, []int{periods, points, len(result.Runs[0].Periods)})
		assert.Equal(t, evaluations < 4, len(notes) == 1, notes)
		assert.InDeltaSlice(t, []float64{3.99, 1}, result.Best().X, 0.05)
		assert.InDelta(t, 7, result.Best().Value, 0.01)
	}
}

// runHill runs a tracker for some steps, and returns its last point.
func runHill(t *testing.T, tracker *foretrack.LiveTracker, steps int) (x []float64) {
	for range steps {
		step := tracker.Status().Asked
		offer, err := tracker.Ask(float64(step), nil)
		require.NoError(t, err)
		x = offer.X
		require.NoError(t, tracker.Tell(t.Context(), live.Reading{Time: float64(step), X: x, Value: hill().Func(x, step) + row(step)[0]/100}))
	}
	return x
}

func newHillTracker(t *testing.T, optimizer string) *foretrack.LiveTracker {
	tracker, err := foretrack.NewLiveTracker(hill(), foretrack.LiveTrackerSettings{Optimizer: optimizer})
	require.NoError(t, err)
	runHill(t, tracker, 40)
	return tracker
}

func readLiveTracker(t *testing.T, path, _ string) []float64 {
	tracker, err := foretrack.LoadLiveTracker(path, 1)
	require.NoError(t, err)
	offer, err := tracker.SetPoint(40, nil)
	require.NoError(t, err)
	runHill(t, tracker, 1)
	return append(offer.SetPoint, float64(tracker.Status().Readings))
}

func liveSample(t *testing.T, optimizer, checkpoint string) []float64 {
	s := foretrack.LiveSettings{LiveTrackerSettings: foretrack.LiveTrackerSettings{Optimizer: optimizer}, Periods: 30, Checkpoint: checkpoint}
	result, err := foretrack.TrackLive(t.Context(), foretrack.Problem{Benchmark: "turbine"}, s)
	require.NoError(t, err)
	return append(result.Runs[0].Steps[29].X, result.Runs[0].Scores.Regret)
}

// readLiveCheckpoint resumes from a copy, since the job writes to its checkpoint.
func readLiveCheckpoint(t *testing.T, path, optimizer string) []float64 {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	path = filepath.Join(t.TempDir(), "checkpoint")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return liveSample(t, optimizer, path)
}

func TestALiveTrackerSavesItsPredictorToo(t *testing.T) {
	path := filepath.Join(t.TempDir(), "tracker")
	tracker, err := foretrack.NewLiveTracker(hill(), foretrack.LiveTrackerSettings{Predictor: "ar"})
	require.NoError(t, err)
	runHill(t, tracker, 250) // The noise of the hill has a cycle, which wakes the predictor.
	require.NoError(t, tracker.Save(path))
	loaded, err := foretrack.LoadLiveTracker(path, 0)
	require.NoError(t, err)
	assert.Equal(t, runHill(t, tracker, 50), runHill(t, loaded, 50))
}

func TestBadLiveSettingsAreRefused(t *testing.T) {
	type tracker = foretrack.LiveTrackerSettings
	for want, s := range map[string]foretrack.LiveSettings{
		"the context has 1 rows":   {Periods: 2, Context: [][]float64{{1}}},
		"skip is 1000":             {Skip: 1000},
		"there are -1 evaluations": {Evaluations: -1},
		"spsa uses no predictor":   {LiveTrackerSettings: tracker{Optimizer: "spsa", Predictor: "ar"}},
		"live optimizer":           {LiveTrackerSettings: tracker{Optimizer: "cmaes"}},
		"at step 0: the point":     {Past: []live.Reading{{X: []float64{1}}}},
	} {
		_, err := foretrack.TrackLive(t.Context(), hill(), s)
		assert.ErrorContains(t, err, want)
	}
}

// BenchmarkLiveStep times an ask and a tell with the default predictor, which works only while the optimum has a cycle.
func BenchmarkLiveStep(b *testing.B) {
	for _, c := range []struct {
		name   string
		dim    int
		period float64
	}{{"dim=5/drift", 5, 1e9}, {"dim=5/cycle", 5, 96}, {"dim=100/drift", 100, 1e9}, {"dim=100/cycle", 100, 1440}} {
		b.Run(c.name, func(b *testing.B) {
			tracker, err := foretrack.NewLiveTracker(foretrack.Problem{Bounds: dynopt.Cube(c.dim, -1, 1)}, foretrack.LiveTrackerSettings{Workers: 1})
			require.NoError(b, err)
			rng, walk, time := rand.New(rand.NewPCG(1, 1)), make([]float64, c.dim), 0.0
			for b.Loop() {
				offer, err := tracker.Ask(time, nil)
				require.NoError(b, err)
				value := 0.002 * rng.NormFloat64()
				for j, x := range offer.X {
					walk[j] += 3e-4*rng.NormFloat64() - walk[j]/1e4
					value += math.Pow(x-walk[j]-0.1*math.Sin(2*math.Pi*time/c.period+float64(j)), 2)
				}
				require.NoError(b, tracker.Tell(context.Background(), live.Reading{Time: time, X: offer.X, Value: value}))
				time++
			}
		})
	}
}
