package series

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Backtest is a job with the further settings of foretrack.BacktestSettings.
type Backtest struct {
	Job
	Start, Stride, Windows, Refit int
	AllSteps                      bool
	Level                         float64

	single bool // whether there is only one block
	axis   axis
	rounds []round
}

// A Trial is the backtest of one series; see foretrack.BacktestResult.
type Trial struct {
	Forecast
	// Targets has an entry for each step, in order.
	Targets []Target
	// Columns holds the scores of each column, and Scales the error of its naive forecast.
	Columns []uncertainty.Scores
	Scales  []float64
	// Overall holds the scores of a series that is one block, and is otherwise nil.
	Overall *uncertainty.Scores
	Weights [][]float64
}

// A Target is the row that lies some steps ahead of an origin, which is the last known row of a series.
type Target struct{ Origin, Ahead int }

func (t Target) compare(other Target) int { return cmp.Or(t.Origin-other.Origin, t.Ahead-other.Ahead) }

// Run backtests every series of a panel. The results are nil if the job was refused.
func (job Backtest) Run(ctx context.Context, panel []Series) ([]Trial, error) {
	job.method = gaps.Previous // A line to the next value would show the future.
	return job.runWith(ctx, panel, job.prepare)
}

func (job Backtest) runWith(ctx context.Context, panel []Series, prepare preparer) (trials []Trial, err error) {
	job.single, job.axis = len(panel) == 1, axisOf(panel)
	if err := job.check(panel); err != nil {
		return nil, err
	}
	if job.rounds, err = job.train(ctx, panel, prepare); err != nil {
		return nil, err
	}
	trials = make([]Trial, len(panel))
	failures, err := job.eachSeries(ctx, panel, func(inner Job, i int) (err error) {
		trials[i], err = job.with(inner).run(ctx, panel[i])
		return err
	})
	for i, failure := range failures {
		trials[i].Err = failure
	}
	return trials, err
}

func (job Backtest) check(panel []Series) error {
	if _, err := uncertainty.NewScorer(cmp.Or(job.Level, 0.5)); err != nil {
		return spec.Errorf("%v", err)
	}
	switch {
	case min(job.Stride, job.Windows, job.Refit) < 0:
		return spec.Errorf("the stride %d, the windows %d and the refit %d must not be negative", job.Stride, job.Windows, job.Refit)
	case job.Start != 0 && job.Windows != 0:
		return spec.Errorf("set start or windows, not both")
	}
	if err := job.checkPanel(panel); err != nil || !job.AllSteps {
		return err
	}
	forecasts := 0
	job.eachOrigin(panel, func(_ Series, b Block, _, _ int) { forecasts += len(b.columns) })
	if err := limit.Cells(forecasts, job.Horizon); err != nil {
		return fmt.Errorf("the backtest is too large, so raise the stride or set fewer windows: %w", err)
	}
	return nil
}

func (job Backtest) with(inner Job) Backtest {
	job.Job = inner
	return job
}

// stride is limited to the rows of a block, so that sums of it cannot overflow.
func (job Backtest) stride(b Block) int { return min(max(job.Stride, 1), len(b.Raw)) }

// start returns the number of a block's rows that its first forecast knows.
func (job Backtest) start(b Block) int {
	last := len(b.Raw) - job.Horizon
	switch {
	case job.Windows > 0 && last > 0:
		return last - min(job.Windows-1, (last-1)/job.stride(b))*job.stride(b)
	case job.Start < 0: // bench.Backtest refuses it.
		return job.Start
	case job.Start > b.first:
		return job.Start - b.first
	}
	return len(b.Raw) / 2
}

// A blockTrial is the backtest of one block.
type blockTrial struct {
	blockResult
	bench.Trial
	targets []Target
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
		trials[i] = job.with(inner).runBlock(ctx, s, blocks[i])
		return ctx.Err()
	})
	result := Trial{Targets: job.mergeTargets(trials), Columns: make([]uncertainty.Scores, s.dim()), Scales: undefined(s.dim())}
	if result.Targets == nil {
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
		parts[i].steps = make([]uncertainty.Forecast, len(result.Targets))
		for k, target := range trial.targets {
			h, _ := slices.BinarySearchFunc(result.Targets, target, Target.compare)
			parts[i].steps[h] = trial.Forecasts[k]
		}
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

// mergeTargets returns the targets of all blocks in order. If every row is scored once, none between them is left out.
func (job Backtest) mergeTargets(trials []blockTrial) (all []Target) {
	for _, trial := range trials {
		all = append(all, trial.targets...)
	}
	if all != nil && job.Stride <= 1 && !job.AllSteps {
		last := slices.MaxFunc(all, Target.compare)
		for t := slices.MinFunc(all, Target.compare); t != last; t.Origin++ {
			all = append(all, t)
		}
	}
	slices.SortFunc(all, Target.compare)
	return slices.Clip(slices.Compact(all))
}

func (job Backtest) runBlock(ctx context.Context, s Series, b Block) (trial blockTrial) {
	if job.stored { // It needs the columns that have ended too.
		b.carry()
	}
	start := job.start(b)
	r := &relay{job: job, series: s, block: b}
	if err := r.begin(min(max(start, 1), len(b.Rows))); err != nil {
		return blockTrial{err: err}
	}
	firstStep, damped := job.Horizon, 0
	if job.AllSteps {
		firstStep = 1
	}
	trial.Trial, trial.err = bench.Backtest(ctx, r, b.Rows, bench.Split{
		Start: start, Seen: r.seen, Horizon: job.Horizon, Stride: job.Stride, AllSteps: job.AllSteps, Level: job.Level, Unscored: b.Unscored,
		Progress: func(done, total int) {
			for ahead := firstStep; ahead <= job.Horizon; ahead++ {
				trial.targets = append(trial.targets, Target{b.first + r.seen - 1, ahead})
				if job.single {
					trial.weights = appendWeights(trial.weights, r.model.Members())
				}
			}
			if r.model.Damped() {
				damped += job.Horizon - firstStep + 1
			}
			job.Progress(done, total)
		},
	})
	if len(trial.Forecasts) == 0 {
		return trial
	}
	trial.notes = r.notes
	job.annotate(&trial, trial.describe(r.model), damped)
	for k := range b.columns {
		trial.scales = append(trial.scales, naiveError(points.Column(b.Raw[:start], k), job.scaleSeason(b)))
	}
	return trial
}

// annotate says how many forecasts were damped or were fallbacks.
func (job Backtest) annotate(trial *blockTrial, info models.Info, damped int) {
	// The model's own notes on damping are about its last forecast only.
	trial.notes = slices.DeleteFunc(trial.notes, func(note string) bool { return slices.Contains(info.Damping, note) })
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
