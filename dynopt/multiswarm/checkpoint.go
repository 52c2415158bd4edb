package multiswarm

import (
	"math"
	"slices"
	"strconv"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/store"
)

// MarshalBinary stores the state, with every peak's history, for a checkpoint.
func (o *Optimizer) MarshalBinary() ([]byte, error) { return search.Marshal(o, (*Optimizer).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds and settings.
func (o *Optimizer) UnmarshalBinary(data []byte) error {
	return search.Unmarshal(o, (*Optimizer).sync, data)
}

func (o *Optimizer) sync(a *store.Archive) {
	o.base.Sync(a, o.name, store.Any)
	a.Bool("fits", &o.fits)
	_, strategies := o.current().(promising)
	strategies = strategies || o.fits
	a.Int("period", &o.period, store.Any)
	a.Int("batches", &o.batches, store.Any)
	a.Int("spent", &o.spent, store.Any)
	a.Int("budget", &o.budget, store.Any)
	a.Float("typical-shift", &o.shift)
	count, asked := len(o.swarms), 0
	a.Int("swarms", &count, mostSwarms+2)
	if a.Reading() {
		o.swarms = make([]*swarm, count)
	}
	for i := 0; i < count && a.OK(); i++ {
		if a.Reading() {
			o.swarms[i] = new(swarm)
		}
		s, part := o.swarms[i], a.Sub(strconv.Itoa(i))
		s.sync(part, o.cube.Dim())
		s.history.sync(part, o.cube.Dim(), o.period)
		if o.fits {
			part.Float("bend", &s.bend)
			part.Float("roughness", &s.roughness)
			part.Float("left", &s.left)
		}
		if a.OK() {
			part.Require(strategies && (s.center != nil || !s.tracks) || !strategies && len(s.bests) > 1, "kind")
			part.Require(s.asked == nil || s.canAbsorb(), "asked")
		}
		asked += len(s.asked)
	}
	fixed, ok := o.method.(*mqso)
	a.Require(asked == len(o.base.Pending) && (!ok || count == fixed.Swarms), "swarms")
}

func (s *swarm) sync(a *store.Archive, dim int) {
	a.Floats("best", &s.best, dim)
	a.Bool("tracks", &s.tracks)
	a.Bool("asleep", &s.asleep)
	a.Rows("trail", &s.trail, store.Any, dim)
	a.Int("move", (*int)(&s.move), int(gather))
	a.Rows("asked", &s.asked, store.Any, dim)
	a.Int("stage", &s.stage, store.Any)
	a.Rows("bests", &s.bests, store.Any, dim)
	a.Rows("positions", &s.positions, len(s.bests), dim)
	a.Rows("velocities", &s.velocities, len(s.bests), dim)
	a.Floats("values", &s.values, len(s.bests))
	a.Maybe("center", &s.center, dim)
	a.Floats("axes", &s.axes, len(s.center))
	a.Floats("drift", &s.drift, len(s.center))
	a.Float("value", &s.value)
	a.Float("reach", &s.reach)
	a.Float("slope", &s.slope)
	a.Float("success", &s.success)
	a.Float("met", &s.met)
	a.Require(!math.IsNaN(s.value) && !slices.ContainsFunc(s.values, math.IsNaN), "values")
}

// canAbsorb reports whether the number of asked points suits the move.
func (s *swarm) canAbsorb() bool {
	n := len(s.asked)
	switch s.move {
	case recheck:
		return n == 1 || n == 2 && s.forecast.center != nil
	case settle:
		return n == len(s.unvalued())
	case fly, prey:
		return n == len(s.bests)
	case sample:
		return n > 2 && n%2 == 1 && s.center != nil
	case follow:
		return n == len(s.followers())
	case gather:
		return n == len(s.stragglers())
	}
	return true
}

func (h *history) sync(a *store.Archive, dim, period int) {
	a.Float("shift", &h.shift)
	a.Float("trust", &h.trust)
	a.Bool("guided", &h.guided)
	a.Maybe("forecast", &h.forecast.center, dim)
	a.Floats("spread", &h.forecast.spread, len(h.forecast.center))

	var rows [][]float64 // period, value, value after the change, point
	for _, seen := range h.path {
		rows = append(rows, append([]float64{float64(seen.Period), seen.Value, seen.After}, seen.X...))
	}
	a.Rows("path", &rows, store.Any, 3+dim)
	if !a.Reading() {
		return
	}
	earlier := -1
	for _, row := range rows {
		seen := Sighting{int(row[0]), dynopt.Solution{X: row[3:], Value: row[1]}, row[2]}
		a.Require(seen.Period > earlier && seen.Period < period, "path")
		h.path, earlier = append(h.path, seen), seen.Period
	}
}
