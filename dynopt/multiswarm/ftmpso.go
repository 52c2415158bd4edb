package multiswarm

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
)

// The values of [FTmPSOConfig.Search].
const (
	SearchES  = "es"  // the swarms are evolution strategies
	SearchPSO = "pso" // the swarms are particle swarms, as in the paper
)

// The values of [FTmPSOConfig.Schedule].
const (
	ScheduleBest = "best" // evaluations go to the peaks that may be the best
	ScheduleAll  = "all"  // all peaks get the same attention
)

// FTmPSOConfig holds the settings of [NewFTmPSO]. The zero value works.
type FTmPSOConfig struct {
	// Preset is PresetDefault if empty. PresetPublished has SearchPSO, a finder of 10,
	// trackers of 5 and an exclusion of 0.5.
	Preset string `spec:"preset" default:"default" range:"default|published|v1" help:"published is the paper's, with particle swarms; v1 has the defaults of format version 1"`
	// Search says how the finder and the trackers move. It is SearchES if empty.
	Search string `spec:"search" default:"es" published:"pso" range:"es|pso" help:"how the finder and the trackers move: as evolution strategies or as particle swarms"`
	// Schedule says which peaks get the evaluations. It is ScheduleBest if empty.
	Schedule string `spec:"schedule" default:"best" range:"best|all" help:"spend the evaluations on the peaks that may be the best, or on all alike"`
	// Finder is the size of the finder. If it is 0, it is 8.
	Finder int `spec:"finder" default:"8" published:"10" range:"2..1000" help:"size of the finder"`
	// Tracker is the size of a tracker. If it is 0, it is 8.
	Tracker int `spec:"tracker" default:"8" published:"5" range:"2..1000" help:"size of a tracker"`
	// Exclusion is the factor of the radius within which two swarms share a peak. If it is 0,
	// it is 0.1.
	Exclusion float64 `spec:"exclusion" default:"0.1" published:"0.5" range:"0.001..1" help:"factor of the exclusion radius"`
	// Convergence is the length of move below which the finder has found a peak. If it is 0,
	// it is 1.
	Convergence float64 `spec:"convergence" default:"1" range:"1e-9..100" help:"the finder has a peak when its moves are shorter"`
	// Patience is the number of iterations over which SearchPSO measures that move. If it is
	// 0, it is 2.
	Patience int `spec:"patience" default:"2" range:"1..1000" help:"with pso: iterations over which that move is measured"`
	// Scatter is P and Q of SearchPSO: a tracker's spread and speed after a change, as
	// multiples of its peak's move. If it is 0, it is 0.5.
	Scatter float64 `spec:"scatter" default:"0.5" range:"0.001..100" help:"with pso: P and Q, a tracker's spread and speed after a change, in shifts"`
	// Exploits is the number of tries around the best point in each iteration, with SearchPSO
	// and ScheduleBest. If it is 0, it is 20.
	Exploits int `spec:"exploits" default:"20" range:"1..1000" help:"with pso and best: tries around the best point in each iteration"`
	// Sleep is the speed below which a tracker rests until the next change, with SearchPSO and
	// ScheduleBest. If it is 0, it is 0.4.
	Sleep float64 `spec:"sleep" default:"0.4" range:"1e-9..100" help:"with pso and best: a slower tracker sleeps until the next change"`
	// Window is the number of periods that a peak's forecast looks back. If it is 0, it is 16.
	Window int `spec:"window" default:"16" range:"3..256" help:"periods that a peak's forecast looks back"`
	// Seed selects the random stream.
	Seed uint64
}

// NewFTmPSO starts the finder-tracker method of Yazdani et al. (2013). One swarm looks
// for peaks, and leaves a tracker on each that it finds.
//
// [PresetPublished] has the paper's particle swarms. With the default Search, Schedule,
// Finder, Tracker and Convergence, it is the method of [NewPeakTrack]. Otherwise
// [SearchES] gives evolution strategies of the given sizes, which learn no model.
func NewFTmPSO(bounds dynopt.Bounds, config FTmPSOConfig) (*Optimizer, error) {
	m := &ftmpso{config}
	o, err := newOptimizer("ftmpso", bounds, m, config.Seed)
	if err != nil {
		return nil, err
	}
	if m.Search == SearchES {
		o.method = promising{m.FTmPSOConfig}
	}
	if m.Search == SearchES && m.Schedule == ScheduleBest && m.Finder == 8 && m.Tracker == 8 && m.Convergence == 1 {
		o.fits = m.Preset != spec.V1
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
	if leader >= 0 && m.Schedule == ScheduleBest && m.exploit(o, o.swarms[leader]) {
		return
	}
	m.find(o)
	o.exclude(remove)
	o.thin()
	if o.finder() < 0 {
		o.swarms = append(o.swarms, o.newParticles(m.Finder))
	}
	leads := true
	for _, s := range o.swarms {
		if s.tracks {
			s.asleep = m.Schedule == ScheduleBest && !leads && s.move != recheck && speed(s) <= m.Sleep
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
	s.stage++
	if s.stage > m.Exploits {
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
		keep := ranking.Order(s.values)[:min(m.Tracker, m.Finder)]
		s.positions, s.velocities = points.Pick(s.positions, keep), points.Pick(s.velocities, keep)
		s.bests, s.values = points.Pick(s.bests, keep), points.Pick(s.values, keep)
		s.tracks, s.trail, s.reach = true, nil, firstCloud*s.shift
	}
}

// trespasses reports whether a finder is near a tracker that is at least as good.
func (o *Optimizer) trespasses(finder *swarm, radius float64) bool {
	return ranking.Finite(finder.value) && slices.ContainsFunc(o.swarms, func(s *swarm) bool {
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
