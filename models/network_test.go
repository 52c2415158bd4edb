package models_test

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/uncertainty"
)

func path(t testing.TB, spec string, periods int) [][]float64 {
	t.Helper()
	rows, err := problem.Path(spec, problem.Options{Periods: periods, Seed: 11})
	require.NoError(t, err)
	return rows
}

func backtest(t testing.TB, spec string, rows [][]float64, split bench.Split) uncertainty.Scores {
	t.Helper()
	trial, err := bench.Backtest(t.Context(), fitted(t, spec, nil), rows, split)
	require.NoError(t, err)
	return trial.Overall
}

// gain is a predictor's RMSE over that of persistence.
func gain(t testing.TB, spec string, rows [][]float64, start int) float64 {
	t.Helper()
	return backtest(t, spec, rows, bench.Split{Start: start}).RMSE / backtest(t, "persistence", rows, bench.Split{Start: start}).RMSE
}

func slow(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("trains at full size")
	}
	t.Parallel()
}

func TestNetworksLearnTheSineBenchmark(t *testing.T) {
	slow(t)
	rows := path(t, "dsb:dim=10", 150)
	for _, spec := range []string{"tcn", "lstm", "rnn"} {
		assert.Less(t, gain(t, spec, rows, 120), 0.1, spec)
	}
}

func TestPersistenceByHand(t *testing.T) {
	steps := predict(t, fitted(t, "persistence", [][]float64{{0}, {3}, {2}}), 2)
	assert.Equal(t, []uncertainty.Forecast{{Mean: []float64{2}, Variance: []float64{5}}, {Mean: []float64{2}, Variance: []float64{10}}}, steps)
}

func TestVarianceHasTwoPartsAndGrows(t *testing.T) {
	steps := predict(t, fitted(t, "tcn:effort=5", waves(60)), 6)
	for h, f := range steps {
		assert.Positive(t, f.Aleatoric[0])
		assert.Positive(t, f.Epistemic[0])
		assert.InEpsilon(t, f.Aleatoric[0]+f.Epistemic[0], f.Variance[0], 1e-12)
		if h > 0 {
			assert.Greater(t, f.Variance[0], steps[h-1].Variance[0])
		}
	}
}

func TestModelsTrainInParallelWithTheSameBits(t *testing.T) {
	rows := path(t, "dsb:dim=12", 30)
	var results [2][]uncertainty.Forecast
	var group sync.WaitGroup
	for i := range results {
		group.Go(func() {
			m, err := models.New("tcn:effort=2,batch=80,window=8", models.Options{Workers: i + 1})
			assert.NoError(t, err)
			assert.NoError(t, m.Observe(t.Context(), rows...))
			results[i], err = m.Predict(2)
			assert.NoError(t, err)
		})
	}
	group.Wait()
	assert.Equal(t, results[0], results[1])
}

func TestTheHeapIsFlatOverRefits(t *testing.T) {
	heap := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	rows := waves(300)
	m := fitted(t, "tcn:refit=1,effort=2,memory=40,window=8,filters=4", rows[:60])
	// A worker compiles its graphs when it first gets a shard, which on a busy machine may be
	// late. That adds to some runs of rows, whereas a leak adds to all.
	least := math.Inf(1)
	for run := range slices.Chunk(rows[60:], 40) {
		before := heap()
		for _, row := range run {
			require.NoError(t, m.Observe(t.Context(), row))
			predict(t, m, 1)
		}
		least = min(least, (heap()-before)/float64(len(run)))
	}
	assert.Less(t, least, 1000.0, "bytes for each refit")
	runtime.KeepAlive(m)
}

func TestOwnBackboneAndEarlyEnd(t *testing.T) {
	_, err := models.New("network", models.Options{})
	require.ErrorContains(t, err, "needs a Backbone")
	checks := 0
	m, err := models.New("network:window=4", models.Options{Backbone: rnn.Elman{Units: 3}, Progress: func(p nn.Progress) bool {
		checks++
		return math.IsNaN(p.Loss)
	}})
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), waves(40)...))
	assert.Equal(t, 1, checks)
	assert.False(t, predict(t, m, 1)[0].Fallback)
}
