package foretrack

import (
	"cmp"
	"context"
	"math"

	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// BacktestSettings are the settings of [Backtest] and [BacktestMany]. The zero value works.
type BacktestSettings struct {
	// Predictor is a spec or a model file. The default is "auto". A model file must not
	// have seen any row that is scored.
	Predictor string
	// Backbone is as in [ForecastSettings].
	Backbone nn.Backbone `json:"-"`
	// Start is the number of rows that are learned before the first forecast. The default
	// is half of each column's own rows, as it is for a column that begins after Start.
	Start int
	// Horizon says how many steps ahead each scored forecast is made, by default 1.
	Horizon int
	// Level is the share that the intervals should cover, by default 0.9.
	Level float64
	// Seasons is as in [ForecastSettings].
	Seasons []int
	// Floor is as in [ForecastSettings].
	Floor *float64
	// Cap is as in [ForecastSettings].
	Cap *float64
	// Missing says only whether a column with many gaps is refused. A gap always repeats
	// the value before it, since a line to the next value would show the future.
	Missing Missing

	// Seed determines all random draws. Every series gets the same seed.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core. Results do not depend on it.
	Workers int
	// Progress, unless it is nil, gets the number of finished series, or for one series
	// of origins. It is never called twice at once.
	Progress func(done, total int)

	// AllSteps scores every step from 1 to Horizon, and not only the last.
	AllSteps bool
	// Stride is the number of rows from one origin to the next, by default 1. An origin is
	// the last row that a forecast knows.
	Stride int
	// Windows, in place of Start, is the number of origins. The last lies Horizon rows before
	// the end of its series, and a short series has fewer.
	Windows int
	// Refit trains what is learned from the whole panel, such as a network, again at every
	// Refit-th origin of the panel. By default each series keeps the one of its first origin.
	// No training sees a row of any series that is later than an origin which it serves.
	Refit int
}

// BacktestResult is the backtest of one series.
type BacktestResult struct {
	// ForecastResult has a step for each scored forecast, by default one for each row from First on.
	// A column that has none there is NaN. Seasons and Members are those at the end.
	ForecastResult
	// First is the index of the row that the first forecast is for.
	First int
	// Overall holds the scores over all columns.
	Overall BacktestScores
	// Columns holds the scores of each column.
	Columns []BacktestScores
	// Weights holds for each step the weights of Members. It is nil unless one ensemble
	// forecast all columns of the only series.
	Weights [][]float64
	// Rows holds for each step the index of the row that it is for, and Ahead how many rows that lies after its origin.
	Rows, Ahead []int
}

// BacktestScores adds scores that are free of a column's unit. They are divided by its
// scale: the mean absolute error of the seasonal naive forecast in the rows before the
// first forecast. The season is the shortest that is stated, or else suggested. It is 1
// if there is none, or if those rows hold fewer than two seasons.
type BacktestScores struct {
	// Scores are in the unit of the data, so over several columns the largest decides them.
	uncertainty.Scores
	// MASE is the mean absolute scaled error. Over several columns it is the mean of
	// theirs. It is NaN if no column has a scale.
	MASE float64
	// ScaledCRPS is the CRPS, scaled and averaged in the same way.
	ScaledCRPS float64
	// Unscaled counts the scored columns that are left out of the scaled scores because they
	// have no scale, as a constant column has none.
	Unscaled int
	// SQL is the scaled quantile loss: the QuantileLoss, scaled and averaged as the MASE is.
	SQL float64
}

// Backtest scores a predictor by rolling forecasts: each row is forecast from the rows
// before it, and only then learned. Filled values are not scored. After an error, which
// includes cancellation, the result covers the forecasts made so far.
func Backtest(ctx context.Context, data Series, settings BacktestSettings) (BacktestResult, error) {
	results, _, err := BacktestMany(ctx, []Series{data}, settings)
	if results == nil {
		return BacktestResult{ForecastResult: ForecastResult{Err: err}}, err
	}
	return results[0], err
}

// BacktestMany backtests up to a million series in parallel, and also returns the scores over
// all of them. Failures are reported as by [ForecastMany].
func BacktestMany(ctx context.Context, panel []Series, settings BacktestSettings) ([]BacktestResult, BacktestScores, error) {
	job, err := ForecastSettings{
		Predictor: settings.Predictor, Backbone: settings.Backbone, Horizon: cmp.Or(settings.Horizon, 1), Seasons: settings.Seasons, Floor: settings.Floor, Cap: settings.Cap,
		Missing: settings.Missing, Seed: settings.Seed, Workers: settings.Workers, Progress: settings.Progress,
	}.job()
	if err != nil {
		return nil, poolScores(nil), err
	}
	trials, err := series.Backtest{
		Job: job, Start: settings.Start, Level: settings.Level,
		AllSteps: settings.AllSteps, Stride: settings.Stride, Windows: settings.Windows, Refit: settings.Refit,
	}.Run(ctx, convertSeries(panel))
	var results []BacktestResult
	var columns []BacktestScores
	for i, trial := range trials {
		results = append(results, newBacktestResult(trial))
		columns = append(columns, results[i].Columns...)
	}
	if len(panel) == 1 && columns != nil {
		return results, results[0].Overall, err
	}
	return results, poolScores(columns), err
}

func newBacktestResult(trial series.Trial) BacktestResult {
	r := BacktestResult{ForecastResult: newForecastResult(trial.Forecast), Weights: trial.Weights}
	for _, target := range trial.Targets {
		r.Rows, r.Ahead = append(r.Rows, target.Origin+target.Ahead), append(r.Ahead, target.Ahead)
	}
	if r.Rows != nil {
		r.First = r.Rows[0]
	}
	for j, scores := range trial.Columns {
		r.Columns = append(r.Columns, scaleScores(scores, trial.Scales[j]))
	}
	if r.Columns != nil {
		r.Overall = poolScores(r.Columns)
	}
	if trial.Overall != nil {
		r.Overall.Scores = *trial.Overall
	}
	return r
}

func scaleScores(s uncertainty.Scores, scale float64) BacktestScores {
	if s.Count == 0 {
		return poolScores(nil)
	}
	if scale > 0 {
		return BacktestScores{s, s.MAE / scale, s.CRPS / scale, 0, s.QuantileLoss / scale}
	}
	return BacktestScores{s, math.NaN(), math.NaN(), 1, math.NaN()}
}

// poolScores combines the scores of columns. With none, all its means are NaN.
func poolScores(columns []BacktestScores) BacktestScores {
	var sum BacktestScores
	var scaledColumns float64
	for _, c := range columns {
		if c.Count == 0 {
			continue
		}
		n := float64(c.Count)
		sum.Count += c.Count
		sum.RMSE += n * c.RMSE * c.RMSE
		sum.MAE += n * c.MAE
		sum.CRPS += n * c.CRPS
		sum.NLL += n * c.NLL
		sum.Coverage += n * c.Coverage
		sum.QuantileLoss += n * c.QuantileLoss
		sum.Unscaled += c.Unscaled
		if c.Unscaled == 0 {
			sum.MASE += c.MASE
			sum.ScaledCRPS += c.ScaledCRPS
			sum.SQL += c.SQL
			scaledColumns++
		}
	}
	n := float64(sum.Count)
	sum.RMSE = math.Sqrt(sum.RMSE / n)
	sum.MAE /= n
	sum.CRPS /= n
	sum.NLL /= n
	sum.Coverage /= n
	sum.QuantileLoss /= n
	sum.SQL /= scaledColumns
	sum.MASE /= scaledColumns
	sum.ScaledCRPS /= scaledColumns
	return sum
}
