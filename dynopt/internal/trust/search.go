// Package trust is the trust-region search behind the optimizers quadratic and auto.
//
// It works in the unit cube, so all lengths in it are shares of the box. A [Search]
// opens each period, estimates the noise and leaves plateaus. The descent itself is
// left to an engine: a full quadratic model, or in many dimensions a limited-memory one.
package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
)

const (
	// MostDense is the highest dimension that gets a full quadratic model.
	MostDense = 40
	// Unlimited stands for a budget whose end is not known.
	Unlimited = math.MaxInt32

	firstRadius = 0.15 // It applies only until the first move has been seen.
	leastRadius = 1e-15
	mostRadius  = 0.5
	// startRadius is a period's first trust radius, in typical misses of its start.
	startRadius = 2
)

// A phase says what the pending points are for. A descent begins with opening. It then alternates
// between probing and stepping, with polling for integers. Under noise it ends in averaging. Otherwise
// checking follows, and then roaming. Escaping replaces it while the values give no direction.
type phase int

const (
	opening   phase = iota // the candidates for the start
	probing                // points that measure the gradient
	stepping               // the minimum of the model
	averaging              // points far enough from the center to rise above the noise
	polling                // the neighbours of integers
	escaping               // a way off a plateau, or out of a region where the objective fails
	checking               // the center once more, to see whether the descent stopped because of noise
	roaming                // random points at all distances, once the descent has converged
)

// A state is what a search shares with its engine. Its points are never written to.
type state struct {
	dim    int
	grid   grid
	rng    random.Stream
	noise  noise
	motion motion

	inexact     float64      // the mean relative error of the gain that the first steps promised
	constraints []constraint // Only the dense engine models them.
	failures    [][]float64  // the points of this period without a usable value, for the dense engine

	center  []float64
	value   float64 // expected at the center; +Inf until there is one
	radius  float64 // of the trust region
	phase   phase
	pending [][]float64
	left    int // evaluations that remain in the period
}

// converge ends the descent.
func (s *state) converge() { s.phase, s.pending = checking, [][]float64{s.center} }

// An engine descends from the center of a state.
type engine interface {
	// change ends a period, and keeps what is worth knowing in the next one.
	change()
	// begin forgets all values. About the given loss is expected at the center.
	// Unless it is nil, the variance says how far the optimum is believed to be from it.
	begin(loss float64, variance []float64)
	// tell takes the results of the pending points, in the cube, and sets the next ones.
	tell(results []dynopt.Result)
	// recommend returns the best estimate under noise. Its X is nil if there is none.
	recommend() dynopt.Solution
	// loss returns what the carried curvature says of a point at this offset from the optimum.
	loss(offset []float64) float64
	// remaining returns the improvement that is still expected.
	remaining() float64
	// variance returns that of the center as an estimate of the optimum, or nil.
	variance() []float64
	sync(a *store.Archive)
}

// A Search follows one local minimum. It is not safe for concurrent use.
type Search struct {
	state
	cube
	engine engine
	watch  watch
	recall recall
	held   []dynopt.Result // the results of the first pending points, while the others are open
	lowest dynopt.Solution // the best point of the descent, in the cube, with its rank
	worked int             // the evaluations of the descent
	fresh  bool            // whether it has had no values yet but those of its opening
}

// New starts a search from the middle of the box, which must be valid. The search never
// moves along the fixed axes by itself. At least one must be free.
func New(box dynopt.Bounds, seed uint64, fixed []int) *Search {
	s := &Search{cube: newCube(box, fixed)}
	s.state = state{dim: len(s.axes), rng: random.New(seed, "trust region")}
	s.newEngine()
	s.open(slices.Repeat([]float64{0.5}, s.dim), firstRadius, 0, nil)
	s.pending = append(s.pending, s.center)
	return s
}

func (s *Search) newEngine() {
	s.inexact, s.constraints, s.recall = 1, nil, recall{}
	if s.dim <= MostDense {
		s.engine = newDense(&s.state)
	} else {
		s.engine = newLimited(&s.state)
	}
}

// SetIntegers says, before the first Tell, which dimensions are whole numbers. The box
// must reach 0.5 beyond the first and the last of them.
func (s *Search) SetIntegers(integer []bool) {
	s.grid = nil
	for i, j := range s.axes {
		if j < len(integer) && integer[j] {
			s.grid = append(s.grid, make(grid, s.dim-len(s.grid))...)
			s.grid[i] = 1 / max(math.Round(s.box.Width(j)), 1)
		}
	}
	s.open(s.center, s.radius, 0, nil)
	s.pending = append(s.pending, s.center)
}

func (s *Search) open(center []float64, radius, loss float64, variance []float64) {
	center = s.grid.snap(center)
	s.recall.advice = nil
	s.center, s.value, s.radius = center, math.Inf(1), clip(radius, leastRadius, mostRadius)
	s.lowest, s.worked = dynopt.Solution{Value: math.Inf(1)}, 0
	s.phase, s.pending, s.held, s.fresh = opening, [][]float64{center}, nil, true
	s.engine.begin(loss, variance)
}

// Restart opens a new period, which has the given evaluations. The restart must have been checked.
func (s *Search) Restart(r dynopt.Restart, left int) {
	s.review()
	s.engine.change()
	s.failures = nil
	last := s.center
	if r.Last != nil {
		last = s.enter(r.Last)
	}
	if ranking.Finite(s.value) {
		s.motion.learn(last, s.engine.variance(), s.engine.loss)
	}
	widening := s.motion.begin(last, s.toCube(r.Center), s.shares(r.Spread))
	if s.motion.miss == nil {
		s.open(s.motion.start, firstRadius/2, 0, nil)
	} else {
		variance := floats.ScaleTo(make([]float64, s.dim), widening, s.motion.miss)
		s.open(s.motion.start, startRadius*math.Sqrt(floats.Sum(variance)), widening*s.motion.missLoss, variance)
	}
	// A period that hardly has room for the slopes makes these checks less often.
	noisy := s.noise.deviation > 0
	roomy := left >= s.dim+4 && (!noisy || left >= 2*s.dim+4)
	if rival := s.rival(); rival != nil && (roomy || s.watch.periods%3 == 0) {
		s.pending = append(s.pending, rival)
	}
	s.planRepeat(left, roomy)
	s.recall.restart(&s.state, left)
}

// rival returns a second start to compare with the first, or nil. A search that is short
// of evaluations ends near its start, so without this a wrong forecast could confirm itself.
func (s *Search) rival() []float64 {
	m := &s.motion
	if m.forecast == nil {
		return nil
	}
	rival, weight := m.last, m.weight()
	if weight < 0.5 {
		rival = m.forecast
	}
	undecided := weight > 0 && weight < 1
	measurable := s.engine.loss(difference(rival, s.center)) > 20*s.noise.deviation
	if measurable && (undecided || s.watch.periods%3 == 0) {
		return rival
	}
	return nil
}

// Jump goes on from another point in the same period. The optimum is expected within
// the given share of a typical miss, unless the point has other fixed coordinates.
func (s *Search) Jump(x []float64, share float64) {
	moves := s.leaves(x)
	center := s.enter(x)
	if moves {
		share, s.failures = 1, nil
	}
	if s.motion.miss == nil || moves {
		s.open(center, share*firstRadius, 0, nil)
		return
	}
	s.open(center, share*startRadius*math.Sqrt(floats.Sum(s.motion.miss)), share*share*s.motion.missLoss, nil)
}

// Ask returns the points to evaluate, in the box, the most useful first.
func (s *Search) Ask() [][]float64 {
	batch := make([][]float64, 0, len(s.pending)+1)
	if s.repeatsNow() {
		batch = append(batch, slices.Clone(s.watch.origin))
	}
	for _, u := range s.pending[len(s.held):] {
		batch = append(batch, s.toBox(u))
	}
	if until := s.left - s.watch.lateAt + 1; s.watch.lateAt > 0 && until > 0 && s.phase == averaging {
		return batch[:min(until, len(batch))] // A long batch would leave no room for the late repeat.
	}
	return batch
}

// Tell takes the results of the first points that were asked for, whose X may differ from
// those, and the number of evaluations that the search may still spend in this period.
// The value of a failure must be +Inf. It may overwrite the results.
func (s *Search) Tell(told []dynopt.Result, left int) {
	if told = s.collect(told, left); len(told) > 0 {
		s.advance(told)
	}
}

// advance takes the results of the first pending points, and enters the next phase.
func (s *Search) advance(told []dynopt.Result) {
	results, ranks, pending := slices.Clone(told), make([]float64, len(told)), make([][]float64, len(told))
	for i, r := range told {
		pending[i] = s.pending[i]
		if !slices.Equal(r.X, s.toBox(pending[i])) {
			pending[i] = s.toCube(r.X)
		}
		pending[i] = s.grid.snap(pending[i])
		results[i].X, ranks[i] = pending[i], feasible.Rank(r.Value, r.Constraints)
	}
	s.pending = pending
	s.recall.add(s.watch.periods, results)
	best, lowest := ranking.Best(ranks), s.lowest.Value
	if ranks[best] < lowest {
		s.lowest = dynopt.Solution{X: pending[best], Value: ranks[best]}
	}
	switch {
	case s.phase == checking:
		s.check(ranks[0], lowest)
	case s.phase == escaping || s.phase == roaming || s.phase != opening && s.watch.isPenalty(s.value):
		s.wander(results[best], ranks[best], lowest)
	case s.phase == opening && !s.canDescend(ranks[best]), s.isFlat(ranks, lowest):
		s.escape()
	default:
		s.descend(results)
	}
	s.recall.advise(s.watch.periods, s.center, firstRadius/3)
}

// collect shows results to the watch, and returns those of the pending points once there will be no more.
func (s *Search) collect(told []dynopt.Result, left int) []dynopt.Result {
	w := &s.watch
	if s.repeatsNow() {
		w.lateAt = 0
		if r := told[0]; feasible.Is(w.first) && feasible.Is(feasible.Rank(r.Value, r.Constraints)) && slices.Equal(r.X, w.origin) {
			s.noise.addLate(r.Value, w.first)
		}
		told = told[1:]
	}
	w.screen(told)
	for _, r := range told {
		if s.phase == opening && slices.Equal(r.X, w.origin) && feasible.Is(w.first) && ranking.Finite(r.Value) {
			s.noise.adjacent.add(discrepancy(r.Value, w.first, 1))
		}
		w.note(r.X, feasible.Rank(r.Value, r.Constraints))
	}
	s.left, s.worked = left, s.worked+len(told)
	if w.lateAt > 0 && left > 0 {
		s.left-- // for the repeat
	}
	if s.held != nil {
		told = slices.Concat(s.held, told)
	}
	s.held = nil
	if len(told) > 0 && len(told) < len(s.pending) && left > 0 {
		s.held = told
		return nil
	}
	return told
}

// canDescend reports whether the engine can begin at a point of this rank.
func (s *Search) canDescend(rank float64) bool {
	return feasible.Is(rank) || ranking.Finite(rank) && s.dim <= MostDense
}

func (s *Search) descend(results []dynopt.Result) {
	s.engine.tell(results)
	if s.phase == checking {
		s.pending = [][]float64{s.lowest.X}
	}
}
