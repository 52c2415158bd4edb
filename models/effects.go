package models

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	// effectRows is the number of newest rows that the slopes are fitted to, and leastEffectRows the fewest.
	effectRows, leastEffectRows = 1000, 6
	// effectRounds is how often the slopes and the autoregression of the errors are fitted in turn.
	effectRounds = 2
)

// effects gives inputs as regressors to a method that knows only the rows. The method learns
// the rows less a linear effect of their inputs, which is added to its forecasts again. With
// "arima" that is a regression with ARIMA errors.
type effects struct {
	wrapper
	options env

	fittedAt int
	inputs   inputScaler
	slopes   [][]float64 // by column and scaled input; nil before the first fit
	seasons  seasons     // of the rows without the effects
}

// withEffects wraps a method so that it takes inputs.
func withEffects(m method, options env) method {
	return &effects{wrapper: wrapper{m}, options: options}
}

func (e *effects) traits() traits {
	t := e.method.traits()
	t.inputs = true
	if e.any() {
		t.extent = unbounded // New inputs may call for new values.
	}
	return t
}

func (e *effects) clone() method {
	c := shallow(e)
	c.method = e.method.clone()
	return c
}

func (e *effects) learn(ctx context.Context, past history, added int) (err error) {
	if past.inputs.dim > 0 {
		if past, err = e.fit(ctx, past); err != nil {
			return err
		}
	}
	return e.method.learn(ctx, past, added)
}

func (e *effects) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := e.method.forecast(e.remove(past), horizon)
	if err == nil {
		e.restore(steps, past)
	}
	return steps, err
}

// describe reports the seasons that were found without the effects, since inputs can hide a season.
func (e *effects) describe(v view) report {
	r := describe(e.method, v)
	r.seasons = e.seasons
	return r
}

// fit fits the slopes if that is due, and returns the history without the effects.
func (e *effects) fit(ctx context.Context, past history) (history, error) {
	if len(past.rows) < leastEffectRows || past.count-e.fittedAt <= min(e.fittedAt, effectRows/2)/8 {
		return e.remove(past), nil
	}
	recent, before := past.cut(effectRows), *e
	e.fittedAt, e.inputs, e.slopes = past.count, newInputScaler(recent), make([][]float64, past.dim())
	x := e.scaled(recent)
	for j := range e.slopes {
		e.slopes[j] = fitSlopes(points.Column(recent.rows, j), x, before.seasons.of(j))
	}
	e.seasons = seasons{}
	if e.traits().seasons {
		rest := e.remove(past)
		rest.seasons = seasons{}
		found, err := rest.findSeasons(ctx, e.options, false)
		if err != nil {
			return past, err
		}
		e.seasons = found
	}
	past.revised = past.revised || e.any() || before.any()
	return e.remove(past), nil
}

// any reports whether some input has an effect.
func (e *effects) any() bool {
	return slices.ContainsFunc(e.slopes, func(slopes []float64) bool { return floats.Norm(slopes, 1) > 0 })
}

func (e *effects) scaled(past history) [][]float64 {
	x := make([][]float64, len(past.rows))
	for t := range x {
		x[t] = e.inputs.scale(past.inputs.at(past.first() + t))
	}
	return x
}

// remove returns a history without the effects of its inputs.
func (e *effects) remove(past history) history {
	if e.seasons.lengths != nil {
		past.seasons = e.seasons
	}
	if !e.any() {
		return past
	}
	rows := points.Clone(past.rows)
	for t, x := range e.scaled(past) {
		for j, slopes := range e.slopes {
			rows[t][j] -= floats.Dot(slopes, x)
		}
	}
	past.rows = rows
	return past
}

// restore adds the effects to the forecasts of the rows after a history. The variance grows with
// the distance from the usual inputs, as that of a regression on independent inputs does.
func (e *effects) restore(steps []uncertainty.Forecast, past history) {
	for h := 0; h < len(steps) && e.slopes != nil; h++ {
		x := e.inputs.scale(past.inputs.at(past.count + h))
		for j, slopes := range e.slopes {
			setMean(steps[h], j, steps[h].Mean[j]+floats.Dot(slopes, x))
			var leverage float64
			for i, slope := range slopes {
				if slope != 0 {
					leverage += x[i] * x[i] / float64(min(e.fittedAt, effectRows))
				}
			}
			setVariance(steps[h], j, min(steps[h].Variance[j]*(1+leverage), math.MaxFloat64))
		}
	}
}

// sync stores the effects once they are fitted.
func (e *effects) sync(a *store.Archive, past history) {
	if e.slopes != nil || a.Has("effects.slopes") {
		e.syncFit(a.Sub("effects"), past)
	}
	if a.OK() {
		e.method.sync(a, e.remove(past))
	}
}

func (e *effects) syncFit(a *store.Archive, past history) {
	a.Int("fitted", &e.fittedAt, past.count)
	e.inputs.sync(a, past.inputs.dim)
	a.Rows("slopes", &e.slopes, past.dim(), past.inputs.dim)
	a.Require(e.fittedAt > 0 && len(e.inputs.center) == past.inputs.dim, "fitted")
	e.seasons.sync(a, past.dim(), past.count)
}
