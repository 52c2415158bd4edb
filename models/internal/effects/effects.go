// Package effects lets a predictor that knows only the rows take inputs, by a regression.
package effects

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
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
	core.Wrapper
	options core.Env

	fittedAt int
	inputs   core.InputScaler
	slopes   [][]float64  // by column and scaled input; nil before the first fit
	seasons  core.Seasons // of the rows without the effects
}

// Wrap wraps a method so that it takes inputs.
func Wrap(m core.Method, options core.Env) core.Method {
	return &effects{Wrapper: core.Wrapper{Method: m}, options: options}
}

func (e *effects) Traits() core.Traits {
	t := e.Method.Traits()
	t.Inputs = true
	if e.any() {
		t.Extent = core.Unbounded // New inputs may call for new values.
	}
	return t
}

func (e *effects) Clone() core.Method {
	c := core.Shallow(e)
	c.Method = e.Method.Clone()
	return c
}

func (e *effects) Learn(ctx context.Context, past core.History, added int) (err error) {
	if past.Inputs.Dim > 0 {
		if past, err = e.fit(ctx, past); err != nil {
			return err
		}
	}
	return e.Method.Learn(ctx, past, added)
}

func (e *effects) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := e.Method.Forecast(e.remove(past), horizon)
	if err == nil {
		e.restore(steps, past)
	}
	return steps, err
}

// Describe reports the seasons that were found without the effects, since inputs can hide a season.
func (e *effects) Describe(v core.View) core.Report {
	r := core.Describe(e.Method, v)
	r.Seasons = e.seasons
	return r
}

// fit fits the slopes if that is due, and returns the history without the effects.
func (e *effects) fit(ctx context.Context, past core.History) (core.History, error) {
	if len(past.Rows) < leastEffectRows || past.Count-e.fittedAt <= min(e.fittedAt, effectRows/2)/8 {
		return e.remove(past), nil
	}
	recent, before := past.Cut(effectRows), *e
	e.fittedAt, e.inputs, e.slopes = past.Count, core.NewInputScaler(recent), make([][]float64, past.Dim())
	x := e.scaled(recent)
	for j := range e.slopes {
		e.slopes[j] = fitSlopes(points.Column(recent.Rows, j), x, before.seasons.Of(j))
	}
	e.seasons = core.Seasons{}
	if e.Traits().Seasons && e.any() {
		rest := e.remove(past)
		rest.Seasons = core.Seasons{}
		found, err := rest.FindSeasons(ctx, e.options, false)
		if err != nil {
			return past, err
		}
		e.seasons = found
	}
	past.Revised = past.Revised || e.any() || before.any()
	return e.remove(past), nil
}

// any reports whether some input has an effect.
func (e *effects) any() bool {
	return slices.ContainsFunc(e.slopes, func(slopes []float64) bool { return floats.Norm(slopes, 1) > 0 })
}

func (e *effects) scaled(past core.History) [][]float64 {
	x := make([][]float64, len(past.Rows))
	for t := range x {
		x[t] = e.inputs.Scale(past.Inputs.At(past.First() + t))
	}
	return x
}

// remove returns a history without the effects of its inputs.
func (e *effects) remove(past core.History) core.History {
	if e.seasons.Lengths != nil {
		past.Seasons = e.seasons
	}
	if !e.any() {
		return past
	}
	rows := points.Clone(past.Rows)
	for t, x := range e.scaled(past) {
		for j, slopes := range e.slopes {
			rows[t][j] -= floats.Dot(slopes, x)
		}
	}
	past.Rows = rows
	return past
}

// restore adds the effects to the forecasts of the rows after a history. The variance grows with
// the distance from the usual inputs, as that of a regression on independent inputs does.
func (e *effects) restore(steps []uncertainty.Forecast, past core.History) {
	for h := 0; h < len(steps) && e.slopes != nil; h++ {
		x := e.inputs.Scale(past.Inputs.At(past.Count + h))
		for j, slopes := range e.slopes {
			core.SetMean(steps[h], j, steps[h].Mean[j]+floats.Dot(slopes, x))
			var leverage float64
			for i, slope := range slopes {
				if slope != 0 {
					leverage += x[i] * x[i] / float64(min(e.fittedAt, effectRows))
				}
			}
			core.SetVariance(steps[h], j, min(steps[h].Variance[j]*(1+leverage), math.MaxFloat64))
		}
	}
}

// Sync stores the effects once they are fitted.
func (e *effects) Sync(a *store.Archive, past core.History) {
	if e.slopes != nil || a.Has("effects.slopes") {
		e.syncFit(a.Sub("effects"), past)
	}
	if a.OK() {
		e.Method.Sync(a, e.remove(past))
	}
}

func (e *effects) syncFit(a *store.Archive, past core.History) {
	a.Int("fitted", &e.fittedAt, past.Count)
	e.inputs.Sync(a, past.Inputs.Dim)
	a.Rows("slopes", &e.slopes, past.Dim(), past.Inputs.Dim)
	a.Require(e.fittedAt > 0 && len(e.inputs.Center) == past.Inputs.Dim, "fitted")
	e.seasons.Sync(a, past.Dim(), past.Count)
}
