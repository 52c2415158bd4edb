// Package foreign lets a user's own predictor stand where a built-in one does.
package foreign

import (
	"context"
	"encoding"
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// An Observer is what models.Predictor describes.
type Observer interface {
	Observe(ctx context.Context, rows ...[]float64) error
	Predict(horizon int) ([]uncertainty.Forecast, error)
}

// A Follower is the method of a user's own predictor, which it keeps in step with the model.
type Follower struct {
	Observer
	seen    int      // the number of the model's rows that it has observed
	feeding *feeding // nil outside Observe
}

// Followers holds those of one model by their names.
type Followers map[string]*Follower

// New wraps each predictor for a new model.
func New[P Observer](predictors map[string]P) Followers {
	all := Followers{}
	for name, p := range predictors {
		if any(p) != nil {
			all[name] = &Follower{Observer: p}
		}
	}
	return all
}

// Traits implements [core.Method]. The forecasts are the user's own doing, and are left as they are.
func (f *Follower) Traits() core.Traits {
	return core.Traits{Needed: 1, Kept: 5000, Inputs: true, Extent: core.Unbounded}
}

// Clone returns the follower itself, since only a whole call of Observe is undone: see [followers.feed].
func (f *Follower) Clone() core.Method { return f }

// Learn implements [core.Method].
func (f *Follower) Learn(_ context.Context, past core.History, _ int) error {
	return f.advance(past.Count)
}

// Forecast implements [core.Method].
func (f *Follower) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if err := f.checkAt(past.Count); err != nil {
		return nil, err
	}
	steps, err := f.Predict(horizon)
	if err == nil && len(steps) != horizon {
		err = fmt.Errorf("got %d steps for a horizon of %d", len(steps), horizon)
	}
	return core.CloneSteps(steps), err
}

// Sync implements [core.Method].
func (f *Follower) Sync(a *store.Archive, past core.History) {
	if a.Reading() {
		f.seen = past.Count
	}
	a.Fail(f.checkAt(past.Count))
	a.Binary("predictor", f.Observer)
}

func (f *Follower) checkAt(count int) error {
	if f.seen != count {
		return fmt.Errorf("the predictor is out of step: it has observed %d rows instead of %d", f.seen, count)
	}
	return nil
}

// advance lets the predictor observe the rows up to a count. They come from the caller
// of Observe, because the history holds only the newest ones.
func (f *Follower) advance(count int) error {
	call := f.feeding
	if f.seen >= count {
		return nil
	}
	if f.seen < call.first {
		return f.checkAt(call.first)
	}
	undo, asked := call.undos[f]
	if !asked && call.Done() != nil {
		undo = f.snapshot()
	}
	if err := f.Observe(call.Context, points.Clone(call.rows[f.seen-call.first:count-call.first])...); err != nil {
		return err
	}
	f.seen, call.undos[f] = count, undo
	if undo == nil {
		call.Context = context.WithoutCancel(call.Context)
	}
	return nil
}

// snapshot returns a function that undoes later learning, or nil if the predictor cannot be stored.
func (f *Follower) snapshot() (undo func() error) {
	coder, ok := f.Observer.(interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	})
	if !ok {
		return nil
	}
	data, err := coder.MarshalBinary()
	if err != nil {
		return nil
	}
	seen := f.seen
	return func() error {
		if err := coder.UnmarshalBinary(data); err != nil {
			return err
		}
		f.seen = seen
		return nil
	}
}

// A feeding is one call of Observe, and that call's context. The context can no longer end once
// a follower has observed a row that it cannot take back, so that the model gets that row too.
type feeding struct {
	context.Context
	first int // the number of rows before the call
	rows  [][]float64
	undos map[*Follower]func() error
}

// Feed runs learn with the rows on offer to the followers, and takes them back if it fails.
func (all Followers) Feed(ctx context.Context, first int, rows [][]float64, learn func(context.Context) error) error {
	if len(all) == 0 {
		return learn(ctx)
	}
	offer := func(call *feeding) {
		for _, f := range all {
			f.feeding = call
		}
	}
	call := &feeding{ctx, first, rows, map[*Follower]func() error{}}
	offer(call)
	defer offer(nil)
	err := learn(call)
	for _, undo := range call.undos {
		if err != nil && undo != nil {
			err = errors.Join(err, undo())
		}
	}
	return err
}
