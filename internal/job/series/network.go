package series

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// networkSource trains one network on the blocks of a panel, if the predictor stands for that.
// Unless the spec insists, it returns nil for a panel that does not suit one network.
func (job Job) networkSource(ctx context.Context, panel func() []Block) (source, error) {
	horizon := max(job.Horizon, 1)
	if !models.TrainsOnPanel(job.Predictor, 2, horizon) {
		return nil, nil
	}
	blocks, insists := panel(), models.TrainsOnPanel(job.Predictor, 1, 1)
	if len(blocks) == 0 || !models.TrainsOnPanel(job.Predictor, len(blocks), horizon) || !insists && sameInputs(blocks) != nil {
		return nil, nil
	}
	job.Horizon = horizon
	trained, err := job.trainOn(ctx, blocks, models.Training{})
	if errors.Is(err, models.ErrTooFewRows) && !insists {
		return nil, nil
	}
	return sourceOf(trained.Network, trained.Notes), err
}

// sourceOf gives every block a model that applies the network.
func sourceOf(network *models.Network, notes []string) source {
	return func(_ int, options models.Options) (*models.Model, []string, error) {
		model, err := network.Model(options)
		return model, slices.Clone(notes), err
	}
}

// isNetwork reports whether a spec names a network, with whatever settings.
func isNetwork(specText string) bool {
	name, _, _ := strings.Cut(specText, ":")
	return models.TrainsOnPanel(name, 2, 1)
}

// farApart reports whether, in most columns, the gap between the ranges of two sets of rows is more than
// twice as wide as both ranges together. Fewer than three rows show no range, and may be outliers.
func farApart(history, rows [][]float64) bool {
	far := 0
	for j := range rows[0] {
		old, now := points.Column(history, j), slices.DeleteFunc(points.Column(rows, j), math.IsNaN)
		if min(len(old), len(now)) < 3 {
			continue
		}
		gap := max(slices.Min(old)-slices.Max(now), slices.Min(now)-slices.Max(old))
		if gap > 2*(slices.Max(old)-slices.Min(old)+slices.Max(now)-slices.Min(now)) {
			far++
		}
	}
	return 2*far > len(rows[0])
}

func sameInputs(blocks []Block) error {
	for _, b := range blocks {
		if !slices.Equal(b.InputNames, blocks[0].InputNames) {
			return fmt.Errorf("one network needs the same inputs in all series, but there are %q and %q", blocks[0].InputNames, b.InputNames)
		}
	}
	return nil
}

// TrainNetwork trains one network on every column of every series, or fine-tunes the one that the predictor names.
func (job Job) TrainNetwork(ctx context.Context, panel []Series, training models.Training) (models.NetworkResult, error) {
	switch {
	case job.stored:
		return models.NetworkResult{}, fmt.Errorf("%s is a model of one table, and cannot be trained on a panel", job.Predictor)
	case job.Horizon == 0 && job.network == nil:
		job.Horizon = 1
	}
	if err := checkCount(panel); err != nil {
		return models.NetworkResult{}, err
	}
	var blocks []Block
	var failures []error
	masked := job
	masked.refuseGaps = false // The network is told which values are missing.
	for i, s := range panel {
		own, err := masked.blocks(s, false)
		if err != nil {
			failures = append(failures, fmt.Errorf("series %q: %w", cmp.Or(s.Name, fmt.Sprint(i+1)), err))
		}
		blocks = append(blocks, own...)
	}
	if blocks == nil {
		return models.NetworkResult{}, failures[0]
	}
	result, err := job.trainOn(ctx, blocks, training)
	if failures != nil {
		result.Notes = append(result.Notes, fmt.Sprintf("training left out %d series that cannot be used, such as %v", len(failures), failures[0]))
	}
	return result, err
}

// trainOn masks the gaps, unless the user has said how to fill them.
func (job Job) trainOn(ctx context.Context, blocks []Block, training models.Training) (models.NetworkResult, error) {
	if err := sameInputs(blocks); err != nil {
		return models.NetworkResult{}, err
	}
	var all []models.Series
	for _, b := range blocks {
		rows := b.Rows
		if job.refuseGaps {
			rows = b.Raw
		}
		for j := range b.columns {
			all = append(all, models.Series{Values: points.Column(rows, j), Inputs: b.Inputs, Times: b.Times})
		}
	}
	options := job.options(blocks[0])
	options.Horizon = job.Horizon
	options.Progress = func(p nn.Progress) bool {
		job.Progress(p.Step, p.Steps+1) // Calibration follows.
		return true
	}
	training.Spec, training.From, training.InputNames = job.Predictor, job.network, blocks[0].InputNames
	return models.TrainNetwork(ctx, all, training, options)
}
