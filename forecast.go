package foretrack

import (
	"cmp"
	"context"
	"fmt"

	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// ForecastSettings are the settings of [Forecast], [ForecastMany] and [Train]. The zero value works.
type ForecastSettings struct {
	// Predictor is a spec or a model file. The default is "auto". A model file first
	// learns the rows that it has not seen, and the file of a network learns nothing.
	Predictor string
	// Backbone is the body of the predictor "network", which becomes the default. A file
	// that was trained with a backbone needs the same one.
	Backbone nn.Backbone `json:"-"`
	// Horizon is the number of steps to forecast, by default 1, or as many as have inputs. For
	// Train it is the horizon that the model will be asked for, or 0 if that is not known.
	Horizon int
	// Seasons states up to three season lengths in rows, or with a single 1 that there
	// is none. By default they are found from the values.
	Seasons []int
	// Floor is the least value of a forecast and its interval. If it is nil, counts and amounts
	// that rest at zero get a floor of 0.
	Floor *float64
	// Cap is the greatest value of a forecast and its interval, or nil.
	Cap *float64
	// Missing says how gaps are filled.
	Missing Missing

	// Seed determines all random draws. Every series gets the same seed.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core. Results do not depend on it.
	Workers int
	// Progress, unless it is nil, gets the number of finished series, or for one series
	// of training steps. The total may grow. It is never called twice at once.
	Progress func(done, total int)
}

func (s ForecastSettings) job() (series.Job, error) {
	method, err := s.Missing.method()
	if err != nil {
		return series.Job{}, err
	}
	return series.Job{
		Predictor: predictorOf(s.Predictor, s.Backbone), Horizon: s.Horizon, Progress: s.Progress,
		Options: models.Options{Seed: s.Seed, Workers: s.Workers, Floor: s.Floor, Cap: s.Cap, Seasons: s.Seasons, Backbone: s.Backbone},
	}.Complete(method)
}

// ForecastResult is the forecast of one series. The caller owns its slices.
type ForecastResult struct {
	// Steps has the mean and the variance of every column, for each step.
	Steps []uncertainty.Forecast
	// Seasons holds for each column the season lengths in use. It is nil if there are none.
	Seasons [][]int
	// Members describes the members of an ensemble, with their mean weight over the columns.
	Members []models.Member
	// Notes holds sentences for the user on what was assumed, such as that gaps were filled.
	Notes []string
	// Err says why this series failed, or is nil.
	Err error

	limits series.Range
}

func newForecastResult(f series.Forecast) ForecastResult {
	return ForecastResult{f.Steps, f.Seasons, f.Members, f.Notes, f.Err, f.Range}
}

// Interval returns for every column the central interval of Steps[step] that holds the
// given share, such as 0.9. Unlike the step's own Interval, it lies within the floor and the cap.
func (r ForecastResult) Interval(step int, level float64) (lower, upper []float64, err error) {
	if err := r.checkStep(step); err != nil {
		return nil, nil, err
	}
	return r.limits.Interval(r.Steps[step], level)
}

// Quantile returns for every column the value that Steps[step] does not exceed with the given
// probability, such as 0.1. Unlike the step's own Quantile, it lies within the floor and the cap.
func (r ForecastResult) Quantile(step int, level float64) ([]float64, error) {
	if err := r.checkStep(step); err != nil {
		return nil, err
	}
	return r.limits.Quantile(r.Steps[step], level)
}

func (r ForecastResult) checkStep(step int) error {
	if step < 0 || step >= len(r.Steps) {
		return fmt.Errorf("the step is %d, but there are %d, counted from 0", step, len(r.Steps))
	}
	return nil
}

// Forecast forecasts the steps after the last row of a series.
//
// Columns that have their first and last values in the same rows share one model. So a
// column that starts late costs the others no row, and one that ends early is forecast
// from its own end up to the same steps as the others.
func Forecast(ctx context.Context, data Series, settings ForecastSettings) (ForecastResult, error) {
	results, err := ForecastMany(ctx, []Series{data}, settings)
	if err != nil {
		return ForecastResult{Err: err}, err
	}
	return results[0], nil
}

// ForecastMany forecasts up to a million series in parallel, each from its own last row.
// A series that fails has the reason in its result's Err, and the others go on. The error
// is set if the settings are wrong, if every series fails, or if ctx is cancelled.
func ForecastMany(ctx context.Context, panel []Series, settings ForecastSettings) ([]ForecastResult, error) {
	converted, ahead := convertSeries(panel), 1
	for _, s := range converted {
		ahead = max(ahead, s.Ahead())
	}
	settings.Horizon = cmp.Or(settings.Horizon, ahead)
	job, err := settings.job()
	if err != nil {
		return nil, err
	}
	forecasts, err := job.Forecast(ctx, converted)
	var results []ForecastResult
	for _, f := range forecasts {
		results = append(results, newForecastResult(f))
	}
	return results, err
}
