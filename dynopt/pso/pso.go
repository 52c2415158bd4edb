// Package pso minimizes with a particle swarm, alone or in a [dynopt.Tracker]. It has the
// four swarms of Meier (2020), chapter 8, and one that uses the forecast's variance.
package pso

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// A Swarm is a particle swarm. It is not safe for concurrent use.
type Swarm struct {
	base    search.Base
	config  Config
	shrinks bool // whether the budget may set the number of particles

	// The particles are the first pending points. One more, if there, is the attractor.
	velocities, bests [][]float64
	values            []float64 // of bests
	coefficients
	attractor      []float64 // the forecast, or nil
	attractorValue float64
}

var (
	_ dynopt.Optimizer = (*Swarm)(nil)
	_ dynopt.Planner   = (*Swarm)(nil)
)

// New starts a swarm from uniform points.
func New(bounds dynopt.Bounds, config Config) (*Swarm, error) {
	if config.Particles == 1 {
		return nil, fmt.Errorf("pso: %w", spec.Errorf(`particles is "1", but must be a whole number from 2 to 10000`))
	}
	if err := spec.Complete(&config); err != nil {
		return nil, fmt.Errorf("pso: %w", err)
	}
	shrinks := config.Particles == 0
	config.Particles = cmp.Or(config.Particles, fullSwarm)
	base, err := search.New(bounds, &config, config.Seed)
	if err != nil {
		return nil, fmt.Errorf("pso: %w", err)
	}
	base.FixedRules = config.Preset != PresetDefault
	s := &Swarm{base: base, config: config, shrinks: shrinks, velocities: base.Uniform(config.Particles)}
	s.begin(s.base.Uniform(config.Particles), dynopt.Restart{})
	for i, v := range s.velocities {
		for j := range v {
			v[j] = (v[j] - s.bests[i][j]) / 2
		}
	}
	return s, nil
}

// Plan implements [dynopt.Planner]. Before the first Tell, it shrinks a default swarm
// to half the square root of the budget. Later calls change nothing: a caller who
// counts a period in generations would get ever shorter periods.
func (s *Swarm) Plan(evaluations int) {
	if s.base.FixedRules || s.base.Started || !s.shrinks || evaluations <= 0 {
		return
	}
	n := min(max(int(math.Sqrt(float64(evaluations))/2), leastSwarm), len(s.bests))
	s.base.Pending = slices.Delete(s.base.Pending, n, len(s.bests))
	s.velocities, s.bests, s.values = s.velocities[:n], s.bests[:n], s.values[:n]
}

// Unguarded tells [dynopt.New] to use every forecast, if the preset is the published one.
func (s *Swarm) Unguarded() bool { return s.config.Preset == PresetPublished }

// Bounds implements [dynopt.Optimizer].
func (s *Swarm) Bounds() dynopt.Bounds { return s.base.Bounds() }

// Ask implements [dynopt.Optimizer].
func (s *Swarm) Ask() [][]float64 { return s.base.Ask() }

// Tell implements [dynopt.Optimizer].
func (s *Swarm) Tell(values []float64) error {
	values, err := s.base.Screen(values)
	if err != nil {
		return err
	}
	n := len(s.bests)
	if len(values) > n {
		s.attractorValue = values[n]
	}
	s.base.Pending = s.base.Pending[:n]
	first, successes := math.IsInf(slices.Min(s.values), 1), 0
	for i, v := range values[:n] {
		if v < s.values[i] {
			copy(s.bests[i], s.base.Pending[i])
			s.values[i], successes = v, successes+1
		}
	}
	if !first {
		s.adapt(float64(successes) / float64(n))
	}
	s.move()
	return nil
}

// move is eq. 8.1.
func (s *Swarm) move() {
	rng, box, n := s.base.Rand, s.base.Box, len(s.bests)
	omega, theta, third := s.effective()
	leader := ranking.Best(s.values)
	for i, x := range s.base.Pending {
		if s.config.Neighbourhood == NeighbourhoodRing {
			ring := []int{i, (i + 1) % n, (i + n - 1) % n}
			leader = ring[ranking.Best(points.Pick(s.values, ring))]
		}
		v, own, social := s.velocities[i], s.bests[i], s.bests[leader]
		if math.IsInf(s.values[i], 1) { // it has seen no value to return to
			own = x
		}
		for j := range x {
			v[j] = omega*v[j] + theta*(rng.Float64()*(own[j]-x[j])+rng.Float64()*(social[j]-x[j]))
			if third > 0 {
				v[j] += third * rng.Float64() * (s.attractor[j] - x[j])
			}
			next := x[j] + v[j]
			if !(next >= box.Lower[j] && next <= box.Upper[j]) {
				next, v[j] = s.confine(j, x[j], v[j])
			}
			x[j] = next
		}
		box.Clamp(x)
	}
}

// confine returns the coordinate and the velocity of a particle whose move would leave
// the box. If all particles stopped on a bound, nothing would ever pull them off it. So
// only half of the moves end on the bound, and those turn back in the next generation.
func (s *Swarm) confine(j int, x, v float64) (position, velocity float64) {
	wall := s.base.Box.Lower[j]
	if v > 0 {
		wall = s.base.Box.Upper[j]
	}
	if s.base.FixedRules || !ranking.Finite(v) {
		return wall, 0
	}
	if share := 2 * s.base.Rand.Float64(); share < 1 {
		return x + share*(wall-x), -v / 2
	}
	return wall, -v / 2
}

// radius returns the median distance of the particles' best points from the swarm's,
// per dimension and as a share of the box.
func (s *Swarm) radius() float64 {
	leader, distances := s.bests[ranking.Best(s.values)], make([]float64, len(s.bests))
	for i, x := range s.bests {
		distances[i] = boxes.Apart(x, leader, s.base.Box.Lower, s.base.Box.Upper)
	}
	slices.Sort(distances)
	return distances[len(distances)/2]
}

// Restart implements [dynopt.Optimizer].
func (s *Swarm) Restart(r dynopt.Restart) error {
	r, err := s.base.Accept(r, s.radius()/2)
	if err != nil {
		return err
	}
	n, order := len(s.bests), ranking.Order(s.values)
	positions := s.base.Pending[:n]
	worst := order[n-max(n/5, 1):] // algorithm 6 replaces a fifth
	switch {
	case s.config.Variant != VariantPUNC:
		for k, x := range s.base.Uniform(len(worst)) {
			positions[worst[k]] = x
		}
		if r.Center != nil && (s.config.Variant == VariantPred2p || s.config.Variant == VariantPred3p) {
			positions[worst[0]] = slices.Clone(r.Center)
		}
	case r.Center != nil:
		positions, s.velocities = r.Immigrants(n, s.bests), points.New(n, len(r.Center))
	default:
		positions = append(s.scatter(s.bests[order[0]], n-len(worst)), r.Immigrants(len(worst), s.bests)...)
		s.velocities = points.New(n, s.base.Box.Dim())
	}
	s.begin(positions, r)
	return nil
}

// scatter returns a point and others around it, about as far as it has recently moved.
func (s *Swarm) scatter(around []float64, n int) [][]float64 {
	step, doubtful := s.base.RestartStep()
	if s.base.FixedRules {
		step, doubtful = cmp.Or(s.base.Shift, 0.05), false
	}
	all, steps := points.New(n, len(around)), s.base.Steps(0, step)
	for i, x := range all {
		level := []float64{0.5, 1, 2, 4}[i%4] * float64(min(i, 1))
		if doubtful && i > 1 {
			level = search.Ladder(step, i-1, n-1) / step
		}
		for j := range x {
			x[j] = around[j] + level*steps[j]*s.base.Rand.NormFloat64()
		}
		s.base.Box.Clamp(x)
	}
	return all
}

// begin forgets all values, and sets the coefficients for a period.
func (s *Swarm) begin(positions [][]float64, r dynopt.Restart) {
	s.base.Pending, s.bests = positions, points.Clone(positions)
	s.values = slices.Repeat([]float64{math.Inf(1)}, len(positions))
	s.attractor, s.attractorValue = nil, math.Inf(1)
	s.reset(r)
	if s.third > 0 {
		s.attractor = r.Center
		if s.config.Attraction == AttractionAdaptive {
			s.base.Pending = append(s.base.Pending, r.Center)
		}
	}
}

// MarshalBinary stores the state, for a checkpoint.
func (s *Swarm) MarshalBinary() ([]byte, error) { return search.Marshal(s, (*Swarm).sync) }

// UnmarshalBinary restores the state of a swarm with the same bounds and settings.
func (s *Swarm) UnmarshalBinary(data []byte) error { return search.Unmarshal(s, (*Swarm).sync, data) }

func (s *Swarm) sync(a *store.Archive) {
	dim := s.base.Box.Dim()
	s.base.Sync(a, "pso", store.Any)
	a.Rows("velocities", &s.velocities, store.Any, dim)
	n := len(s.velocities)
	a.Require(n >= 2 && n <= s.config.Particles, "velocities")
	a.Rows("bests", &s.bests, n, dim)
	a.Floats("values", &s.values, n)
	a.Float("omega", &s.omega)
	a.Float("theta", &s.theta)
	a.Float("third", &s.third)
	a.Maybe("attractor", &s.attractor, dim)
	a.Float("attractor-value", &s.attractorValue)
	a.Require(len(s.base.Pending) >= n && (s.third <= 0 || s.attractor != nil), "attractor")
}
