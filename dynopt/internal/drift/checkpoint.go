package drift

import (
	"slices"

	"github.com/foretrack/foretrack/internal/store"
)

// Sync writes or reads the filter, which must have been built with the same settings. It stores
// the window and the state before it, from which reading rebuilds the rest with the same bits.
func (f *Filter) Sync(a *store.Archive) {
	a.Float("value", &f.scales.value)
	a.Float("time", &f.scales.time)
	a.Float("step", &f.scales.step)
	a.Float("least", &f.scales.least)
	a.Floats("context", &f.scales.context, f.config.Context)
	rates := f.rates[:]
	a.Floats("rates", &rates, int(causes))
	copy(f.rates[:], rates)
	a.Float("motion", &f.motion)
	a.Bool("learning", &f.learning)
	a.Int("count", &f.count, store.Any)
	a.Int("due", &f.due, store.Any)

	hasBase := f.base != nil
	a.Bool("has-base", &hasBase)
	if a.Reading() {
		f.base = nil
		if hasBase {
			f.base = new(state)
		}
	}
	if hasBase {
		f.base.sync(a.Sub("base"), f.layout)
	}
	f.syncReadings(a)
}

func (s *state) sync(a *store.Archive, l *layout) {
	a.Floats("mean", &s.mean, l.size)
	a.Floats("covariance", &s.covariance, l.size*l.size)
	a.Floats("center", &s.center, l.coordinates)
	a.Floats("varied", &s.varied, l.coordinates-l.dim)
	a.Float("time", &s.time)
	run := s.run + jumpRun
	a.Int("run", &run, 2*jumpRun)
	s.run = run - jumpRun
	a.Float("surprise", &s.surprise)
	a.Float("shock", &s.shock)
	a.Float("suspects", &s.suspects)
	a.Float("last", &s.last)
	a.Int("calm", &s.calm, store.Any)
	a.Int("repeats", &s.repeats, store.Any)
	a.Int("distinct", &s.distinct, stuckAfter)
}

// syncReadings stores a row for each reading: its time, value, point, context and push.
func (f *Filter) syncReadings(a *store.Archive) {
	context, push := 2+f.dim, 2+f.coordinates
	var rows [][]float64
	for _, r := range f.readings {
		row := slices.Concat([]float64{r.Time, r.Value}, r.X, r.Context, make([]float64, f.dim+1))
		copy(row[push:], r.Push)
		rows = append(rows, row)
	}
	a.Rows("readings", &rows, store.Any, push+f.dim+1)
	a.Require(len(rows) <= 2*f.window(), "readings")
	if !a.Reading() || !a.OK() {
		return
	}
	f.readings, f.traces = nil, nil
	for _, row := range rows {
		f.readings = append(f.readings, Reading{Time: row[0], Value: row[1], X: row[2:context], Context: row[context:push], Push: row[push:]})
		f.traces = append(f.traces, new(trace))
	}
	if !f.Empty() {
		f.replay(0)
	}
}
