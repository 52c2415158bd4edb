// Package models forecasts a series of rows, with a variance for every value.
//
// [New] builds a predictor from a spec such as "tcn" or "lstm:units=16,window=20";
// [Kinds] lists the names and settings. Differencing, scaling and windows are the
// predictor's business: give it the rows as they are.
package models

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Predictor learns a series and forecasts its next rows.
type Predictor interface {
	// Observe appends rows to the history and learns from them, once per call.
	// After an error the predictor is unchanged.
	Observe(ctx context.Context, rows ...[]float64) error
	// Predict forecasts the next steps. It changes nothing: two calls give the
	// same answer.
	Predict(horizon int) ([]uncertainty.Forecast, error)
}

// Options holds what a spec cannot say. The zero value works.
type Options struct {
	Seed    uint64
	Workers int // goroutines for large batches; 0 is one per core. Results do not depend on it.
	// Progress is called while a network trains. Returning false ends that fit early.
	Progress func(nn.Progress) bool
	// Backbone is the body of the kind "network".
	Backbone nn.Backbone
}

// A Model is a built-in [Predictor]. It is safe for concurrent use.
type Model struct {
	mu sync.Mutex
	state
}

type state struct {
	spec    spec.Spec
	options Options
	method  method
	past    history
	columns []string
	cached  []uncertainty.Forecast // the longest forecast since the last row
}

// A method is one way to forecast. The Model checks the input and keeps the history.
type method interface {
	// sizes returns how many rows a forecast needs, and how many are worth keeping.
	sizes() (needed, kept int)
	// learn is called when the newest added rows of past are new. It replaces
	// slices instead of writing into them, so that snapshot can be shallow.
	learn(ctx context.Context, past history, added int) error
	// forecast is called only with enough rows. A step does not depend on the horizon.
	forecast(past history, horizon int) ([]uncertainty.Forecast, error)
	// snapshot returns a function that undoes any later learning.
	snapshot() (undo func())
	sync(a *store.Archive, past history)
}

// shallow is the snapshot of a method that holds nothing mutable.
func shallow[T any](method *T) func() {
	saved := *method
	return func() { *method = saved }
}

// New builds the predictor that a spec names.
func New(specText string, options Options) (*Model, error) {
	full, build, err := catalog().Resolve(specText)
	if err != nil {
		return nil, err
	}
	method, err := build(options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", full.Name, err)
	}
	return &Model{state: state{spec: full, options: options, method: method}}, nil
}

// Observe implements [Predictor]. The first row fixes the dimension. Rows are copied.
func (m *Model) Observe(ctx context.Context, rows ...[]float64) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := ctx.Err(); err != nil || len(rows) == 0 {
		return err
	}
	if err := m.past.check(rows); err != nil {
		return err
	}
	undo := m.snapshot()
	_, kept := m.method.sizes()
	m.past, m.cached = m.past.with(rows, kept), nil
	if err := m.method.learn(ctx, m.past, min(len(rows), kept)); err != nil {
		undo()
		return fmt.Errorf("%s: %w", m.spec.Name, err)
	}
	return nil
}

func (m *Model) snapshot() (undo func()) {
	saved, undoMethod := m.state, m.method.snapshot()
	return func() {
		m.state = saved
		undoMethod()
	}
}

// Predict implements [Predictor]. With fewer rows than the model needs, the
// forecasts are marked as Fallback. The caller owns the result.
func (m *Model) Predict(horizon int) ([]uncertainty.Forecast, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if err := limit.Horizon(horizon); err != nil {
		return nil, err
	}
	if m.past.count == 0 {
		return nil, errors.New("there is nothing to forecast from: observe a row first")
	}
	if len(m.cached) < horizon {
		steps, err := m.forecast(horizon)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.spec.Name, err)
		}
		m.cached = steps
	}
	steps := slices.Clone(m.cached[:horizon])
	for i, f := range steps {
		f.Mean, f.Variance = slices.Clone(f.Mean), slices.Clone(f.Variance)
		f.Aleatoric, f.Epistemic = slices.Clone(f.Aleatoric), slices.Clone(f.Epistemic)
		steps[i] = f
	}
	return steps, nil
}

func (m *Model) forecast(horizon int) ([]uncertainty.Forecast, error) {
	if needed, _ := m.method.sizes(); m.past.count < needed {
		return fallback(m.past, horizon), nil
	}
	steps, err := m.method.forecast(m.past, horizon)
	if err != nil {
		return nil, err
	}
	for _, f := range steps {
		if err := f.Check(m.past.dim()); err != nil {
			return nil, err
		}
		for j, mean := range f.Mean {
			// No forecast is surer than the rounding of its own mean.
			f.Variance[j] = max(f.Variance[j], math.Pow(0x1p-51*mean, 2), tiny)
		}
	}
	return steps, nil
}

// tiny is a variance that stands for zero, and can still be divided by.
const tiny = 1e-300

// Info describes a model.
type Info struct {
	Spec    string   // with every setting written out
	Dim     int      // 0 before the first row
	Rows    int      // observed in all
	Needed  int      // rows before forecasts stop being a fallback
	Columns []string // as given to SetColumns
	// History holds the newest rows, which the model still uses. Do not change them.
	History [][]float64
}

// Info describes the model as it is now.
func (m *Model) Info() Info {
	m.mu.Lock()
	defer m.mu.Unlock()
	needed, _ := m.method.sizes()
	return Info{m.spec.String(), m.past.dim(), m.past.count, needed, slices.Clone(m.columns), slices.Clone(m.past.rows)}
}

// SetColumns names the dimensions. The names are saved with the model and have
// no other effect.
func (m *Model) SetColumns(names []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.columns = slices.Clone(names)
}
