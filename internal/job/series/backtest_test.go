package series

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/models"
)

// counting returns a series whose values are its ticks.
func counting(first, last int) (s Series) {
	for t := first; t <= last; t++ {
		s.Rows, s.Ticks = append(s.Rows, []float64{float64(t)}), append(s.Ticks, float64(t))
	}
	return s
}

// highest stands for a predictor that learns from the panel. It forecasts the highest value that it was shown.
func highest(_ context.Context, panel func() []Block) (source, error) {
	blocks, top := panel(), 0.0
	for _, b := range blocks {
		top = max(top, slices.Max(slices.Concat(b.Rows...)))
	}
	if top < 2 {
		return nil, errors.New("too few rows")
	}
	return func(_ int, options models.Options) (*models.Model, []string, error) {
		options.Floor, options.Cap = &top, new(top+1e-9)
		model, err := models.New("persistence", options)
		return model, nil, err
	}, nil
}

// shown returns for each series and origin the latest time that its training saw.
func shown(t *testing.T, job Backtest, panel ...Series) (all [][]int) {
	var err error
	job.Job, err = Job{Predictor: "persistence", Horizon: 2}.Complete(gaps.Seasonal)
	require.NoError(t, err)
	trials, err := job.runWith(t.Context(), panel, highest)
	require.NoError(t, err)
	for _, trial := range trials {
		var times []int
		for _, f := range trial.Steps {
			times = append(times, int(f.Mean[0]))
		}
		all = append(all, times)
	}
	return all
}

func TestNoTrainingSeesARowAfterItsOrigin(t *testing.T) {
	a, b := counting(1, 20), counting(11, 22)
	// The origins are 12, 15 and 18, and 14, 17 and 20.
	assert.Equal(t, [][]int{{12, 12, 12}, {12, 12, 12}}, shown(t, Backtest{Windows: 3, Stride: 3}, a, b))
	assert.Equal(t, [][]int{{12, 15, 18}, {14, 17, 20}}, shown(t, Backtest{Windows: 3, Stride: 3, Refit: 1}, a, b))
	assert.Equal(t, [][]int{{12, 12, 17}, {12, 17, 17}}, shown(t, Backtest{Windows: 3, Stride: 3, Refit: 3}, a, b))

	for _, s := range []*Series{&a, &b} {
		for _, tick := range s.Ticks {
			s.Times = append(s.Times, time.Date(2020, time.Month(tick), 1, 0, 0, 0, 0, time.UTC))
		}
		s.Ticks = nil
	}
	assert.Equal(t, [][]int{{18}, {20}}, shown(t, Backtest{Windows: 1, Refit: 1}, a, b))
	a.Times = nil
	assert.Equal(t, [][]int{{20}, {20}}, shown(t, Backtest{Windows: 1, Refit: 1}, a, b), "without times, the series end together")
}

func TestAnEarlySeriesDoesNotStarveTheOthers(t *testing.T) {
	got := shown(t, Backtest{Windows: 1}, counting(1, 3), counting(1, 6), counting(1, 7), counting(1, 40))
	assert.Equal(t, [][]int{nil, {4}, {4}, {38}}, got)
}

func TestARowWithTheTimeOfItsOriginStaysHidden(t *testing.T) {
	s := counting(1, 8)
	s.Ticks[6] = 6
	assert.Equal(t, [][]int{{5}}, shown(t, Backtest{Windows: 1}, s))
}
