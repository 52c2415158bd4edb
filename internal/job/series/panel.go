package series

import (
	"context"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
)

// A source builds the model of one block, and has notes on what that was made from. It is safe for concurrent use.
type source func(horizon int, options models.Options) (model *models.Model, notes []string, err error)

// alone is the source of a predictor that learns each block by itself.
func (job Job) alone(horizon int, options models.Options) (*models.Model, []string, error) {
	model, err := catalog.Predictor(job.Predictor, horizon, options)
	return model, nil, err
}

func checkCount(series []Series) error {
	if len(series) == 0 || len(series) > limit.MaxSeries {
		return spec.Errorf("there are %d series, but the limit is 1 to %d", len(series), limit.MaxSeries)
	}
	return nil
}

// checkPanel refuses a predictor that is wrong, or that cannot take so many series.
func (job Job) checkPanel(series []Series) error {
	if err := checkCount(series); err != nil {
		return err
	}
	if job.stored && len(series) > 1 {
		return spec.Errorf("%s is a model of one table, so it cannot take %d series: make them the columns of one", job.Predictor, len(series))
	}
	options := job.Options
	options.Truth = [][]float64{{0}} // only the settings are checked here
	_, _, err := job.source(1, options)
	return err
}

// prepare is called once before the models of a panel are built. It returns their source, or nil
// if the predictor learns each block alone. A predictor that learns from all series calls panel
// for their blocks, which for a backtest have no row that is later than the origin.
func (job Job) prepare(ctx context.Context, panel func() []Block) (source, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if models.SharesPanel(job.Predictor, limit.MaxSeries) {
		return job.sharedSource(ctx, panel())
	}
	return job.networkSource(ctx, panel)
}

// sharedSource learns what the columns of some blocks have in common, if they are enough.
func (job Job) sharedSource(ctx context.Context, blocks []Block) (source, error) {
	var all []models.Series
	for _, b := range blocks {
		for j := range b.columns {
			_, end := gaps.Span(b.Rows, j)
			all = append(all, models.Series{Values: points.Column(b.Rows[:end], j), Times: b.Times})
		}
	}
	if !models.SharesPanel(job.Predictor, len(all)) {
		return nil, nil
	}
	options := job.options(blocks[0])
	options.Horizon = job.Horizon
	shared, err := models.LearnPanel(ctx, job.Predictor, all, options)
	return func(horizon int, options models.Options) (*models.Model, []string, error) {
		options.Horizon = horizon
		model, err := shared.Model(options)
		return model, nil, err
	}, err
}

// pooled returns the job with the source that [Job.prepare] gives for a panel.
func (job Job) pooled(ctx context.Context, panel []Series) (Job, error) {
	source, err := job.prepare(ctx, func() []Block { return job.allBlocks(panel) })
	if source != nil {
		job.source = source
	}
	return job, err
}

// allBlocks returns the blocks of every valid series. One that fails is reported in its own result.
func (job Job) allBlocks(panel []Series) (all []Block) {
	for _, s := range panel {
		if blocks, err := job.blocks(s, false); err == nil {
			all = append(all, blocks...)
		}
	}
	return all
}
