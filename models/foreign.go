package models

import (
	"context"
	"fmt"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// foreign is one of Options.Predictors. What it has observed cannot be undone.
type foreign struct{ Predictor }

func (foreign) sizes() (needed, kept int)          { return 1, 5000 }
func (foreign) snapshot() func()                   { return func() {} }
func (f foreign) sync(a *store.Archive, _ history) { a.Binary("predictor", f.Predictor) }

func (f foreign) learn(ctx context.Context, past history, added int) error {
	return f.Observe(ctx, points.Clone(past.newest(added))...)
}

func (f foreign) forecast(_ history, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := f.Predict(horizon)
	if err == nil && len(steps) != horizon {
		err = fmt.Errorf("got %d steps for a horizon of %d", len(steps), horizon)
	}
	return cloneSteps(steps), err
}
