package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Backtest is a job with the further settings of foretrack.BacktestSettings.
type Backtest struct {
	Job
	Start int
	Level float64

	single bool // whether there is only one block
}

// A Trial is the backtest of one series; see foretrack.Trial.
type Trial struct {
	Forecast
	First int
	// Columns holds the scores of each column, and Scales the error of its naive forecast.
	Columns []uncertainty.Scores
	Scales  []float64
	// Overall holds the scores of a series that is one block, and is otherwise nil.
	Overall *uncertainty.Scores
	Weights [][]float64
}

// Run backtests every series of a panel. The results are nil if the job was refused.
func (job Backtest) Run(ctx context.Context, panel []Series) ([]Trial, error) {
	if _, err := uncertainty.NewScorer(cmp.Or(job.Level, 0.5)); err != nil {
		return nil, spec.Errorf("%v", err)
	}
	if err := job.checkPanel(panel); err != nil {
		return nil, err
	}
	job.method, job.single = gaps.Previous, len(panel) == 1
	trials := make([]Trial, len(panel))
	failures, err := job.eachSeries(ctx, panel, func(inner Job, i int) (err error) {
		trials[i], err = job.with(inner).run(ctx, panel[i])
		return err
	})
	for i, failure := range failures {
		trials[i].Err = failure
	}
	return trials, err
}

func (job Backtest) with(inner Job) Backtest {
	job.Job = inner
	return job
}

// A blockTrial is the backtest of one block.
type blockTrial struct {
	blockResult
	bench.Trial
	scales  []float64
	weights [][]float64
	err     error
}

func (job Backtest) run(ctx context.Context, s Series) (Trial, error) {
	blocks, err := job.blocks(s, false)
	if err != nil {
		return Trial{}, err
	}
	job.single = job.single && len(blocks) == 1
	trials := make([]blockTrial, len(blocks))
	err = job.each(ctx, len(blocks), func(inner Job, i int) error {
		trials[i] = job.with(inner).runBlock(ctx, blocks[i])
		return ctx.Err()
	})
	result := Trial{First: len(s.Rows), Columns: make([]uncertainty.Scores, s.dim()), Scales: undefined(s.dim())}
	for i, trial := range trials {
		if len(trial.Forecasts) > 0 {
			result.First = min(result.First, blocks[i].first+trial.First)
		}
	}
	if result.First == len(s.Rows) {
		return Trial{}, cmp.Or(trials[0].err, err)
	}
	parts := make([]blockResult, len(trials))
	for i, trial := range trials {
		parts[i], parts[i].Block = trial.blockResult, blocks[i]
		if len(trial.Forecasts) == 0 { // such as a column that is too short, which costs the others nothing
			parts[i].notes = []string{fmt.Sprint("it is not scored: ", cmp.Or(trial.err, err))}
			continue
		}
		err = cmp.Or(trial.err, err)
		parts[i].steps, parts[i].offset = trial.Forecasts, blocks[i].first+trial.First-result.First
		for k, j := range blocks[i].columns {
			result.Columns[j], result.Scales[j] = trial.Columns[k], trial.scales[k]
		}
	}
	result.Forecast, result.Weights = job.merge(s, parts), trials[0].weights
	if len(trials) == 1 { // summed in the order of the rows, to the same bits as bench.Backtest
		result.Overall = &trials[0].Overall
	}
	return result, err
}

func (job Backtest) runBlock(ctx context.Context, b Block) (trial blockTrial) {
	if job.stored { // It needs the columns that have ended too.
		b.carry()
	}
	options := job.options(b)
	options.Truth = b.Rows
	model, seen, notes, err := job.model(b, job.Horizon, options)
	if err != nil {
		return blockTrial{err: err}
	}
	damped := 0
	split := bench.Split{
		Start: job.Start, Seen: seen, Horizon: job.Horizon, Level: job.Level,
		Unscored: b.Unscored,
		Progress: func(done, total int) {
			if model.Damped() {
				damped++
			}
			if job.single {
				trial.weights = appendWeights(trial.weights, model.Members())
			}
			job.Progress(done, total)
		},
	}
	if job.Start > 0 {
		split.Start = max(job.Start-b.first, 0)
	}
	trial.Trial, trial.err = bench.Backtest(ctx, b.feed(model, seen), b.Rows, split)
	if len(trial.Forecasts) == 0 {
		return trial
	}
	trial.notes = notes
	info := trial.describe(model)
	// The model's own notes on damping are about its last forecast only.
	trial.notes = slices.DeleteFunc(trial.notes, func(note string) bool { return strings.HasSuffix(note, "was damped") })
	if damped > 0 {
		name := job.Predictor
		if trial.members != nil {
			name += " or one of its members"
		}
		trial.notes = append(trial.notes, fmt.Sprintf("%s leaves the plausible range in %d of %d forecasts, and was damped", name, damped, len(trial.Forecasts)))
	}
	fallbacks := 0
	for _, f := range trial.Forecasts {
		if f.Fallback {
			fallbacks++
		}
	}
	if fallbacks > 0 {
		trial.notes = append(trial.notes, fmt.Sprintf("%s needs %d rows, so its first %d forecasts are the last value with a wide variance", job.Predictor, info.Needed, fallbacks))
	}
	learned := b.Raw[:trial.First-job.Horizon+1]
	for k := range b.columns {
		trial.scales = append(trial.scales, naiveError(points.Column(learned, k), job.scaleSeason(b)))
	}
	return trial
}

func appendWeights(all [][]float64, members []models.Member) [][]float64 {
	if members == nil {
		return all
	}
	weights := make([]float64, len(members))
	for i, m := range members {
		weights[i] = m.Weight
	}
	return append(all, weights)
}

// scaleSeason is the season of the naive forecast that scales the scores. It never comes
// from the predictor, so that all predictors are measured alike.
func (job Backtest) scaleSeason(b Block) int {
	for _, seasons := range [][]int{job.Options.Seasons, b.SuggestedSeasons} {
		if len(seasons) > 0 {
			return max(slices.Min(seasons), 1)
		}
	}
	return 1
}

// naiveError returns the mean absolute difference of known values that lie a season apart.
func naiveError(values []float64, season int) float64 {
	if len(values) < 2*season {
		season = 1
	}
	var sum, count float64
	for t := season; t < len(values); t++ {
		if miss := math.Abs(values[t] - values[t-season]); !math.IsNaN(miss) {
			sum += miss
			count++
		}
	}
	return sum / count
}
