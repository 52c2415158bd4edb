package auto_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/auto"
	"github.com/foretrack/foretrack/dynopt/internal/tracktest"
	"github.com/foretrack/foretrack/internal/random"
)

type problem = tracktest.Problem

func build(t testing.TB, p problem) *auto.Optimizer {
	optimizer, err := auto.New(p.Box(), auto.Config{Seed: 1})
	require.NoError(t, err)
	return optimizer
}

func TestASmoothProblemStaysWithTheModel(t *testing.T) {
	p := problem{Dim: 6, Budget: 30, Shape: tracktest.Valley}
	tracker := p.Tracker(t, build(t, p), nil)
	assert.Less(t, p.Follow(t, tracker, 60), 1e-5)
	assert.Equal(t, "a local quadratic model", tracker.Status().Method)
}

func TestTheCoarseModelFindsTheBestOfManySmallBasins(t *testing.T) {
	for _, noise := range []float64{0, 0.05} {
		p := problem{Dim: 5, Budget: 2500, Bounds: dynopt.Cube(5, -30, 50), Shape: tracktest.Rastrigin, Noise: noise}
		assert.Less(t, p.Follow(t, p.Tracker(t, build(t, p), nil), 8), 0.1) // The next basin has the value 1.
	}
}

// twoBasins returns a problem whose two bowls take turns at being the lower, until period stop.
func twoBasins(period *int, stop int) problem {
	return problem{Dim: 2, Budget: 300, Bounds: dynopt.Cube(2, -20, 20), Shape: func(offset []float64) float64 {
		raised := 2 * float64(min(*period, stop)/2%2)
		east, west := math.Hypot(offset[0]-8, offset[1]), math.Hypot(offset[0]+8, offset[1]-5)
		return min(east*east+raised, west*west+2-raised)
	}}
}

func TestTheMultiSwarmLeadsOnlyWhileBasinsTakeTurns(t *testing.T) {
	period := 0
	p := twoBasins(&period, 30)
	tracker := p.Tracker(t, build(t, p), nil)
	for ; period < 90; period++ {
		status := p.Period(t, tracker)
		if period >= 15 {
			assert.Less(t, status.Best.Value, 0.1, "period %d", period)
		}
		if period == 29 {
			assert.Contains(t, status.Method, "multi-swarm")
		}
	}
	assert.Contains(t, tracker.Status().Method, "local quadratic model")
}

func TestNoiseIsAveragedAndNamed(t *testing.T) {
	p := problem{Dim: 2, Budget: 200, Shape: tracktest.Valley, Noise: 1}
	tracker := p.Tracker(t, build(t, p), nil)
	assert.Less(t, p.Follow(t, tracker, 20), 0.03)
	var reported float64
	for range 20 {
		reported += p.Period(t, tracker).Best.Value / 20
	}
	assert.InDelta(t, 0, reported, 0.3)
	assert.Contains(t, tracker.Status().Method, "noise")
}

func TestTheBudgetIsLearnedIfItIsNotTold(t *testing.T) {
	p := problem{Dim: 3, Budget: 25, Shape: tracktest.Valley}
	tracker, err := dynopt.New(build(t, p), nil, dynopt.Config{})
	require.NoError(t, err)
	for tracker.Status().Evaluations < p.Budget {
		p.Batch(t, tracker)
	}
	p.Budget = tracker.Status().Evaluations
	require.NoError(t, tracker.Change(t.Context()))
	assert.Less(t, p.Follow(t, tracker, 20), 1e-4)
}

// Without noise the answer must be the lowest value of the period, whichever method found it.
func TestTheBestPointIsNeverLost(t *testing.T) {
	for seed := range 12 {
		rng, lowest := random.New(uint64(seed), ""), 0.0
		p := problem{Dim: []int{1, 3, 6, 41}[seed%4], Budget: 5 + rng.IntN(300)}
		p.Shape = func(offset []float64) float64 {
			value := tracktest.Rastrigin(offset) + 5*math.Sin(1e4*floats.Sum(offset))
			if offset[0] > 2 {
				return math.NaN()
			}
			lowest = min(lowest, value)
			return value
		}
		tracker := p.Tracker(t, build(t, p), nil)
		for range 10 {
			lowest = math.Inf(1)
			require.Equal(t, p.Period(t, tracker).Best.Value, lowest, "seed %d", seed)
		}
	}
}

func TestItResumesWithTheSameBits(t *testing.T) {
	period := 0
	for _, p := range []problem{
		twoBasins(&period, 0),
		{Dim: 2, Budget: 60, Shape: tracktest.Rastrigin},
		{Dim: 2, Budget: 60, Shape: tracktest.Rastrigin, Noise: 0.1},
		{Dim: 2, Budget: 8, Shape: tracktest.Valley, Noise: 0.1},
		{Dim: 2, Budget: 2, Shape: tracktest.Valley},
		{Dim: 41, Budget: 400, Shape: tracktest.Rastrigin},
	} {
		p.Resumes(t, func() dynopt.Optimizer { return build(t, p) }, 10, 7)
	}
}

// BenchmarkEvaluation shows what auto itself costs, on a curved valley that keeps the
// model busy. The time includes the tracker and a cheap objective, but no predictor.
func BenchmarkEvaluation(b *testing.B) {
	for _, dim := range []int{10, 40, 100, 1000} {
		for _, noise := range []float64{0, 0.1} {
			for _, rounds := range []int{4, 30} {
				p := problem{Dim: dim, Budget: rounds * (dim + 1), Shape: tracktest.Rosenbrock, Noise: noise}
				b.Run(fmt.Sprintf("dim=%d,noise=%v,budget=%d", dim, noise, p.Budget), func(b *testing.B) {
					tracker := p.Tracker(b, build(b, p), nil)
					for b.Loop() {
						p.Period(b, tracker)
					}
					var memory runtime.MemStats
					runtime.ReadMemStats(&memory)
					b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*p.Budget), "µs/evaluation")
					b.ReportMetric(float64(memory.Sys)/1e6, "MB-of-process")
				})
			}
		}
	}
}
