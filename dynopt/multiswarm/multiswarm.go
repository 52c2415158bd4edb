// Package multiswarm follows many peaks at once, each with a swarm of its own.
//
// The objective is minimized, so a peak is a local minimum. Start with [NewPeakTrack].
// All methods share the exclusion that keeps two swarms off one peak,
// a history of every peak, and the
// lengths of moves that are learned from it. [Optimizer.Tracker] adds a forecast for every peak.
//
// Lengths in the settings are percentages of the box, which is what they are in the
// papers, whose boxes are 100 wide.
package multiswarm

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// The values of Preset, in every config of this package that has one.
const (
	PresetDefault   = "default"   // the best settings that we know
	PresetPublished = "published" // the paper's settings
)

// side is the width of the cube that the swarms live in, whatever the bounds are.
const side = 100

// A method is what sets the optimizers apart. It holds settings, and no state.
type method interface {
	// plan adds and removes swarms, and lets at least one of them ask.
	plan(o *Optimizer)
	// resume prepares a swarm for a new period, once its best point has a value again.
	resume(o *Optimizer, s *swarm)
}

// An Optimizer is a set of swarms. A batch holds the next move of each swarm whose
// turn it is, those on the best peaks first. It is not safe for concurrent use.
type Optimizer struct {
	base      search.Base
	name      string
	method    method
	cube      dynopt.Bounds
	exclusion float64 // the factor of eq. 14
	window    int     // periods that a forecast looks back
	fits      bool    // whether the swarms learn a [model] of their peaks

	swarms  []*swarm
	period  int
	batches int     // told in this period
	spent   int     // evaluations in this period
	budget  int     // and in the previous one
	shift   float64 // the typical length of a peak's move
}

var (
	_ dynopt.Optimizer = (*Optimizer)(nil)
	_ dynopt.Planner   = (*Optimizer)(nil)
)

// newOptimizer completes the config that the method points to.
func newOptimizer(name string, bounds dynopt.Bounds, m method, seed uint64) (*Optimizer, error) {
	base, err := search.New(bounds, m, seed)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return &Optimizer{base: base, name: name, method: m, cube: dynopt.Cube(bounds.Dim(), 0, side), shift: firstShift}, nil
}

// start plans the first batch.
func (o *Optimizer) start(exclusion float64, window int) *Optimizer {
	o.exclusion, o.window = exclusion, window
	o.plan()
	return o
}

// Plan implements [dynopt.Planner]. It lets [NewPeakTrack] fit even its first period to the budget.
func (o *Optimizer) Plan(evaluations int) {
	if !o.fits || evaluations <= 0 {
		return
	}
	o.budget = min(evaluations, math.MaxInt/4)
	if !o.base.Started && o.period == 0 {
		o.swarms = nil
		o.plan()
	}
}

// Bounds implements [dynopt.Optimizer].
func (o *Optimizer) Bounds() dynopt.Bounds { return o.base.Bounds() }

// Ask implements [dynopt.Optimizer]. The size of the batch varies.
func (o *Optimizer) Ask() [][]float64 { return o.base.Ask() }

// Tell implements [dynopt.Optimizer].
func (o *Optimizer) Tell(values []float64) error {
	values, err := o.base.Screen(values)
	if err != nil {
		return err
	}
	o.batches, o.spent = o.batches+1, o.spent+len(values)
	for _, s := range o.swarms {
		n := len(s.asked)
		s.moved = n > 0
		if s.moved {
			o.absorb(s, values[:n])
			s.asked, values = nil, values[n:]
		}
	}
	slices.SortStableFunc(o.swarms, func(a, b *swarm) int { return cmp.Compare(a.value, b.value) })
	o.plan()
	return nil
}

func (o *Optimizer) absorb(s *swarm, values []float64) {
	switch s.move {
	case recheck:
		s.recheck(values, o.period)
		o.current().resume(o, s)
		return
	case scout:
		i := o.surprise(s.asked, values)
		s.best, s.value = s.asked[i], values[i]
		return
	case settle:
		s.settle(values)
	case fly:
		s.land(values)
	case sample:
		if o.fits {
			s.fit(values)
		} else {
			s.recombine(values)
		}
	case prey, follow, meet, gather:
		s.swim(values)
	}
	if best := ranking.Best(values); values[best] < s.value {
		s.best, s.value = slices.Clone(s.asked[best]), values[best]
	}
}

// current returns the method in use. A default ftmpso has a model, unless it was
// restored from a checkpoint without one.
func (o *Optimizer) current() method {
	if o.fits {
		return peakTrack{}
	}
	return o.method
}

func (o *Optimizer) plan() {
	o.current().plan(o)
	o.collect()
}

// collect makes a batch of what the swarms ask.
func (o *Optimizer) collect() {
	n := 0
	for _, s := range o.swarms {
		n += len(s.asked)
	}
	o.base.Pending, n = points.New(n, o.cube.Dim()), 0
	for _, s := range o.swarms {
		for _, x := range s.asked {
			o.toBox(o.base.Pending[n], x)
			n++
		}
	}
}

func (o *Optimizer) toBox(to, x []float64) []float64 {
	box := o.base.Box
	for j, v := range x {
		to[j] = box.Lower[j] + v/side*box.Width(j)
	}
	return box.Clamp(to)
}

// Restart implements [dynopt.Optimizer]. Every swarm notes where its peak was, and
// evaluates that point again. A forecast in r is taken as one of the best peak.
func (o *Optimizer) Restart(r dynopt.Restart) error {
	r, err := o.base.Accept(r, 0)
	if err != nil {
		return err
	}
	for _, s := range o.swarms {
		s.trust, s.path = s.trustNow(o.sees(s)), o.pathNow(s)
		s.forecast, s.coming = s.coming, forecast{}
	}
	if leader := o.swarms[0]; r.Center != nil && leader.forecast.center == nil {
		leader.forecast, leader.trust = o.fromBox(r.Center, r.Spread), peakGuard.Full
	}
	o.learnShifts()
	o.period, o.budget, o.spent, o.batches = o.period+1, o.spent, 0, 0
	for _, s := range o.swarms {
		s.value, s.asleep, s.trail = math.Inf(1), false, nil
		s.ask(recheck, [][]float64{s.best})
		if s.trusts() {
			s.asked = [][]float64{s.forecast.center, s.best}
		}
	}
	o.collect()
	return nil
}

// radius is eq. 14 of Yazdani, Nguyen and Branke (2018).
func (o *Optimizer) radius() float64 {
	return o.exclusion * side / math.Pow(float64(max(len(o.swarms), 1)), 1/float64(o.cube.Dim()))
}

// exclude finds swarms that share a peak. It hands the peak's history to the better
// one, and puts what replace returns in place of the other, which nil removes.
func (o *Optimizer) exclude(replace func(loser *swarm) *swarm) {
	radius := o.radius()
	for i, s := range o.swarms {
		if s == nil || !s.moved {
			continue
		}
		for k, other := range o.swarms {
			if k == i || other == nil || !ranking.Finite(s.value+other.value) || points.SquaredDistance(s.best, other.best) >= radius*radius {
				continue
			}
			winner, loser := min(i, k), max(i, k) // the swarms are sorted
			o.swarms[winner].inherit(o.swarms[loser], radius)
			o.swarms[loser] = replace(o.swarms[loser])
			if loser == i {
				break
			}
		}
	}
	o.swarms = slices.DeleteFunc(o.swarms, func(s *swarm) bool { return s == nil })
}

func remove(*swarm) *swarm { return nil }

// finder returns the index of the first swarm that has no peak yet, or -1.
func (o *Optimizer) finder() int {
	return slices.IndexFunc(o.swarms, func(s *swarm) bool { return !s.tracks })
}

const (
	leastSwarms, mostSwarms = 10, 300
	evaluationsPerSwarm     = 40
)

// periodLength returns the evaluations that a period seems to have.
func (o *Optimizer) periodLength() int { return max(o.budget, o.spent) }

// thin drops the worst trackers when a period is too short to look after them all.
func (o *Optimizer) thin() {
	most := min(max(o.periodLength()/evaluationsPerSwarm, leastSwarms), mostSwarms)
	for i := len(o.swarms) - 1; i > 0 && len(o.swarms) > most; i-- {
		if o.swarms[i].tracks {
			o.swarms = slices.Delete(o.swarms, i, i+1)
		}
	}
}
