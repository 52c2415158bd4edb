package bench

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/uncertainty"
)

const defaultLevel = 0.9

// Split sets up a backtest. The zero value works.
type Split struct {
	// Start is the number of rows that are shown before the first forecast. 0 is half of them.
	Start int
	// Seen is the number of those rows that the predictor has observed already.
	Seen int
	// Horizon says how many steps ahead each scored forecast is made. 0 is 1.
	Horizon int
	// Level is the share that the intervals should cover. 0 is 0.9.
	Level float64
	// Unscored marks the values that were not observed but filled in. It may be nil.
	Unscored func(row, column int) bool
	// Progress is called after every origin. It may be nil.
	Progress func(done, total int)
	// Stride is the number of rows from one origin of a forecast to the next. 0 is 1.
	Stride int
	// AllSteps scores every step from 1 to Horizon, and not only the last.
	AllSteps bool
}

// A Trial is the record of a backtest.
type Trial struct {
	// First is the index of the row that the first forecast is for.
	First int
	// Forecasts holds the scored forecasts of each origin in turn. By default that is one for each row from First on.
	Forecasts []uncertainty.Forecast
	// Overall holds the scores over all columns.
	Overall uncertainty.Scores
	// Columns holds the scores of each column.
	Columns []uncertainty.Scores
}

// Backtest forecasts a series as it unfolds: the predictor gets a copy of each row
// only after it has forecast from the rows before. After an error, which includes
// cancellation, the trial covers the forecasts made so far.
func Backtest(ctx context.Context, predictor dynopt.Predictor, rows [][]float64, split Split) (trial Trial, err error) {
	start, horizon := cmp.Or(split.Start, len(rows)/2), cmp.Or(split.Horizon, 1)
	if err := limit.Horizon(horizon); err != nil {
		return Trial{}, err
	}
	if split.Stride < 0 {
		return Trial{}, spec.Errorf("the stride is %d, but must not be negative", split.Stride)
	}
	if len(rows) <= horizon {
		return Trial{}, fmt.Errorf("a backtest with a horizon of %d needs at least %d rows, but there are %d", horizon, horizon+1, len(rows))
	}
	if start < 1 || start > len(rows)-horizon {
		return Trial{}, spec.Errorf("start is %d, but with %d rows and a horizon of %d it must be from 1 to %d", start, len(rows), horizon, len(rows)-horizon)
	}
	if split.Seen < 0 || split.Seen > start {
		return Trial{}, spec.Errorf("the predictor has already seen %d of the rows, so start must be at least that, not %d", split.Seen, start)
	}
	dim := len(rows[0])
	if t := slices.IndexFunc(rows, func(row []float64) bool { return len(row) != dim }); t >= 0 {
		return Trial{}, fmt.Errorf("row %d has %d values, but the series has %d", t+1, len(rows[t]), dim)
	}
	scorers := make([]*uncertainty.Scorer, dim+1) // the last is for all columns
	for j := range scorers {
		if scorers[j], err = uncertainty.NewScorer(cmp.Or(split.Level, defaultLevel)); err != nil {
			return Trial{}, spec.Errorf("%v", err)
		}
	}
	defer func() {
		for _, s := range scorers[:dim] {
			trial.Columns = append(trial.Columns, s.Scores())
		}
		trial.Overall = scorers[dim].Scores()
	}()

	stride, skipped := min(max(split.Stride, 1), len(rows)), horizon-1
	if split.AllSteps {
		skipped = 0
	}
	trial.First = start + skipped
	shown, origins := split.Seen, (len(rows)-horizon-start)/stride+1
	for origin := range origins {
		known := start + origin*stride
		steps, err := next(ctx, predictor, points.Clone(rows[shown:known]), horizon)
		for h := skipped; h < horizon && err == nil; h++ {
			err = steps[h].Check(dim)
		}
		if err != nil {
			return trial, fmt.Errorf("after row %d: %w", known, err)
		}
		shown, trial.Forecasts = known, append(trial.Forecasts, steps[skipped:]...)
		for t := known + skipped; t < known+horizon; t++ {
			for j, actual := range rows[t] {
				if split.Unscored == nil || !split.Unscored(t, j) {
					scorers[j].AddForecast(steps[t-known], j, actual)
					scorers[dim].AddForecast(steps[t-known], j, actual)
				}
			}
		}
		if split.Progress != nil {
			split.Progress(origin+1, origins)
		}
	}
	return trial, nil
}

// next shows new rows to the predictor, and returns its forecasts up to the horizon.
func next(ctx context.Context, predictor dynopt.Predictor, rows [][]float64, horizon int) ([]uncertainty.Forecast, error) {
	err := ctx.Err()
	if err == nil && len(rows) > 0 {
		err = predictor.Observe(ctx, rows...)
	}
	if err != nil {
		return nil, err
	}
	steps, err := predictor.Predict(horizon)
	if err != nil {
		return nil, err
	}
	if len(steps) != horizon {
		return nil, fmt.Errorf("the predictor gave %d steps for a horizon of %d", len(steps), horizon)
	}
	return steps, nil
}
