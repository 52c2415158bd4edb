package foretrack

import (
	"cmp"
	"context"

	"github.com/foretrack/foretrack/internal/job/search"
	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Metric is a score of forecasts. Lower is better.
type Metric string

// The metrics that [Tune] can lower.
const (
	RMSE Metric = "rmse" // root mean square error
	MAE  Metric = "mae"  // mean absolute error
	CRPS Metric = "crps" // continuous ranked probability score, which also judges the variances
)

const (
	defaultTunePredictor = "tcn"
	defaultTuneBudget    = 30
	defaultTuneHoldout   = 0.25
)

// TuneSettings are the settings of [Tune]. The zero value works.
type TuneSettings struct {
	// Predictor is the spec to start from, by default "tcn". The settings that it gives stay as they are.
	Predictor string
	// Vary lists the settings to search, each as "key=LO:HI" or "key=a/b". By default
	// they are the ones that matter most for the predictor.
	Vary []string
	// Holdout is the share of the rows, at the end, that the search does not see. The default is 0.25.
	Holdout float64
	// Horizon is how many steps ahead each scored forecast is made, by default 1.
	Horizon int
	// Metric is the score to lower, by default RMSE.
	Metric Metric
	// Budget is the number of backtests in the search, that of the given spec included. The default is 30.
	Budget int
	// Surrogate is the spec of the model that guides the search, as in [MinimizeSettings].
	Surrogate string
	// Seed determines all random draws.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core.
	Workers int

	// Progress, unless it is nil, gets the number of backtests after each one.
	Progress func(done, total int)
}

// A TuneCandidate is a predictor's spec with its scores. A score that was not computed is NaN.
type TuneCandidate struct {
	// Spec can be used wherever a predictor is named.
	Spec string
	// Search is the score on the second half of the rows that the search saw.
	Search float64
	// Holdout is the score on the held-out rows.
	Holdout float64
}

// TuneResult is the result of [Tune].
type TuneResult struct {
	// Best is the candidate with the lowest score in the search.
	Best TuneCandidate
	// Given is the spec that the search started from.
	Given TuneCandidate
	// Tried lists all candidates in order, without their scores on the held-out rows.
	Tried []TuneCandidate
	// HeldOut is the number of held-out rows.
	HeldOut int
}

// Tune searches for the settings of a predictor that backtest best on a series. It then
// scores its choice on the last rows, which the search did not see.
//
// The series starts once all its columns have. After that, a missing value repeats the
// one before it, and is not scored.
func Tune(ctx context.Context, data Series, settings TuneSettings) (TuneResult, error) {
	metric, err := spec.Choose("metric", string(cmp.Or(settings.Metric, RMSE)), []string{string(RMSE), string(MAE), string(CRPS)})
	if err != nil {
		return TuneResult{}, err
	}
	j := search.Tuning{
		Predictor: cmp.Or(settings.Predictor, defaultTunePredictor), Vary: settings.Vary, Surrogate: settings.Surrogate,
		Holdout: cmp.Or(settings.Holdout, defaultTuneHoldout), Budget: cmp.Or(settings.Budget, defaultTuneBudget),
		Horizon: cmp.Or(settings.Horizon, 1), Seed: settings.Seed, Workers: settings.Workers, Progress: settings.Progress,
		Metric: func(s uncertainty.Scores) float64 {
			return map[Metric]float64{RMSE: s.RMSE, MAE: s.MAE, CRPS: s.CRPS}[Metric(metric)]
		},
	}
	err = j.Run(ctx, series.Series(data))
	result := TuneResult{Best: TuneCandidate(j.Best), Given: TuneCandidate(j.Given), HeldOut: j.HeldOut}
	for _, c := range j.Tried {
		result.Tried = append(result.Tried, TuneCandidate(c))
	}
	return result, err
}
