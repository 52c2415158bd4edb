package bench_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/es"
	"github.com/foretrack/foretrack/models"
)

func ExampleBacktest() {
	model, err := models.New("persistence", models.Options{})
	if err != nil {
		log.Fatal(err)
	}
	trial, err := bench.Backtest(context.Background(), model, [][]float64{{0}, {1}, {2}, {5}, {4}}, bench.Split{Start: 3})
	fmt.Println(trial.Overall.Count, trial.Overall.MAE, err)
	// Output: 2 2 <nil>
}

func TestALaterRowChangesNoEarlierForecast(t *testing.T) {
	rows, err := problem.Path("dsb:dim=2", problem.Options{Periods: 50})
	require.NoError(t, err)
	run := func() bench.Trial {
		model, err := models.New("rnn:effort=2,window=4,units=4", models.Options{})
		require.NoError(t, err)
		trial, err := bench.Backtest(t.Context(), model, rows, bench.Split{Start: 20, Horizon: 3})
		require.NoError(t, err)
		return trial
	}
	before := run()
	rows[40][0] += 50
	after := run()
	assert.Equal(t, 22, after.First)
	first := 43 - after.First // the first forecast made with row 40 in sight
	assert.Equal(t, before.Forecasts[:first], after.Forecasts[:first])
	assert.NotEqual(t, before.Forecasts[first], after.Forecasts[first])
}

// countdown gives the values 10, 9, 8, ... in every period, and fails in the third.
type countdown struct{ period, calls int }

func (c *countdown) Bounds() dynopt.Bounds         { return dynopt.Cube(1, 0, 1) }
func (c *countdown) Optimum() ([]float64, float64) { return []float64{0}, 1 }
func (c *countdown) Advance() error                { c.period, c.calls = c.period+1, 0; return nil }

func (c *countdown) Evaluate(points [][]float64) (values []float64, err error) {
	if c.period == 2 {
		return nil, errors.New("broken")
	}
	for range points {
		values, c.calls = append(values, float64(10-c.calls)), c.calls+1
	}
	return values, nil
}

func TestTrackScoresByHandAndKeepsWhatWasFinished(t *testing.T) {
	p := &countdown{}
	optimizer, err := es.New(p.Bounds(), es.Config{Parents: 1, Offspring: 2})
	require.NoError(t, err)
	tracker, err := dynopt.New(optimizer, nil, dynopt.Config{})
	require.NoError(t, err)
	run, err := bench.Track(t.Context(), p, tracker, bench.Schedule{Periods: 5, Evaluations: 5})
	require.EqualError(t, err, "broken")
	assert.Equal(t, [][]float64{{8, 6, 5}, {8, 6, 5}}, run.Curves())
	s := run.Scores()
	assert.InDeltaSlice(t, []float64{19.0 / 3, 5, 7, 5.0 / 24}, []float64{s.BOG, s.BEBC, s.OfflineError, s.ARR}, 1e-12)
	assert.True(t, math.IsNaN(s.PE))
}
