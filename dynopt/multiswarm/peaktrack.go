package multiswarm

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
)

// PeakTrackConfig holds the settings of [NewPeakTrack]. The zero value works.
type PeakTrackConfig struct {
	// Exclusion is the factor of the radius within which two swarms share a peak.
	// If it is 0, it is 0.1. Lower it if peaks lie within a few percent of the box.
	Exclusion float64 `spec:"exclusion" default:"0.1" range:"0.001..1" help:"factor of the exclusion radius"`
	// Window is the number of periods that a peak's forecast looks back. If it is 0, it is 16.
	Window int `spec:"window" default:"16" range:"3..256" help:"periods that a peak's forecast looks back"`
	// Seed selects the random stream.
	Seed uint64
}

// NewPeakTrack starts the multi-swarm to use if in doubt. A finder looks for peaks, and
// leaves a tracker on each. Every tracker learns the slope, curvature and roughness of its
// peak, and evaluations go to the one whose model promises the best value.
func NewPeakTrack(bounds dynopt.Bounds, config PeakTrackConfig) (*Optimizer, error) {
	m := &peakTrack{config}
	o, err := newOptimizer("peaktrack", bounds, m, config.Seed)
	if err != nil {
		return nil, err
	}
	o.fits = true
	return o.start(m.Exclusion, m.Window), nil
}

// peakTrack is the finder-tracker method with a [model] of every peak.
type peakTrack struct{ PeakTrackConfig }

const (
	mostPairs = 10

	// A tracker that could be the best is refined until it is within doneEvaluations/budget
	// shifts of its peak, and any other until it is within keptEvaluations/budget shifts.
	doneEvaluations, keptEvaluations = 100, 200
	// polishFrom is the budget from which the best peak is refined beyond that.
	polishFrom = 200
	// optimism multiplies the improvement that the model still expects of a peak.
	optimism = 1.1

	// While trackers compete, the finder waits for this share of the period. The share
	// grows with each period, since ever fewer peaks are unknown.
	waitGrowth, longestWait = 0.03, 0.4

	// A finder starts with a short or a long radius, by chance. A short one keeps it on a narrow
	// peak, and a long one carries it over ripples. They are for five dimensions.
	shortRadius, longRadius = 14, 45
	// foundWithin is the distance from its peak at which a finder becomes a tracker.
	foundWithin  = 4
	fewestScouts = 12
)

func (m peakTrack) plan(o *Optimizer) {
	m.find(o)
	o.exclude(remove)
	o.thin()
	if o.finder() < 0 {
		o.swarms = append(o.swarms, o.newSwarm(o.uniform(1)[0]))
	}
	finder, leader := o.swarms[o.finder()], o.swarms[0]
	length := float64(max(o.periodLength(), 1))
	done := min(max(doneEvaluations/length, doneStep), 0.3)
	if s := m.mostPromising(o, done); s != nil && m.promise(s) <= leader.value {
		m.step(o, s)
		// On steep walls, the slopes of poor trackers promise too much. So the best one gets a fixed share.
		if o.batches%finderEvery == 1 && leader.tracks && leader.left > done*leader.shift {
			m.step(o, leader)
		}
		late := float64(o.spent) >= length*min(waitGrowth*float64(o.period), longestWait)
		if late && o.batches%finderEvery == 0 {
			m.step(o, finder)
		}
		return
	}
	m.step(o, finder)
	if o.batches%polishEvery == polishEvery-1 && leader.reach > resolution && length > polishFrom {
		m.step(o, leader)
	}
	if s := m.mostPromising(o, max(seenStep, keptEvaluations/length)); s != nil {
		m.step(o, s)
	}
}

// promise returns an optimistic estimate of the value of a swarm's peak.
func (peakTrack) promise(s *swarm) float64 { return s.value - optimism*s.slope*s.left }

// mostPromising chooses among the trackers that may be farther from their peak than
// the given share of its shift, or returns nil.
func (m peakTrack) mostPromising(o *Optimizer, share float64) (best *swarm) {
	for _, s := range o.swarms {
		if s.tracks && s.left > share*s.shift && (best == nil || m.promise(s) < m.promise(best)) {
			best = s
		}
	}
	return best
}

func (peakTrack) step(o *Optimizer, s *swarm) {
	switch dim := o.cube.Dim(); {
	case s.asked != nil:
	case s.center == nil && o.period == 0 && o.periodLength() == 0:
		s.ask(scout, o.uniform(firstScouts)) // a period that is counted in generations has 100 for each
	case s.center == nil:
		s.ask(scout, o.uniform(min(max(o.periodLength()/evaluationsPerScout, fewestScouts), mostScouts)))
	case dim == 2:
		o.sample(s, 4)
	default:
		o.sample(s, min(dim, mostPairs, max(o.periodLength()/10, 2)))
	}
}

// find starts, ends or promotes the finder.
func (peakTrack) find(o *Optimizer) {
	i := o.finder()
	if i < 0 || !o.swarms[i].moved {
		return
	}
	// Distances in the cube grow with the square root of the dimension.
	scale := math.Sqrt(float64(o.cube.Dim()) / 5)
	switch s := o.swarms[i]; {
	case math.IsInf(s.value, 1) || o.trespasses(s, trespass*max(scale, 1)*o.radius()):
		o.swarms = slices.Delete(o.swarms, i, i+1)
	case s.center == nil && len(o.swarms) > 1 && o.base.Rand.IntN(2) == 0:
		s.aim(o.stride(o.base.Rand.Between(0.3, 1.5) * shortRadius * scale))
	case s.center == nil:
		s.aim(o.stride(longRadius * scale))
	case s.move == sample && (s.left < foundWithin*min(scale, 1) || s.stalled(stallLimit, scale)):
		s.tracks, s.trail = true, nil
	}
}

func (peakTrack) resume(o *Optimizer, s *swarm) {
	switch {
	case s.guided:
		s.aim(o.stride(max(s.doubt(), guidedStep*s.shift)))
	case s.center != nil:
		center, distance := s.center, math.Hypot(s.left, s.shift)
		if n := len(s.path); n > 1 {
			// A swarm that has just come a long way may still be on its way.
			distance = max(distance, points.Distance(s.path[n-1].X, s.path[n-2].X)/2)
		}
		s.aim(o.stride(max(s.radius(), distance)))
		s.center, s.left = center, distance
	}
}
