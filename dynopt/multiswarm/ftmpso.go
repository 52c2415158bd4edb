package multiswarm

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
)

// FTmPSOConfig holds the settings of [NewFTmPSO]. A zero field takes the default in its tag.
type FTmPSOConfig struct {
	Preset      string  `spec:"preset" default:"default" range:"default|published" help:"published is the paper's, with particle swarms"`
	Search      string  `spec:"search" default:"es" published:"pso" range:"es|pso" help:"how the finder and the trackers move: as evolution strategies or as particle swarms"`
	Schedule    string  `spec:"schedule" default:"best" range:"best|all" help:"spend the evaluations on the peaks that may be the best, or on all alike"`
	Finder      int     `spec:"finder" default:"8" published:"10" range:"2..1000" help:"size of the finder"`
	Tracker     int     `spec:"tracker" default:"8" published:"5" range:"2..1000" help:"size of a tracker"`
	Exclusion   float64 `spec:"exclusion" default:"0.1" published:"0.5" range:"0.001..1" help:"factor of the exclusion radius"`
	Convergence float64 `spec:"convergence" default:"1" range:"1e-9..100" help:"the finder has a peak when its moves are shorter"`
	Patience    int     `spec:"patience" default:"2" range:"1..1000" help:"with pso: iterations over which that move is measured"`
	Scatter     float64 `spec:"scatter" default:"0.5" range:"0.001..100" help:"with pso: P and Q, a tracker's spread and speed after a change, in shifts"`
	Exploits    int     `spec:"exploits" default:"20" range:"1..1000" help:"with pso and best: tries around the best point in each iteration"`
	Sleep       float64 `spec:"sleep" default:"0.4" range:"1e-9..100" help:"with pso and best: a slower tracker sleeps until the next change"`
	Window      int     `spec:"window" default:"16" range:"3..256" help:"periods that a peak's forecast looks back"`
	Seed        uint64
}

// NewFTmPSO starts the finder-tracker method of Yazdani et al. (2013). One swarm looks
// for peaks, and leaves a tracker on each that it finds.
//
// By default the swarms are evolution strategies, and the tracker that promises the
// best value goes first. The preset "published" has the paper's particle swarms.
func NewFTmPSO(bounds dynopt.Bounds, config FTmPSOConfig) (*Optimizer, error) {
	m := &ftmpso{config}
	o, err := newOptimizer("ftmpso", bounds, m, config.Seed)
	if err != nil {
		return nil, err
	}
	if m.Search == "es" {
		o.method = promising{m.FTmPSOConfig}
	}
	return o.start(m.Exclusion, m.Window), nil
}

// ftmpso is the published method.
type ftmpso struct{ FTmPSOConfig }

const (
	firstCloud  = 0.2 // of the exploiter, in shifts
	cloudShrink = 0.8 // at most, in an iteration
)

func (m *ftmpso) plan(o *Optimizer) {
	if o.finder() < 0 {
		o.swarms = append(o.swarms, o.newParticles(m.Finder))
	}
	leader := slices.IndexFunc(o.swarms, func(s *swarm) bool { return s.tracks })
	if leader >= 0 && m.Schedule == "best" && m.exploit(o, o.swarms[leader]) {
		return
	}
	m.find(o)
	o.exclude(remove)
	if o.thin(); o.finder() < 0 {
		o.swarms = append(o.swarms, o.newParticles(m.Finder))
	}
	leads := true
	for _, s := range o.swarms {
		if s.tracks {
			s.asleep = m.Schedule == "best" && !leads && s.move != recheck && speed(s) <= m.Sleep
			leads = false
		}
		if !s.asleep {
			o.fly(s)
		}
	}
}

// exploit asks for the next try around the best tracker, unless the iteration has had
// them all. Each try starts from the outcome of the last, so it is a batch of its own.
func (m *ftmpso) exploit(o *Optimizer, s *swarm) bool {
	if s.move == recheck || math.IsInf(s.value, 1) {
		return false
	}
	if s.stage++; s.stage > m.Exploits {
		s.stage, s.reach = 0, s.reach*o.base.Rand.Between(cloudShrink, 1)
		for _, other := range o.swarms { // exclusion has waited for the end of the iteration
			other.moved = !other.asleep
		}
		return false
	}
	s.ask(cloud, o.around(s.best, s.reach, 1))
	return true
}

// find ends a finder that has met a tracker, and makes a tracker of one that has converged.
func (m *ftmpso) find(o *Optimizer) {
	i := o.finder()
	s := o.swarms[i]
	switch {
	case o.trespasses(s, o.radius()):
		o.swarms = slices.Delete(o.swarms, i, i+1)
	case s.move != recheck && s.stalled(m.Patience, m.Convergence):
		keep := points.Order(s.values)[:min(m.Tracker, m.Finder)]
		s.positions, s.velocities = points.Pick(s.positions, keep), points.Pick(s.velocities, keep)
		s.bests, s.values = points.Pick(s.bests, keep), points.Pick(s.values, keep)
		s.tracks, s.trail, s.reach = true, nil, firstCloud*s.shift
	}
}

// trespasses reports whether a finder is near a tracker that is at least as good.
func (o *Optimizer) trespasses(finder *swarm, radius float64) bool {
	return points.Finite(finder.value) && slices.ContainsFunc(o.swarms, func(s *swarm) bool {
		return s.tracks && s.value <= finder.value && points.SquaredDistance(s.best, finder.best) < radius*radius
	})
}

// speed returns the largest component of any velocity.
func speed(s *swarm) (fastest float64) {
	for _, v := range s.velocities {
		fastest = max(fastest, slices.Max(v), -slices.Min(v))
	}
	return fastest
}

func (m *ftmpso) resume(o *Optimizer, s *swarm) {
	if !s.tracks {
		s.forget()
		return
	}
	s.bests = s.bests[:min(len(s.bests), m.Tracker)] // it may be a finder that took a peak over
	o.scatter(s, m.Scatter*s.shift)
	spread := s.doubt()
	for _, v := range s.velocities {
		for j := range v {
			v[j] = m.Scatter * spread * o.base.Rand.Between(-1, 1)
		}
	}
	s.reach = firstCloud * spread
}
