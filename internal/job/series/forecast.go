package series

import (
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// Forecast forecasts every series of a panel. The results are nil if the job was refused.
func (job Job) Forecast(ctx context.Context, panel []Series) ([]Forecast, error) {
	columns := 0
	for _, s := range panel {
		if len(s.Rows) > 0 {
			columns += s.dim()
		}
	}
	if err := limit.Cells(job.Horizon, columns); err != nil {
		return nil, fmt.Errorf("the forecast is too large: %w", err)
	}
	if err := job.checkPanel(panel); err != nil {
		return nil, err
	}
	job, err := job.pooled(ctx, panel)
	if err != nil {
		return nil, err
	}
	results := make([]Forecast, len(panel))
	failures, err := job.eachSeries(ctx, panel, func(job Job, i int) (err error) {
		results[i], err = job.forecast(ctx, panel[i])
		return err
	})
	for i, failure := range failures {
		results[i].Err = failure
	}
	return results, err
}

func (job Job) forecast(ctx context.Context, s Series) (Forecast, error) {
	blocks, err := job.blocks(s, true)
	if err == nil {
		err = s.checkAhead(job.Horizon)
	}
	if err != nil {
		return Forecast{}, err
	}
	parts := make([]blockResult, len(blocks))
	err = job.each(ctx, len(blocks), func(job Job, i int) (err error) {
		if parts[i], err = job.forecastBlock(ctx, s, blocks[i]); err != nil {
			return fmt.Errorf("%s%w", blocks[i].about(s), err)
		}
		return nil
	})
	if err != nil {
		return Forecast{}, err
	}
	return job.merge(s, parts), nil
}

func (job Job) forecastBlock(ctx context.Context, s Series, b Block) (blockResult, error) {
	lead := len(s.Rows) - b.end // steps from the block's end to the series'
	if lead+job.Horizon > limit.MaxHorizon {
		return blockResult{}, spec.Errorf("it ends %d rows early, so its horizon is %d, but the limit is %d", lead, lead+job.Horizon, limit.MaxHorizon)
	}
	options := job.options(b)
	options.Progress = func(p nn.Progress) bool {
		job.Progress(p.Step, p.Steps+1) // another fit may follow
		return true
	}
	model, seen, notes, err := job.model(b, lead+job.Horizon, options)
	if err != nil {
		return blockResult{}, err
	}
	r := blockResult{Block: b, notes: notes}
	if job.stored {
		r.steps, err = forecastRagged(ctx, b.feed(model, seen), b.Rows, seen, job.Horizon)
	} else {
		r.steps, err = learnAndPredict(ctx, b.feed(model, seen), b.Rows, lead+job.Horizon)
	}
	if err != nil {
		return blockResult{}, err
	}
	r.steps = r.steps[lead:]
	if b.first > 0 && len(b.columns) < s.dim() {
		r.notes = append(r.notes, fmt.Sprintf("it starts %s late, and is learned from there", spec.Count(b.first, "row")))
	}
	if lead > 0 {
		r.notes = append(r.notes, fmt.Sprintf("it ends %s early, and is forecast from there", spec.Count(lead, "row")))
	}
	info := r.describe(model)
	if r.steps[0].Fallback {
		r.notes = append(r.notes, fmt.Sprintf("%s needs %d rows but has %d, so this is the last value with a wide variance", job.Predictor, info.Needed, info.Rows))
	}
	return r, nil
}

func learnAndPredict(ctx context.Context, model models.Predictor, rows [][]float64, horizon int) ([]uncertainty.Forecast, error) {
	if err := model.Observe(ctx, rows...); err != nil {
		return nil, err
	}
	return model.Predict(horizon)
}

// forecastRagged forecasts with a stored model, which cannot be divided by columns. A
// column that ends early gets the forecast that is made at its end. The model then sees
// that forecast in the column's place, so that it can learn the later rows of the others.
func forecastRagged(ctx context.Context, model models.Predictor, rows [][]float64, seen, horizon int) ([]uncertainty.Forecast, error) {
	ending := map[int][]int{} // the columns, by the row after their last value
	for j := range rows[0] {
		_, end := gaps.Span(rows, j)
		ending[max(end, seen)] = append(ending[max(end, seen)], j)
	}
	var parts []blockResult
	for end := seen; end <= len(rows); end++ {
		if ending[end] == nil {
			continue
		}
		lead := len(rows) - end
		steps, err := learnAndPredict(ctx, model, rows[seen:end], lead+horizon)
		if err != nil || len(ending) == 1 {
			return steps[min(lead, len(steps)):], err
		}
		seen = end
		for h, f := range steps[:lead] {
			for _, j := range ending[end] {
				rows[end+h][j] = min(max(f.Mean[j], -limit.MaxValue), limit.MaxValue) // these rows are a copy, since they had gaps
			}
		}
		picked := slices.Clone(steps[lead:])
		for h, f := range picked {
			picked[h] = pick(f, ending[end])
		}
		parts = append(parts, blockResult{Block: Block{columns: ending[end]}, steps: picked})
	}
	return mergeSteps(parts, len(rows[0])), nil
}
