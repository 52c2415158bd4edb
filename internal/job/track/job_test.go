package track

import (
	"cmp"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/limit"
)

func TestTheDefaultsKeepTheMeaningOfOtherSettings(t *testing.T) {
	for _, c := range []struct {
		settings             Job
		optimizer, benchmark string
	}{
		{Job{}, "auto", "arm"},
		{Job{Tracking: catalog.Tracking{Predictor: "none"}, Periods: 9, Evaluations: 50}, "auto", "arm"},
		{Job{Tracking: catalog.Tracking{Optimizer: "Quadratic"}}, "Quadratic", "arm"},
		{Job{Generations: 5}, "es", "dsb"},
		{Job{Tracking: catalog.Tracking{Reinit: "nPRE"}}, "es", "dsb"},
		{Job{Tracking: catalog.Tracking{Optimizer: "cmaes"}}, "cmaes", "dsb"},
		{Job{Tracking: catalog.Tracking{Optimizer: "auto"}, Generations: 5}, "auto", "dsb"},
		{Job{Tracking: catalog.Tracking{Predictor: "model.safetensors"}}, "auto", "dsb"},
	} {
		job, err := c.settings.Open("")
		require.NoError(t, err)
		assert.Equal(t, []string{c.optimizer, c.benchmark}, []string{job.Optimizer, job.Problem.Benchmark})
		assert.Equal(t, c.optimizer, job.Baseline().Optimizer)
	}
}

func TestAnOptimizerWithoutGenerationsGetsTheBudgetOfTheES(t *testing.T) {
	for _, c := range []struct {
		settings                         Job
		prescribed, evaluations, spacing int
	}{
		{Job{}, 0, 3000, 100},
		{Job{}, 21, 21, 1},
		{Job{Evaluations: 100}, 21, 100, 4},
		{Job{Generations: 5}, 21, 500, 100},
		{Job{Periods: 2_000_000}, 0, 3000, 334},
	} {
		c.settings.Optimizer, c.settings.Periods = "auto", cmp.Or(c.settings.Periods, 200)
		job, err := c.settings.Open("")
		require.NoError(t, err)
		s := job.schedule(c.prescribed, nil)
		assert.Equal(t, []int{c.evaluations, c.spacing}, []int{s.Evaluations, s.Spacing})
		assert.NoError(t, limit.Cells(s.Periods, s.Evaluations/s.Spacing+1))
	}
}

func TestSavedEvaluationsByHand(t *testing.T) {
	of := func(curves ...[]float64) outcome {
		o := outcome{spacing: 10}
		for _, curve := range curves {
			o.run = append(o.run, bench.Period{Curve: curve, Evaluations: 35})
		}
		return o
	}
	// The entries of a whole curve stand at 10, 20, 30 and 35 evaluations.
	with := of([]float64{5, 2, 1, 0}, []float64{9, 9, 4, 4}, []float64{1, 1}, nil, []float64{1, 1, 1, 1})
	without := of([]float64{9, 7, 5, 3}, []float64{4, 3, 2, 1}, []float64{2, 1, 1, 1}, []float64{1, 1, 1, 1})
	saved := savedEvaluations(with, without)
	require.Len(t, saved, 4)
	assert.Equal(t, []float64{35 - 20, 10 - 30, 20 - 30}, saved[:3])
	assert.True(t, math.IsNaN(saved[3]))
}
