package series

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// matchInputs names a model's inputs after those of a block. A stored model must have the same ones.
func matchInputs(model *models.Model, info models.Info, b Block) error {
	if info.Inputs != nil && !slices.Equal(info.Inputs, b.InputNames) {
		return fmt.Errorf("the model takes the inputs %q, but the data has %q", info.Inputs, b.InputNames)
	}
	model.SetInputNames(b.InputNames)
	return nil
}

// A feeder gives a model the inputs of the rows that it observes and forecasts.
type feeder struct {
	model *models.Model
	Block
	seen int // rows of the block
}

// feed returns a model as a predictor of a block's rows, of which it has seen some.
func (b Block) feed(model *models.Model, seen int) models.Predictor {
	if b.Inputs == nil {
		return model
	}
	return &feeder{model, b, seen}
}

// Observe hides the inputs of a row whose values were mostly filled in, since those do not show their effect.
func (f *feeder) Observe(ctx context.Context, rows ...[]float64) error {
	inputs := slices.Clone(f.Inputs[f.seen:][:len(rows)])
	for t := range inputs {
		given := f.Raw[f.seen+t]
		if known := slices.DeleteFunc(slices.Clone(given), math.IsNaN); 2*len(known) < len(given) {
			inputs[t] = undefined(len(inputs[t]))
		}
	}
	if err := f.model.SetInputs(inputs...); err != nil {
		return err
	}
	if err := f.model.Observe(ctx, rows...); err != nil {
		return err
	}
	f.seen += len(rows)
	return nil
}

// Predict repeats an earlier input where a row of the series lacks one. If there is none, the input is 0.
func (f *feeder) Predict(horizon int) ([]uncertainty.Forecast, error) {
	var inputs [][]float64
	for t := f.seen; t < min(f.seen+horizon, len(f.Inputs)); t++ {
		row := slices.Clone(f.Inputs[t])
		for i := range row {
			for before := t - 1; before >= 0 && math.IsNaN(row[i]); before-- {
				row[i] = f.Inputs[before][i]
			}
			if math.IsNaN(row[i]) {
				row[i] = 0
			}
		}
		inputs = append(inputs, row)
	}
	if err := f.model.SetInputs(inputs...); err != nil {
		return nil, err
	}
	return f.model.Predict(horizon)
}
