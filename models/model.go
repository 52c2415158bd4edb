// Package models forecasts a series of rows, with a variance for every value.
//
// [NewAuto] builds the default predictor, and each other predictor has a constructor
// and a [Config] too. [New] builds any of them from a spec such as "auto" or
// "lstm:units=16,window=20", and [Kinds] lists the names and settings. Give a predictor
// the rows as they are: it takes differences, scales and cuts windows itself.
package models

import (
	"context"
	"errors"
	"sync"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/foreign"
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

// A Model is a built-in [Predictor]. It is safe for concurrent use. It learns on a copy of
// itself, so until Observe returns, other calls see it as it was before, and do not wait.
type Model struct {
	writers writers
	mu      sync.Mutex // guards the fields below, and the caches of the predictor
	state
	columns []string
	// inputNames may have fewer or more names than there are inputs.
	inputNames []string
}

// A state is all that learning or loading replaces.
type state struct {
	options Options
	own     foreign.Followers
	root    *core.Part
	past    core.History
	counts  counts
	inexact inexactness
	asked   int // the horizon of the last Predict since the last row, for the notes
}

// New builds the predictor that a spec names.
func New(specText string, options Options) (*Model, error) {
	options, err := options.checked()
	if err != nil {
		return nil, err
	}
	if _, v1 := applyV1(specText, false); v1 {
		options = options.withoutAssumedFloor()
	}
	m := &Model{state: state{options: options, own: foreign.New(options.Predictors)}}
	e := m.env(m.state)
	m.root, err = e.Build(specText, e)
	if err != nil {
		return nil, err
	}
	return m, nil
}

// env returns the environment of a state's predictor.
func (m *Model) env(s state) core.Env {
	o := s.options
	return core.Env{
		Seed: o.Seed, Workers: o.Workers, Progress: m.reporting(s), Horizon: o.Horizon,
		Seasons: o.Seasons, SuggestedSeasons: o.SuggestedSeasons, Backbone: o.Backbone, Truth: o.Truth, Times: o.Times,
		Signed: o.Floor != nil && *o.Floor < 0, Build: builder{own: s.own}.build,
	}.Outermost()
}

// Observe implements [Predictor]. The first row fixes the dimension. Rows are copied.
func (m *Model) Observe(ctx context.Context, rows ...[]float64) error {
	return m.change(func(s *state) error { return s.observe(ctx, rows, nil) })
}

// observe learns rows. Their variance is nil if they are exact.
func (s *state) observe(ctx context.Context, rows [][]float64, variance []float64) error {
	if err := ctx.Err(); err != nil || len(rows) == 0 {
		return err
	}
	if err := s.past.Check(rows); err != nil {
		return err
	}
	inputs, err := s.past.Inputs.Observed(s.past.Count, len(rows), variance)
	if err != nil {
		return err
	}
	t := s.root.Traits()
	past := s.past.With(rows, t.Kept)
	past.Inputs, past.Single = inputs, len(rows) == 1
	if t.Seasons {
		past.Seasons, err = past.FindSeasons(ctx, s.root.Env, t.Spreads(past))
		if err != nil {
			return err
		}
	}
	err = s.own.Feed(ctx, s.past.Count, rows, func(ctx context.Context) error { return s.root.Learn(ctx, past, len(rows)) })
	if err != nil {
		return err
	}
	s.past, s.asked = past.Cut(t.Kept), 0
	s.past.Inputs = inputs.From(s.past.First())
	s.counts = s.counts.with(rows)
	s.inexact = s.inexact.with(len(rows), variance)
	return nil
}

// Predict implements [Predictor]. With fewer rows than the model needs, the
// forecasts are marked as Fallback. The means lie within the floor and the cap.
// The caller owns the result.
func (m *Model) Predict(horizon int) ([]uncertainty.Forecast, error) {
	if err := m.lock(); err != nil {
		return nil, err
	}
	defer m.mu.Unlock()
	if err := limit.Horizon(horizon); err != nil {
		return nil, err
	}
	if m.past.Count == 0 {
		return nil, errors.New("there is nothing to forecast from: observe a row first")
	}
	if err := m.past.Inputs.CheckAhead(m.past.Count, horizon, m.inputNames); err != nil {
		return nil, err
	}
	steps, err := m.root.Forecast(m.past, horizon)
	steps, m.asked = core.CloneSteps(steps), horizon
	for _, f := range steps {
		m.clampForecast(f)
		m.inexact.widen(f)
	}
	return steps, err
}

// Candidates returns the next step according to each member of a hybrid, for a
// tracker to try. Other models have none.
func (m *Model) Candidates() (candidates []uncertainty.Forecast) {
	if m.lock() != nil {
		return nil
	}
	defer m.mu.Unlock()
	if p, ok := core.Ability[core.Proposer](m.root); ok && m.past.Count > 0 {
		candidates = p.Candidates(m.past)
	}
	for _, f := range candidates {
		m.clampForecast(f)
	}
	return candidates
}

// Recall returns up to n guesses at the next row, for a tracker to try. Where the optimum jumps
// between basins, the forecast lies between them, but one of these may lie in the right one.
//
// They are the last row and the earlier rows whose inputs were most like the next row's: each as
// it was, and moved to the new inputs along the slopes that successive rows have shown most often.
// Only "context" has any, and "auto" with inputs. The caller owns them.
func (m *Model) Recall(n int) (rows [][]float64) {
	if m.lock() != nil {
		return nil
	}
	defer m.mu.Unlock()
	if r, ok := core.Ability[core.Recaller](m.root); ok {
		return r.Recall(m.past, n, m.clamp)
	}
	return nil
}
