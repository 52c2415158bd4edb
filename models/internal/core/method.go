// Package core holds what every predictor implements and is given: the method and its traits,
// the history, and the part that checks and caches its forecasts.
package core

import (
	"context"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Method is one way to forecast. The model that holds it checks the input and keeps the history.
type Method interface {
	// Traits says what the method needs and what it can do, as it is now.
	Traits() Traits
	// Learn is called when the newest added rows of past are new. It replaces slices instead
	// of writing into them, so that clone can be shallow. After an error the method is discarded.
	Learn(ctx context.Context, past History, added int) error
	// Forecast is called only with enough rows. A step does not depend on the horizon.
	Forecast(past History, horizon int) ([]uncertainty.Forecast, error)
	// Clone returns a copy that can learn in one goroutine while another uses the original.
	Clone() Method
	// Sync writes the method's state to an archive, or reads it from one.
	Sync(a *store.Archive, past History)
}

// Traits holds all that the code around a method may know about it. The sizes aside, the zero
// value suits a method that reads nothing but the rows.
type Traits struct {
	// Needed is the number of rows that a forecast needs, and kept the number that are worth keeping.
	Needed, Kept int
	// Seasons is set if the method reads the seasons of its history.
	Seasons bool
	// Inputs is set if the method takes care of the inputs. Any other gets them from a wrapper.
	Inputs bool
	// Linear is set if the method suits a regression on the inputs so well that a mixture should try it.
	Linear bool
	// Extent says how far its forecasts may leave the range of the history.
	Extent Extent
	// Trains is set for a network that starts from nothing.
	Trains bool
	// Nonlinear is set if the method is of use only for nonlinear motion.
	Nonlinear bool
	// Costly is set if a forecast takes many times as long as a classical one.
	Costly bool
	// Prior is the weight that "auto" gives the method before any error is known. 0 stands for 1.
	Prior float64
	// SpreadFrom is the row count from which the columns take turns to be fitted, or 0 for never.
	SpreadFrom int
}

// Spreads reports whether the work for the newest row of a history is spread.
func (t Traits) Spreads(past History) bool {
	return t.SpreadFrom > 0 && past.Single && past.Count >= t.SpreadFrom
}

// Specialist is the prior of a method that suits few series. On those its errors soon show it.
const Specialist = 0.2

// An Extent says how far forecasts may leave the range of the history.
type Extent int

const (
	// Plausible leaves room for growth that speeds up.
	Plausible Extent = iota
	// Learned leaves room for a trend only, as a network knows nothing of values outside its training range.
	Learned
	// Unbounded is for forecasts that follow from what the user stated, or that are bounded already.
	Unbounded
)

// Shallow is the clone of a method that holds nothing mutable.
func Shallow[T any](m *T) *T { return new(*m) }

// Stateless is embedded by methods that need nothing but the history.
type Stateless struct{}

// Learn implements [Method].
func (Stateless) Learn(context.Context, History, int) error { return nil }

// Sync implements [Method].
func (Stateless) Sync(*store.Archive, History) {}

// A Wrapper is embedded by a method that adds to another, and passes on all that it does not
// define itself. It must define clone.
type Wrapper struct{ Method }

// Unwrap returns the method inside.
func (w Wrapper) Unwrap() Method { return w.Method }

// Ability returns the outermost of a method and those that it wraps which implements an interface.
func Ability[T any](m Method) (able T, ok bool) {
	for {
		if able, ok = m.(T); ok {
			return able, true
		}
		outer, wraps := m.(interface{ Unwrap() Method })
		if !wraps {
			return able, false
		}
		m = outer.Unwrap()
	}
}

// A Damper moves implausible forecasts back.
type Damper interface {
	// DampedFrom returns, for each column, the first step of the last forecast that was moved,
	// counted from 1, or 0. It returns nil if none was.
	DampedFrom() []int
}

// A Proposer has several forecasts of the next row, for a tracker to try.
type Proposer interface {
	Candidates(past History) []uncertainty.Forecast
}

// A Recaller guesses the next row from earlier rows with similar inputs.
type Recaller interface {
	// Recall returns up to n guesses. It passes those that it has moved through clamp.
	Recall(past History, n int, clamp func(row []float64)) [][]float64
}

// A Rival can tell whether it leaves a trained network nothing to gain.
type Rival interface {
	Unbeatable(past History) bool
}
