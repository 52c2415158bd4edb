package models

import (
	"context"
	stdencoding "encoding"
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// An observer is what models.Predictor describes.
type observer interface {
	Observe(ctx context.Context, rows ...[]float64) error
	Predict(horizon int) ([]uncertainty.Forecast, error)
}

// A follower is the method of a user's own predictor, which it keeps in step with the model.
type follower struct {
	observer
	seen    int      // the number of the model's rows that it has observed
	feeding *feeding // nil outside Observe
}

// followers holds those of one model by their names.
type followers map[string]*follower

// newFollowers wraps each predictor for a new model.
func newFollowers[P observer](predictors map[string]P) followers {
	all := followers{}
	for name, p := range predictors {
		if any(p) != nil {
			all[name] = &follower{observer: p}
		}
	}
	return all
}

// traits implements [method]. The forecasts are the user's own doing, and are left as they are.
func (f *follower) traits() traits {
	return traits{needed: 1, kept: 5000, inputs: true, extent: unbounded}
}

// clone returns the follower itself, since only a whole call of Observe is undone: see [followers.feed].
func (f *follower) clone() method { return f }

// learn implements [method].
func (f *follower) learn(_ context.Context, past history, _ int) error { return f.advance(past.count) }

// forecast implements [method].
func (f *follower) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	if err := f.checkAt(past.count); err != nil {
		return nil, err
	}
	steps, err := f.Predict(horizon)
	if err == nil && len(steps) != horizon {
		err = fmt.Errorf("got %d steps for a horizon of %d", len(steps), horizon)
	}
	return cloneSteps(steps), err
}

// sync implements [method].
func (f *follower) sync(a *store.Archive, past history) {
	if a.Reading() {
		f.seen = past.count
	}
	a.Fail(f.checkAt(past.count))
	a.Binary("predictor", f.observer)
}

func (f *follower) checkAt(count int) error {
	if f.seen != count {
		return fmt.Errorf("the predictor is out of step: it has observed %d rows instead of %d", f.seen, count)
	}
	return nil
}

// advance lets the predictor observe the rows up to a count. They come from the caller
// of Observe, because the history holds only the newest ones.
func (f *follower) advance(count int) error {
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
func (f *follower) snapshot() (undo func() error) {
	coder, ok := f.observer.(interface {
		stdencoding.BinaryMarshaler
		stdencoding.BinaryUnmarshaler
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
	undos map[*follower]func() error
}

// feed runs learn with the rows on offer to the followers, and takes them back if it fails.
func (all followers) feed(ctx context.Context, first int, rows [][]float64, learn func(context.Context) error) error {
	if len(all) == 0 {
		return learn(ctx)
	}
	offer := func(call *feeding) {
		for _, f := range all {
			f.feeding = call
		}
	}
	call := &feeding{ctx, first, rows, map[*follower]func() error{}}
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
