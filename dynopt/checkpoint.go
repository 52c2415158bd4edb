package dynopt

import (
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/dynopt/internal/batch"
	"github.com/foretrack/foretrack/internal/store"
)

const format = "tracker"

// MarshalBinary stores the whole tracker: its optimizer, its predictor and all
// random state. Those two need MarshalBinary and UnmarshalBinary, as the built-in ones have.
func (t *Tracker) MarshalBinary() ([]byte, error) { return store.Encode(format, t.sync) }

// UnmarshalBinary restores a tracker into one that was built the same way. It then
// goes on with the same bits. After an error it is unchanged.
func (t *Tracker) UnmarshalBinary(data []byte) error {
	backup, err := t.MarshalBinary()
	if err != nil {
		return err
	}
	restored := *t
	err = store.Decode(format, data, func(a *store.Archive) {
		restored.migrate(a)
		restored.sync(a)
	})
	if err != nil {
		restored = *t // the optimizer and the predictor are shared, and may have been overwritten
		return errors.Join(err, store.Decode(format, backup, restored.sync))
	}
	*t = restored
	return nil
}

// Save writes a checkpoint, whole or not at all.
func (t *Tracker) Save(path string) error {
	data, err := t.MarshalBinary()
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// Restore reads a checkpoint that Save wrote; see [Tracker.UnmarshalBinary].
func (t *Tracker) Restore(path string) error {
	data, err := store.ReadFile(path)
	if err != nil {
		return err
	}
	if err := t.UnmarshalBinary(data); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// settings describes what a file must share with the tracker that reads it.
func (t *Tracker) settings(guarded bool) string {
	return fmt.Sprintf("reinit=%s,unguarded=%t,detect=%t,tolerance=%v", t.config.Reinit, !guarded, t.config.Detect, t.config.Tolerance)
}

// migrate supplies what the files of earlier releases lack.
func (t *Tracker) migrate(a *store.Archive) {
	var settings string
	a.Text("settings", &settings)
	// In format 1 no optimizer lifted the guard, and a run that was stored with its guard keeps it.
	guarded := settings == t.settings(true)
	a.Fill(func(defaults *store.Archive) {
		defaults.Bool("guarded", &guarded)
		for name := range t.status.laterCounts() {
			defaults.Int(name, new(int), 0)
		}
		new(batch.Open).Sync(defaults, t.bounds.Dim())
	})
}

func (t *Tracker) sync(a *store.Archive) {
	dim := t.bounds.Dim()
	a.Bool("guarded", &t.restarts.Guarded)
	// The caller's choice must agree with the file. Only an optimizer's may differ.
	a.Same("settings", t.settings(!t.config.Unguarded && (t.restarts.Guarded || !t.liftsGuard())))
	a.Binary("optimizer", t.optimizer)
	if t.predictor != nil {
		a.Binary("predictor", t.predictor)
	}
	t.status.sync(a.Sub("status"), dim)
	for name, count := range t.status.laterCounts() {
		a.Int(name, count, store.Any)
	}
	a.Int("begun", &t.begun, store.Any)
	t.restarts.Sync(a)
	a.Require(t.restarts.Last != nil || t.status.Forecast.Mean == nil, "last")
	t.detector.Sync(a, dim)
	t.situation.Sync(a.Sub("context"), dim)
	t.domain.Sync(a)
	t.open.Sync(a, dim)
	t.asked = nil
	if a.OK() && t.open.Begun() {
		a.Require(len(t.open.Answers) == len(t.offered()), "answers")
	}
}

// laterCounts returns those that format 1 or 2 lacks.
func (s *Status) laterCounts() map[string]*int {
	return map[string]*int{"infeasible": &s.Infeasible, "unmatched": &s.Unmatched, "earlier": &s.Earlier}
}

func (s *Status) sync(a *store.Archive, dim int) {
	for name, count := range map[string]*int{"period": &s.Period, "evaluations": &s.Evaluations, "invalid": &s.Invalid, "failures": &s.Failures} {
		a.Int(name, count, store.Any)
	}
	a.Maybe("best", &s.Best.X, dim)
	a.Float("value", &s.Best.Value)
	a.Maybe("mean", &s.Forecast.Mean, dim)
	a.Maybe("variance", &s.Forecast.Variance, dim)
	a.Bool("guided", &s.Guided)
	failure := ""
	if s.Failure != nil {
		failure = s.Failure.Error()
	}
	a.Text("failure", &failure)
	if a.Reading() {
		s.Failure = nil
		if failure != "" {
			s.Failure = errors.New(failure)
		}
	}
}
