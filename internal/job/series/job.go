package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

// A Job holds the checked settings that forecasts, backtests and training share.
type Job struct {
	Predictor string
	Horizon   int
	// Options has the seed, workers, seasons, floor and cap of every model.
	Options  models.Options
	Progress func(done, total int)

	method     gaps.Method
	refuseGaps bool            // whether a column may have only a few
	stored     bool            // whether the predictor is the file of a model, which has one table's history
	network    *models.Network // the predictor, if it is the file of a network
	source     source
}

// Complete checks a job, and fills in its defaults. The method fills the gaps.
func (job Job) Complete(method gaps.Method) (Job, error) {
	job.Predictor = cmp.Or(job.Predictor, catalog.DefaultPredictor)
	if job.Progress == nil {
		job.Progress = func(int, int) {}
	}
	job.method, job.refuseGaps = method, method == gaps.Seasonal
	job.stored = catalog.IsModelFile(job.Predictor)
	job.source = job.alone
	if job.stored && store.Holds(job.Predictor, store.Network) {
		network, err := models.LoadNetwork(job.Predictor, job.Options)
		if err != nil {
			return job, err
		}
		job.network, job.source, job.stored = network, sourceOf(network, nil), false
	}
	return job, limit.Horizon(cmp.Or(job.Horizon, 1))
}

// options returns those of a block's model.
func (job Job) options(b Block) models.Options {
	options := job.Options
	options.SuggestedSeasons, options.Times = b.SuggestedSeasons, b.Times
	return options
}

// model builds or loads the predictor for a block. seen is the number of the block's
// first rows that a stored model has observed already.
func (job Job) model(b Block, horizon int, options models.Options) (model *models.Model, seen int, notes []string, err error) {
	options.Horizon = horizon
	model, notes, err = job.source(horizon, options)
	if err != nil {
		return nil, 0, nil, err
	}
	info := model.Info()
	model.SetColumns(b.Names)
	if err := matchInputs(model, info, b); err != nil {
		return nil, 0, nil, err
	}
	if info.Rows == 0 {
		return model, 0, notes, nil
	}
	if info.Dim != len(b.Names) {
		return nil, 0, nil, fmt.Errorf("the model has %d columns %q, but the data has %d %q", info.Dim, info.Columns, len(b.Names), b.Names)
	}
	if !slices.Equal(info.Columns, b.Names) && slices.Equal(slices.Sorted(slices.Values(info.Columns)), slices.Sorted(slices.Values(b.Names))) {
		return nil, 0, nil, fmt.Errorf("the model has its columns in the order %q, but the data has %q", info.Columns, b.Names)
	}
	seen, found := findHistory(info, b.Raw)
	if !found && isNetwork(info.Spec) && farApart(info.History, b.Raw) {
		return nil, 0, nil, errors.New("the model has learned the scale of another series, whose values lie far from these: " +
			"train it again on this one, or train with a horizon for a network that forecasts any series")
	}
	if !found {
		notes = []string{"the data does not hold the end of the model's history, so it is taken to come after it"}
	}
	return model, seen, notes, nil
}

// findHistory returns the row of the data after the end of a model's history.
func findHistory(info models.Info, rows [][]float64) (end int, found bool) {
	endsAt := func(end int) bool {
		n := min(end, len(info.History))
		known := 0
		for i, row := range info.History[len(info.History)-n:] {
			for j, v := range rows[end-n+i] {
				if math.IsNaN(v) { // the model saw a filled value here
					continue
				}
				if v != row[j] {
					return false
				}
				known++
			}
		}
		return 2*known > n*info.Dim
	}
	// One or two equal rows at the start of new data may be chance.
	least := min(len(info.History), len(rows), 3)
	for end := min(len(rows), info.Rows); end >= least; end-- {
		if endsAt(end) {
			return end, true
		}
	}
	// The data may have first rows that were left out in training.
	for end := info.Rows + 1; end <= len(rows) && len(info.History) >= 3; end++ {
		if endsAt(end) {
			return end, true
		}
	}
	return 0, false
}

// blocks checks a series and divides it among models, with its gaps filled. A model file has all columns.
func (job Job) blocks(s Series, toEnd bool) ([]Block, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	if job.refuseGaps {
		if err := s.checkGaps(toEnd); err != nil {
			return nil, err
		}
	}
	if job.stored {
		b, _, err := s.wholeBlock()
		if err != nil {
			return nil, err
		}
		return []Block{s.fill(b, job.method, job.Options.Seasons)}, nil
	}
	blocks := s.blocks()
	for i, b := range blocks {
		blocks[i] = s.fill(b, job.method, job.Options.Seasons)
	}
	return blocks, nil
}

// each runs n tasks in parallel, and reports the progress by their number. A single task
// keeps the job's workers and progress for itself.
func (job Job) each(ctx context.Context, n int, task func(job Job, i int) error) error {
	if n == 1 {
		return task(job, 0)
	}
	inner := job
	inner.Options.Workers, inner.Progress = max(parallel.Workers(job.Options.Workers)/n, 1), func(int, int) {}
	var mu sync.Mutex
	done := 0
	return parallel.For(job.Options.Workers, n, func(_, i int) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		err := task(inner, i)
		mu.Lock()
		defer mu.Unlock()
		done++
		job.Progress(done, n)
		return err
	})
}

// eachSeries runs a task for every series, and returns their errors. Its own error is
// set if the job is cancelled, or every series fails.
func (job Job) eachSeries(ctx context.Context, series []Series, task func(job Job, i int) error) ([]error, error) {
	notRun := errors.New("the job ended before this series")
	failures := slices.Repeat([]error{notRun}, len(series))
	err := job.each(ctx, len(series), func(job Job, i int) error {
		failures[i] = task(job, i)
		return ctx.Err()
	})
	if err == nil && !slices.Contains(failures, nil) {
		err = failures[0]
		if len(series) > 1 {
			err = fmt.Errorf("all %d series failed, and %q first: %w", len(series), cmp.Or(series[0].Name, "1"), err)
		}
	}
	return failures, err
}
