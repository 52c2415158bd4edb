// Package models forecasts a series of rows, with a variance for every value.
//
// [New] builds a predictor from a spec such as "auto" or "lstm:units=16,window=20";
// [Kinds] lists the names and settings. Differencing, scaling and windows are the
// predictor's business: give it the rows as they are.
package models

import (
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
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
	// Predictors gives names to your own predictors, so that a spec can make them
	// members of an ensemble or calibrate them. The model then feeds them.
	Predictors map[string]Predictor
	// Truth is the whole series, for the kind "oracle".
	Truth [][]float64

	parts *int // built so far for one model
}

// maxParts bounds what nested ensembles can multiply to.
const maxParts = 200

// inner builds a predictor inside another.
func (o Options) inner(specText string) (*part, error) {
	if *o.parts++; *o.parts > maxParts {
		return nil, spec.Errorf("the spec nests too many predictors")
	}
	return newPart(specText, o)
}

// A Model is a built-in [Predictor]. It is safe for concurrent use.
type Model struct {
	mu sync.Mutex
	state
}

type state struct {
	root    part
	past    history
	columns []string
}

// New builds the predictor that a spec names.
func New(specText string, options Options) (*Model, error) {
	options.parts = new(int)
	root, err := newPart(specText, options)
	if err != nil {
		return nil, err
	}
	return &Model{state: state{root: *root}}, nil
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
	undo, kept := m.root.snapshot(), m.root.kept()
	past := m.past.with(rows, kept)
	if err := m.root.learn(ctx, past, len(rows)); err != nil {
		undo()
		return err
	}
	m.past = past.cut(kept)
	return nil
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
	steps, err := m.root.forecast(m.past, horizon)
	return cloneSteps(steps), err
}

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
	needed, _ := m.root.method.sizes()
	return Info{m.root.spec.String(), m.past.dim(), m.past.count, needed, slices.Clone(m.columns), slices.Clone(m.past.rows)}
}

// SetColumns names the dimensions. The names are saved with the model and have
// no other effect.
func (m *Model) SetColumns(names []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.columns = slices.Clone(names)
}
