package models

import (
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/foretrack/foretrack/nn"
)

var (
	errNoModel  = errors.New("the model is nil or zero: make it with models.New or models.Load")
	errLearning = errors.New("the model is learning, so Options.Progress may read it but not change it")
)

// progressPatience is how long a call of Options.Progress may last before the writers that came
// during it are refused. One that Progress itself called would otherwise wait for ever.
const progressPatience = time.Second

// writers lets the calls that change a model take turns. The zero value works.
type writers struct {
	once sync.Once
	turn chan struct{} // holds a value while a writer is at work
	// overdue is set while Options.Progress runs, and is closed if that takes too long.
	overdue atomic.Pointer[chan struct{}]
}

// enter waits for the caller's turn, which it must end with leave.
func (w *writers) enter() error {
	w.once.Do(func() { w.turn = make(chan struct{}, 1) })
	var overdue chan struct{}
	if during := w.overdue.Load(); during != nil {
		overdue = *during
	}
	select {
	case w.turn <- struct{}{}:
		return nil
	case <-overdue:
		return errLearning
	}
}

func (w *writers) leave() { <-w.turn }

// lock locks a model that New or Load has made, and returns an error for any other.
func (m *Model) lock() error {
	if m == nil {
		return errNoModel
	}
	m.mu.Lock()
	if m.root == nil {
		m.mu.Unlock()
		return errNoModel
	}
	return nil
}

// change applies a function to a copy of the state, and publishes the copy unless it fails.
func (m *Model) change(apply func(s *state) error) error {
	if m == nil {
		return errNoModel
	}
	if err := m.writers.enter(); err != nil {
		return err
	}
	defer m.writers.leave()
	if err := m.lock(); err != nil {
		return err
	}
	defer m.mu.Unlock()
	next := m.state
	next.root = m.root.Copied()
	var err error
	if len(next.own) > 0 {
		err = apply(&next) // A user's own predictor cannot be copied, so readers wait for it.
	} else {
		m.unlocked(func() { err = apply(&next) })
	}
	if err == nil {
		m.state = next
	}
	return err
}

func (m *Model) unlocked(f func()) {
	m.mu.Unlock()
	defer m.mu.Lock()
	f()
}

// reporting wraps a state's Options.Progress so that it can call the model.
func (m *Model) reporting(s state) func(nn.Progress) bool {
	progress, locked := s.options.Progress, len(s.own) > 0
	if progress == nil {
		return nil
	}
	return func(p nn.Progress) (goOn bool) {
		overdue := make(chan struct{})
		defer time.AfterFunc(progressPatience, func() { close(overdue) }).Stop()
		m.writers.overdue.Store(&overdue)
		defer m.writers.overdue.Store(nil)
		if !locked {
			return progress(p)
		}
		m.unlocked(func() { goOn = progress(p) })
		return goOn
	}
}
