package series

import (
	"cmp"
	"context"
	"fmt"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// Trained has the fields of foretrack.TrainResult, which documents them and converts from it.
type Trained struct {
	Model  *models.Model
	Checks []nn.Progress
	Notes  []string
}

// Train fits one model to all columns of a series.
func (job Job) Train(ctx context.Context, series Series) (Trained, error) {
	b, err := job.trainingBlock(series)
	if err != nil {
		return Trained{}, err
	}
	var result Trained
	training := true // the model keeps the callback, and the caller may go on to teach it
	options := job.options(b)
	options.Progress = func(p nn.Progress) bool {
		if !training {
			return true
		}
		result.Checks = append(result.Checks, p)
		job.Progress(p.Step, p.Steps+1) // another fit may follow
		return ctx.Err() == nil
	}
	model, seen, notes, err := job.model(b, job.Horizon, options)
	if err != nil {
		return Trained{}, err
	}
	if info := model.Info(); info.Rows+len(b.Raw)-seen < info.Needed {
		return Trained{}, fmt.Errorf("%s has %d rows, but %s needs at least %d", cmp.Or(series.Name, "the series"), len(b.Raw), job.Predictor, info.Needed)
	}
	if err := b.feed(model, seen).Observe(context.WithoutCancel(ctx), b.Rows[seen:]...); err != nil {
		return Trained{}, err
	}
	if left := len(series.Rows) - len(b.Rows); left > 0 {
		notes = append(notes, fmt.Sprintf("one model needs all columns, so %d of the %d rows are left out", left, len(series.Rows)))
	}
	if b.filled > 0 {
		notes = append(notes, job.method.Note(b.filled))
	}
	training = false
	result.Model, result.Notes = model, append(notes, model.Info().Notes...)
	return result, ctx.Err()
}

func (job Job) trainingBlock(s Series) (Block, error) {
	if err := s.check(); err != nil {
		return Block{}, err
	}
	b, end, err := s.wholeBlock()
	if err != nil {
		return Block{}, err
	}
	if job.refuseGaps {
		if err := s.checkGaps(false); err != nil {
			return Block{}, err
		}
		if 2*(end-b.first) < len(s.Rows) {
			return Block{}, fmt.Errorf("one model needs all columns, but they share only %d of the %d rows: train the short columns apart", end-b.first, len(s.Rows))
		}
	}
	return s.fill(s.block(b.columns, b.first, end), job.method, job.Options.Seasons), nil
}
