package dynopt

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/uncertainty"
)

// Change announces that the objective has changed. The predictor learns the best
// point of the period that ended, and the optimizer restarts. Points that were
// asked for and not told are dropped. If ctx ends first, nothing has changed.
func (t *Tracker) Change(ctx context.Context) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	found := t.status.Best.X
	if found == nil {
		found = t.last // a period without a value still takes its place in the series
	}
	forecast, err := t.forecast(ctx, found)
	if err != nil && ctx.Err() != nil {
		return ctx.Err()
	}
	if err != nil {
		t.status.Failures++
		t.status.Failure = err
	}
	if previous := t.status.Forecast.Mean; previous != nil {
		t.miss = points.Distance(previous, found) / math.Sqrt(float64(len(found)))
		t.guard.learn(t.last, previous, found, t.bounds)
	}
	t.last, t.asked, t.detector.values = found, nil, nil
	t.status.Period++
	t.status.Best = Solution{Value: math.Inf(1)}
	return t.restart(forecast)
}

// forecast returns the zero Forecast while there is none to use.
func (t *Tracker) forecast(ctx context.Context, found []float64) (_ uncertainty.Forecast, err error) {
	var none uncertainty.Forecast
	if t.predictor == nil || found == nil {
		return none, nil
	}
	defer parallel.Recover(&err)
	if err := t.predictor.Observe(ctx, slices.Clone(found)); err != nil {
		return none, err
	}
	steps, err := t.predictor.Predict(1)
	if err != nil {
		return none, err
	}
	if len(steps) != 1 {
		return none, fmt.Errorf("the predictor gave %d steps for a horizon of 1", len(steps))
	}
	f := steps[0]
	if err := f.Check(len(found)); err != nil || f.Fallback {
		return none, err
	}
	return uncertainty.Forecast{Mean: t.bounds.Clamp(slices.Clone(f.Mean)), Variance: slices.Clone(f.Variance)}, nil
}

func (t *Tracker) restart(forecast uncertainty.Forecast) error {
	m := immigration{reinit: t.config.Reinit, bounds: t.bounds, rng: t.rng, earlier: t.population}
	if forecast.Mean != nil {
		m.center, m.spread = t.aim(forecast)
	}
	t.status.Forecast, t.status.Guided = forecast, m.center != nil
	return t.optimizer.Restart(Restart{
		Last: slices.Clone(t.last), Center: slices.Clone(m.center), Spread: slices.Clone(m.spread),
		Immigrants: func(n int, population [][]float64) [][]float64 {
			if m.reinit == NVAR || m.reinit == NPRE {
				t.population = points.Clone(population)
			}
			return m.draw(max(n, 0), population)
		},
	})
}

// aim turns a forecast into the center and spread of a restart.
func (t *Tracker) aim(f uncertainty.Forecast) (center, spread []float64) {
	variance := f.Variance
	switch t.config.Reinit {
	case PRND:
		variance = slices.Repeat([]float64{1}, len(f.Mean))
	case PDEV:
		variance = slices.Repeat([]float64{t.miss * t.miss}, len(f.Mean))
	}
	if !t.config.Unguarded {
		return t.guard.temper(t.last, f.Mean, variance, t.bounds)
	}
	for _, v := range variance {
		spread = append(spread, math.Sqrt(v))
	}
	return f.Mean, spread
}
