package multiswarm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A Peak is a local minimum that a swarm follows.
type Peak struct {
	dynopt.Solution // its best point in this period
	// Path holds up to 256 earlier periods, the oldest first. Those in which the
	// swarm did not get close to the peak are missing.
	Path []Sighting
}

// A Sighting is the best point on a peak at the end of a period.
type Sighting struct {
	Period          int     // the number of changes before it
	dynopt.Solution         // the point and its value in that period
	After           float64 // the value of X after the next change, or +Inf
}

// Peaks returns the peaks that have a value in this period, the best first. The
// caller owns them.
func (o *Optimizer) Peaks() []Peak {
	var peaks []Peak
	for _, s := range o.swarms {
		if !s.tracks || math.IsInf(s.value, 1) {
			continue
		}
		p := Peak{dynopt.Solution{X: o.toBox(slices.Clone(s.best), s.best), Value: s.value}, slices.Clone(s.path)}
		if o.strayed(s) {
			p.Path = nil
		}
		for i, seen := range p.Path {
			p.Path[i].X = o.toBox(slices.Clone(seen.X), seen.X)
		}
		peaks = append(peaks, p)
	}
	return peaks
}

// A history is what is known of a peak. It passes from swarm to swarm.
type history struct {
	path  []Sighting // in the cube
	shift float64    // the expected length of its move

	forecast forecast // for this period
	coming   forecast // for the next, during a change
	trust    float64
	guided   bool // whether this period started from the forecast
}

const (
	pathLength = 256
	firstShift = 1
	leastShift = 0.05 // keeps a search from starting too narrowly after a still time
	// leastFittedShift takes its place with a model, whose radius can triple in a generation.
	leastFittedShift = 1e-4
	shiftSteps       = 15 // the latest moves, from which the next one is judged
	leastSteps       = 3  // before a peak's own moves are believed
	strayShift       = 6  // times the longest expected move, which means another peak
)

// sees reports whether a swarm is close enough to its peak to tell where that is.
func (o *Optimizer) sees(s *swarm) bool {
	near := s.center == nil || s == o.swarms[0] || !o.coarser(s, seenStep)
	return s.tracks && ranking.Finite(s.value) && near
}

// strayed reports whether a swarm has left the peak of its history, as it does when
// a higher one covers that.
func (o *Optimizer) strayed(s *swarm) bool {
	if len(s.path) <= leastSteps {
		return false
	}
	last := s.path[len(s.path)-1]
	return points.Distance(last.X, s.best) > max(strayShift*s.shift*float64(o.period-last.Period), o.radius())
}

// pathNow returns the path as it would be if the period ended now.
func (o *Optimizer) pathNow(s *swarm) []Sighting {
	if !o.sees(s) {
		return s.path
	}
	now := Sighting{o.period, dynopt.Solution{X: s.best, Value: s.value}, math.Inf(1)}
	if o.strayed(s) {
		return []Sighting{now}
	}
	return append(slices.Clip(s.path[max(len(s.path)+1-pathLength, 0):]), now)
}

// recheck takes the values of the forecast, if it was asked, and of the last best point.
func (s *swarm) recheck(values []float64, period int) {
	old := len(values) - 1
	if n := len(s.path); n > 0 && s.path[n-1].Period == period-1 {
		s.path[n-1].After = values[old]
	}
	s.value, s.guided = values[old], values[0] < values[old]
	if s.guided {
		s.best, s.value = s.forecast.center, values[0]
	}
}

// learnShifts takes medians, since a swarm that changes its peak makes one long move.
// A young peak is expected to move like the others.
func (o *Optimizer) learnShifts() {
	least := leastShift
	if o.fits {
		least = leastFittedShift
	}
	var all []float64
	var young []*swarm
	for _, s := range o.swarms {
		var steps []float64
		for i := len(s.path) - 1; i > 0 && len(steps) < shiftSteps; i-- {
			if from, to := s.path[i-1], s.path[i]; to.Period == from.Period+1 {
				steps = append(steps, points.Distance(from.X, to.X))
			}
		}
		all = append(all, steps...)
		if len(steps) < leastSteps {
			young = append(young, s)
		} else {
			s.shift = max(median(steps), least)
		}
	}
	if all != nil {
		o.shift = max(median(all), least)
	}
	for _, s := range young {
		s.shift = o.shift
	}
}

// median sorts its argument.
func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// inherit takes over from an excluded swarm. Of two histories of one peak the older
// stays. If they are of two peaks, the one that leads here does.
func (s *swarm) inherit(loser *swarm, radius float64) {
	if s.center != nil && !s.tracks { // a finder's long steps would take it off the peak again
		s.aim(min(s.reach, max(loser.reach, points.Distance(s.best, loser.best))))
	}
	s.tracks = s.tracks || loser.tracks
	if len(loser.path) == 0 {
		return
	}
	if len(s.path) > 0 {
		own, other := s.path[len(s.path)-1].X, loser.path[len(loser.path)-1].X
		keep := s.path[0].Period <= loser.path[0].Period
		if points.Distance(own, other) > radius {
			keep = points.Distance(own, s.best) <= points.Distance(other, s.best)
		}
		if keep {
			return
		}
	}
	s.history = loser.history
	s.guided = false
}

// doubt returns how far the peak is expected to be from where the period started.
func (s *swarm) doubt() float64 {
	if s.guided {
		return floats.Norm(s.forecast.spread, 2)
	}
	return s.shift
}
