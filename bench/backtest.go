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
	// Progress is called after every forecast. It may be nil.
	Progress func(done, total int)
}

// A Trial is the record of a backtest.
type Trial struct {
	// First is the index of the row that the first forecast is for.
	First int
	// Forecasts holds the forecast of each row from First on.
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

	trial.First = start + horizon - 1
	shown := split.Seen
	for t := trial.First; t < len(rows); t++ {
		known := t - horizon + 1
		f, err := next(ctx, predictor, points.Clone(rows[shown:known]), horizon, dim)
		if err != nil {
			return trial, fmt.Errorf("after row %d: %w", known, err)
		}
		shown, trial.Forecasts = known, append(trial.Forecasts, f)
		for j, actual := range rows[t] {
			if split.Unscored != nil && split.Unscored(t, j) {
				continue
			}
			scorers[j].AddForecast(f, j, actual)
			scorers[dim].AddForecast(f, j, actual)
		}
		if split.Progress != nil {
			split.Progress(len(trial.Forecasts), len(rows)-trial.First)
		}
	}
	return trial, nil
}

// next shows new rows to the predictor, and returns its forecast at the horizon.
func next(ctx context.Context, predictor dynopt.Predictor, rows [][]float64, horizon, dim int) (uncertainty.Forecast, error) {
	err := ctx.Err()
	if err == nil && len(rows) > 0 {
		err = predictor.Observe(ctx, rows...)
	}
	if err != nil {
		return uncertainty.Forecast{}, err
	}
	steps, err := predictor.Predict(horizon)
	if err != nil {
		return uncertainty.Forecast{}, err
	}
	if len(steps) != horizon {
		return uncertainty.Forecast{}, fmt.Errorf("the predictor gave %d steps for a horizon of %d", len(steps), horizon)
	}
	return steps[horizon-1], steps[horizon-1].Check(dim)
}
