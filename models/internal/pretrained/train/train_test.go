package main

import (
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/pretrained"
)

func TestAnInterruptedRunEndsWithTheSameWeights(t *testing.T) {
	whole := settings{out: filepath.Join(t.TempDir(), "whole"), seed: 1, steps: 4, batch: 2, rate: 0.01, workers: 1}
	require.NoError(t, train(t.Context(), whole, t.Logf))

	// A run whose context has ended takes one step, and saves its checkpoint.
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	resumed := whole
	resumed.out, resumed.steps, resumed.workers = filepath.Join(t.TempDir(), "resumed"), 100, 2
	require.ErrorIs(t, train(ended, resumed, t.Logf), context.Canceled)
	resumed.steps = 1
	require.ErrorContains(t, train(t.Context(), resumed, t.Logf), "too late to change")
	resumed.steps, resumed.seed = whole.steps, 2
	require.ErrorContains(t, train(t.Context(), resumed, t.Logf), "it was stored with")
	resumed.seed = whole.seed
	require.NoError(t, train(t.Context(), resumed, t.Logf))

	want, err := os.ReadFile(whole.out)
	require.NoError(t, err)
	got, err := os.ReadFile(resumed.out)
	require.NoError(t, err)
	require.Equal(t, want, got)
	require.NoFileExists(t, resumed.checkpoint())
}

func TestARunCanStartFromStoredWeights(t *testing.T) {
	first := settings{out: filepath.Join(t.TempDir(), "first"), seed: 1, steps: 1, batch: 1, rate: 0.01, workers: 1}
	require.NoError(t, train(t.Context(), first, t.Logf))
	second := first
	second.from, second.seed = first.out, 2
	r, err := start(second)
	require.NoError(t, err)
	want, err := readWeights(first.out)
	require.NoError(t, err)
	require.ElementsMatch(t, want, r.net.Weights())

	second.from += "-missing"
	_, err = start(second)
	require.ErrorContains(t, err, second.from)
}

func TestTheSharesOfTheSourcesAddUpToOne(t *testing.T) {
	var sum float64
	for _, source := range sources {
		sum += source.share
	}
	require.InDelta(t, 1, sum, 1e-12)
}

// The mean is trained on the expected values, so they must be those of the values drawn.
func TestAmountsHaveTheirExpectedValues(t *testing.T) {
	const tasks = 1500
	d := dice{random.New(1, "expected")}
	for _, draw := range []func() task{d.demandTask, d.skewedTask} {
		var drawn, expected float64
		for range tasks {
			task := draw()
			size := stat.Mean(task.expected, nil) + 1e-9
			drawn += floats.Sum(task.values[task.rows:]) / size
			expected += floats.Sum(task.expected[task.rows:]) / size
		}
		require.InEpsilon(t, expected, drawn, 0.06)
	}
}

func TestSamplesAreFiniteAndTheirTargetsOfUnitSize(t *testing.T) {
	x, y := make([]float32, inputs), make([]float32, targets)
	var sizes []float64
	for seed := range uint64(300) {
		sample(seed, x, y)
		for _, v := range x {
			if !(math.Abs(float64(v)) <= 10) {
				t.Fatalf("sample %d has the input %v", seed, v)
			}
		}
		for step := range slices.Chunk(y, pretrained.Outputs) {
			sizes = append(sizes, math.Abs(float64(step[0])))
		}
	}
	require.InDelta(t, 1, stat.Mean(sizes, nil), 0.5)
}

func TestCountsHaveThePoissonMeanAndVariance(t *testing.T) {
	d := dice{random.New(1, "counts")}
	for _, rate := range []float64{0.5, 30} {
		counts := make([]float64, 5000)
		for i := range counts {
			counts[i] = d.poisson(rate)
		}
		mean, variance := stat.MeanVariance(counts, nil)
		require.InEpsilon(t, rate, mean, 0.06)
		require.InEpsilon(t, rate, variance, 0.1)
	}
}

func TestSlumpsEndFastGrowthAndSpareALevelSeries(t *testing.T) {
	d := dice{random.New(1, "")}
	level, growing := slices.Repeat([]float64{3}, 60), floats.LogSpan(make([]float64, 60), 1, 1e9)
	d.addSlumps(level, 1)
	d.addSlumps(growing, 1)
	require.Equal(t, slices.Repeat([]float64{3}, 60), level)
	require.Less(t, growing[59], 1e8)
}

func TestTheLikeliestPeriodIsTheShortestThatRepeats(t *testing.T) {
	require.Equal(t, []int{3}, likeliestPeriod([]float64{1, 5, 2, 1, 5, 2, 1, 5, 2, 1, 5, 2, 1}))
	require.Nil(t, likeliestPeriod([]float64{1, 2, 3, 4, 5, 6}))
}
