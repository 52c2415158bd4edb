package serve

import (
	"cmp"
	"context"
	"fmt"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/uncertainty"
)

// stepNumbers is how many numbers a step has for each column, besides its quantiles.
const stepNumbers = 6

type stepJSON struct {
	Mean      []float64            `json:"mean"`
	Variance  []float64            `json:"variance"`
	Lower     []float64            `json:"lower"`
	Upper     []float64            `json:"upper"`
	Aleatoric []float64            `json:"aleatoric,omitempty"`
	Epistemic []float64            `json:"epistemic,omitempty"`
	Quantiles map[string][]float64 `json:"quantiles,omitempty"`
	Fallback  bool                 `json:"fallback,omitempty"`
}

func (o *object) predict(_ context.Context, r *request) (reply, error) {
	horizon, answer := *cmp.Or(r.Horizon, new(max(len(r.Inputs), 1))), reply{}
	return answer, o.withInputs(r.Inputs, horizon, func() error {
		forecasts, err := o.model.Predict(horizon)
		if err == nil {
			answer["steps"], err = o.steps(forecasts, *cmp.Or(r.Level, new(0.9)), r.Quantiles)
		}
		return err
	})
}

// steps adds to forecasts their intervals and quantiles, within the model's floor and cap.
func (o *object) steps(forecasts []uncertainty.Forecast, level float64, quantiles []float64) (steps []stepJSON, err error) {
	if err := limit.Cells(len(forecasts)*len(quantiles), len(forecasts[0].Mean)); err != nil {
		return nil, fmt.Errorf("there are too many quantiles: %w", err)
	}
	for _, f := range forecasts {
		step := stepJSON{Mean: f.Mean, Variance: f.Variance, Aleatoric: f.Aleatoric, Epistemic: f.Epistemic, Fallback: f.Fallback, Quantiles: map[string][]float64{}}
		step.Lower, step.Upper, err = o.model.Interval(f, level)
		for i := 0; i < len(quantiles) && err == nil; i++ {
			step.Quantiles[wire.Key(quantiles[i])], err = o.model.Quantile(f, quantiles[i])
		}
		if err != nil {
			return nil, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}
