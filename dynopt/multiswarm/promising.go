package multiswarm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// promising is the finder-tracker method with evolution strategies that learn no model.
// A strategy's step size and slope estimate how much its peak can still improve, and
// evaluations go where that could beat the best value.
type promising struct{ FTmPSOConfig }

// A tracker's step, as a share of the one that follows a change without a forecast.
const (
	guidedStep = 0.3  // at least, so that it checks a forecast before it reports it as seen
	seenStep   = 0.25 // below this it knows where its peak is
	keptStep   = 0.2  // is enough for a peak that cannot be the best
	evenStep   = 0.05 // is enough when all peaks matter
	doneStep   = 0.02 // is enough to go looking for other peaks
)

const (
	hope        = 1.2 // how much a peak may still improve, as a multiple of the slope times the step
	finderEvery = 3   // batches, while trackers contend
	polishEvery = 4   // batches for the best peak, after that

	// A finder expects its peak near or far, by chance. Short steps keep it on a
	// narrow peak, and long ones carry it over ripples.
	nearPeak, farPeak = 7, 35
	trespass          = 3  // exclusion radii, within which a finder is bound for a known peak
	stallLimit        = 10 // generations

	firstScouts, leastScouts, mostScouts = 100, 10, 60
	evaluationsPerScout                  = 40
)

func (m promising) plan(o *Optimizer) {
	m.find(o)
	o.exclude(remove)
	o.thin()
	if o.finder() < 0 {
		o.swarms = append(o.swarms, o.newSwarm(o.uniform(1)[0]))
	}
	finder, leader := o.swarms[o.finder()], o.swarms[0]
	if m.Schedule == ScheduleAll {
		for _, s := range o.swarms {
			if s == finder || o.coarser(s, evenStep) || s == leader && s.reach > resolution {
				m.step(o, s)
			}
		}
		return
	}
	if s := o.mostPromising(doneStep); s != nil && s.promise() <= leader.value {
		m.step(o, s)
		if o.batches%finderEvery == 0 {
			m.step(o, finder)
		}
		return
	}
	m.step(o, finder)
	if o.batches%polishEvery == 0 && leader.reach > resolution {
		m.step(o, leader)
	}
	if s := o.mostPromising(keptStep); s != nil {
		m.step(o, s)
	}
}

// coarser reports whether a swarm may be farther from its peak than the given share of its shift.
func (o *Optimizer) coarser(s *swarm, step float64) bool {
	if o.fits {
		return s.left > step*s.shift
	}
	return s.reach > step*o.stride(s.shift)
}

// promise returns an optimistic guess at the value of a swarm's peak.
func (s *swarm) promise() float64 {
	return s.value - hope*s.slope*s.reach*math.Sqrt(float64(len(s.best)))
}

// mostPromising chooses among the trackers whose step is above the given share, or returns nil.
func (o *Optimizer) mostPromising(step float64) (best *swarm) {
	for _, s := range o.swarms {
		if s.tracks && o.coarser(s, step) && (best == nil || s.promise() < best.promise()) {
			best = s
		}
	}
	return best
}

func (m promising) step(o *Optimizer, s *swarm) {
	switch {
	case s.asked != nil:
	case s.center == nil && o.period == 0 && o.spent == 0:
		s.ask(scout, o.uniform(firstScouts))
	case s.center == nil:
		s.ask(scout, o.uniform(min(max(o.periodLength()/evaluationsPerScout, leastScouts), mostScouts)))
	case s.tracks:
		o.sample(s, (m.Tracker+1)/2)
	default:
		o.sample(s, (m.Finder+1)/2)
	}
}

// find starts, ends or promotes the finder.
func (m promising) find(o *Optimizer) {
	i := o.finder()
	if i < 0 || !o.swarms[i].moved {
		return
	}
	switch s := o.swarms[i]; {
	case math.IsInf(s.value, 1) || o.trespasses(s, trespass*o.radius()):
		o.swarms = slices.Delete(o.swarms, i, i+1)
	case s.center == nil && len(o.swarms) > 1 && o.base.Rand.IntN(2) == 0:
		s.aim(o.stride(nearPeak))
	case s.center == nil:
		s.aim(o.stride(farPeak))
	case s.move == sample && (s.reach < m.Convergence || s.stalled(stallLimit, m.Convergence)):
		s.tracks, s.trail = true, nil
	}
}

func (promising) resume(o *Optimizer, s *swarm) {
	switch {
	case s.guided:
		s.aim(o.stride(max(s.doubt(), guidedStep*s.shift)))
		floats.ScaleTo(s.axes, 1/s.forecast.size(), s.forecast.spread)
	case s.center != nil:
		s.aim(math.Hypot(s.reach, o.stride(s.shift)))
	}
}

// surprise returns the scout that the known peaks explain least. From each of them it
// draws the gentlest cone that no scout is worse than. A scout that is much better than
// all those cones is likely to lie on the side of another peak.
func (o *Optimizer) surprise(scouts [][]float64, values []float64) int {
	expected, distances := slices.Repeat([]float64{math.Inf(1)}, len(scouts)), make([]float64, len(scouts))
	for _, s := range o.swarms {
		if !s.tracks || math.IsInf(s.value, 1) {
			continue
		}
		var slope float64
		for i, x := range scouts {
			distances[i] = max(points.Distance(x, s.best), resolution)
			if ranking.Finite(values[i]) {
				slope = max(slope, (values[i]-s.value)/distances[i])
			}
		}
		for i, d := range distances {
			expected[i] = min(expected[i], s.value+slope*d)
		}
	}
	if !ranking.Finite(floats.Sum(expected)) {
		return ranking.Best(values)
	}
	return ranking.Best(floats.SubTo(expected, values, expected))
}
