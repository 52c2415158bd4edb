package dynopt

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/restart"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/uncertainty"
)

// Change announces that the objective has changed. The predictor learns the best
// point of the period that ended, or the least infeasible one, and the optimizer restarts.
// Points that were asked for and not told are dropped. If ctx ends first, nothing has changed.
func (t *Tracker) Change(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	best, variance := t.best()
	found := best.X
	if found == nil {
		found = t.restarts.Last // a period without a value still takes its place in the series
	}
	forecast, err := t.forecast(ctx, found, variance)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		t.status.Failures++
		t.status.Failure = err
	}
	t.restarts.Learn(found, t.status.Forecast.Mean)
	t.status.count(t.open.Told())
	spent := t.status.Evaluations - t.begun
	t.open, t.asked, t.begun = t.open.Next(), nil, t.status.Evaluations
	t.detector.Forget()
	t.status.Period++
	t.status.Best, t.status.Forecast, t.status.Guided = Solution{Value: math.Inf(1)}, forecast, false
	t.situation.Present, t.situation.Recalled = t.situation.Next, nil
	t.announceBudget(spent)
	aim := t.restarts.Plan(forecast, t.candidates, spent)
	if t.inTrial() {
		return nil
	}
	if err := t.restart(aim); err != nil {
		return err
	}
	if forecast.Mean != nil && variance == nil { // under noise, one value of a point says too little
		t.recall(cmp.Or(t.config.Budget, spent))
	}
	return nil
}

// forecast returns the zero Forecast while there is none to use.
func (t *Tracker) forecast(ctx context.Context, found, variance []float64) (_ uncertainty.Forecast, err error) {
	var none uncertainty.Forecast
	if t.predictor == nil || found == nil {
		return none, nil
	}
	defer parallel.Recover(&err)
	if err := t.announce(t.situation.Present); err != nil {
		return none, err
	}
	if err := t.observe(ctx, found, variance); err != nil {
		return none, err
	}
	if err := t.announce(t.situation.Next); err != nil {
		return none, err
	}
	steps, err := t.predictor.Predict(1)
	if err != nil {
		return none, err
	}
	if len(steps) != 1 {
		return none, fmt.Errorf("the predictor gave %d steps for a horizon of 1", len(steps))
	}
	return t.usable(steps[0])
}

// usable returns a copy of a forecast that lies in the bounds, or the zero Forecast.
func (t *Tracker) usable(f uncertainty.Forecast) (uncertainty.Forecast, error) {
	if err := f.Check(t.bounds.Dim()); err != nil || f.Fallback {
		return uncertainty.Forecast{}, err
	}
	return uncertainty.Forecast{Mean: t.bounds.Clamp(slices.Clone(f.Mean)), Variance: slices.Clone(f.Variance)}, nil
}

// observe gives the predictor an optimum, and its variance if the predictor takes one.
func (t *Tracker) observe(ctx context.Context, found, variance []float64) error {
	if t.observer != nil && variance != nil {
		return t.observer.ObserveEstimate(ctx, slices.Clone(found), variance)
	}
	return t.predictor.Observe(ctx, slices.Clone(found))
}

// candidates returns the usable forecasts of a [Hybrid].
func (t *Tracker) candidates() (usable []uncertainty.Forecast) {
	if t.hybrid == nil {
		return nil
	}
	var ignored error
	defer parallel.Recover(&ignored) // its main forecast still stands
	for _, f := range t.hybrid.Candidates() {
		if f, _ := t.usable(f); f.Mean != nil {
			usable = append(usable, f)
		}
	}
	return usable
}

func (t *Tracker) restart(to restart.Aim) error {
	t.status.Guided = to.Center != nil && t.status.Forecast.Mean != nil
	return t.optimizer.Restart(Restart{
		Last: slices.Clone(t.restarts.Last), Center: slices.Clone(to.Center), Spread: slices.Clone(to.Spread),
		Immigrants: t.restarts.Immigrants(to),
	})
}
