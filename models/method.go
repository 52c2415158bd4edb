package models

import (
	"context"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// A method is one way to forecast. The model that holds it checks the input and keeps the history.
type method interface {
	// traits says what the method needs and what it can do, as it is now.
	traits() traits
	// learn is called when the newest added rows of past are new. It replaces slices instead
	// of writing into them, so that clone can be shallow. After an error the method is discarded.
	learn(ctx context.Context, past history, added int) error
	// forecast is called only with enough rows. A step does not depend on the horizon.
	forecast(past history, horizon int) ([]uncertainty.Forecast, error)
	// clone returns a copy that can learn in one goroutine while another uses the original.
	clone() method
	// sync writes the method's state to an archive, or reads it from one.
	sync(a *store.Archive, past history)
}

// traits holds all that the code around a method may know about it. The sizes aside, the zero
// value suits a method that reads nothing but the rows.
type traits struct {
	// needed is the number of rows that a forecast needs, and kept the number that are worth keeping.
	needed, kept int
	// seasons is set if the method reads the seasons of its history.
	seasons bool
	// inputs is set if the method takes care of the inputs. Any other gets them from a wrapper.
	inputs bool
	// linear is set if the method suits a regression on the inputs so well that a mixture should try it.
	linear bool
	// extent says how far its forecasts may leave the range of the history.
	extent extent
	// trains is set for a network that starts from nothing.
	trains bool
	// nonlinear is set if the method is of use only for nonlinear motion.
	nonlinear bool
	// costly is set if a forecast takes many times as long as a classical one.
	costly bool
	// prior returns the method's weight in a mixture before any error is known, for a history of
	// some rows and a forecast of some steps. If it is nil, the weight is 1.
	prior func(rows, steps int, seasonal bool) float64
	// spreadFrom is the row count from which the columns take turns to be fitted, or 0 for never.
	spreadFrom int
}

// spreads reports whether the work for the newest row of a history is spread.
func (t traits) spreads(past history) bool {
	return t.spreadFrom > 0 && past.single && past.count >= t.spreadFrom
}

// An extent says how far forecasts may leave the range of the history.
type extent int

const (
	// plausible leaves room for growth that speeds up.
	plausible extent = iota
	// learned leaves room for a trend only, as a network knows nothing of values outside its training range.
	learned
	// unbounded is for forecasts that follow from what the user stated, or that are bounded already.
	unbounded
)

// shallow is the clone of a method that holds nothing mutable.
func shallow[T any](m *T) *T { return new(*m) }

// stateless is embedded by methods that need nothing but the history.
type stateless struct{}

// learn implements [method].
func (stateless) learn(context.Context, history, int) error { return nil }

// sync implements [method].
func (stateless) sync(*store.Archive, history) {}

// A wrapper is embedded by a method that adds to another, and passes on all that it does not
// define itself. It must define clone.
type wrapper struct{ method }

// unwrap returns the method inside.
func (w wrapper) unwrap() method { return w.method }

// ability returns the outermost of a method and those that it wraps which implements an interface.
func ability[T any](m method) (able T, ok bool) {
	for {
		if able, ok = m.(T); ok {
			return able, true
		}
		outer, wraps := m.(interface{ unwrap() method })
		if !wraps {
			return able, false
		}
		m = outer.unwrap()
	}
}

// A damper moves implausible forecasts back.
type damper interface {
	// dampedFrom returns, for each column, the first step of the last forecast that was moved,
	// counted from 1, or 0. It returns nil if none was.
	dampedFrom() []int
}

// A proposer has several forecasts of the next row, for a tracker to try.
type proposer interface {
	candidates(past history) []uncertainty.Forecast
}

// A recaller guesses the next row from earlier rows with similar inputs.
type recaller interface {
	// recall returns up to n guesses. It passes those that it has moved through clamp.
	recall(past history, n int, clamp func(row []float64)) [][]float64
}

// A rival can tell whether it leaves a trained network nothing to gain.
type rival interface {
	unbeatable(past history) bool
}
