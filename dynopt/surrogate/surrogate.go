// Package surrogate minimizes an expensive objective by searching a model of it.
//
// An [Optimizer] starts with a Latin hypercube. From then on it fits several
// regressors to the evaluations, mixes them with the weights that do best in
// cross-validation, and asks for the point where the mixture is lowest. The
// mixture is that of Echtenbruck (2020), chapter 5. The caller owns the loop and
// the objective.
package surrogate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/equality"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// ErrExhausted reports that no new point can be found. That happens only with
// Config.Round, or in a box that is only a few floating-point numbers wide.
var ErrExhausted = errors.New("surrogate: every point has been evaluated")

// Status describes an [Optimizer].
type Status struct {
	// Design is the number of points that are evaluated before any model is used.
	Design int
	// Evaluations counts the values that were told.
	Evaluations int
	// Invalid counts the values that were NaN or infinite.
	Invalid int
	// Best is the best feasible point told. Until there is one, X is nil and Value is +Inf.
	Best dynopt.Solution
	// Members describes the base models, in the order of Config.Models.
	Members []Member
	// Infeasible counts the valid evaluations that violated a constraint.
	Infeasible int
}

// A Member describes one base model.
type Member struct {
	// Name is the model's name in Config.Models.
	Name string
	// Weight is its share of the mixture in the latest step. All weights are 0 during the design.
	Weight float64
	// Failure says why the model was excluded. It is nil for a model that is still in use.
	Failure error
}

// An Optimizer minimizes by ask and tell, one point or batch at a time. The same calls
// give the same points, so repeating them resumes a run. It is not safe for
// concurrent use.
type Optimizer struct {
	config   Config
	archive  archive
	ensemble *ensemble
	best     dynopt.Solution
	invalid  int

	infeasible  int
	constraints int             // how many each valid evaluation has
	leader      dynopt.Solution // the best in the unit cube, with its rank by feasibility first

	design [][]float64 // the points of the design that were not asked for yet; nil until it is drawn
	steps  int         // points that the models have proposed
	asked  []float64
}

// New returns an optimizer without evaluations.
func New(bounds dynopt.Bounds, config Config) (*Optimizer, error) {
	if err := bounds.Check(); err != nil {
		return nil, fmt.Errorf("surrogate: %w", err)
	}
	if err := config.complete(bounds.Dim()); err != nil {
		return nil, fmt.Errorf("surrogate: %w", err)
	}
	box := dynopt.Bounds{Lower: slices.Clone(bounds.Lower), Upper: slices.Clone(bounds.Upper)}
	return &Optimizer{
		config: config, archive: archive{box: box, round: config.Round},
		ensemble: newEnsemble(config), best: dynopt.Solution{Value: math.Inf(1)}, leader: dynopt.Solution{Value: math.Inf(1)},
	}, nil
}

// Ask returns a point that has not been told, which the caller owns. Until the next
// Tell it returns the same one. While there are fewer than three valid values, while
// all values are equal, or once all models are excluded, it is the point farthest from the others.
//
// The error is [ErrExhausted] or that of the context, and the optimizer stays usable.
func (o *Optimizer) Ask(ctx context.Context) ([]float64, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if o.asked == nil {
		u, err := o.propose(ctx)
		if err != nil {
			return nil, err
		}
		if u == nil {
			return nil, ErrExhausted
		}
		o.asked = o.archive.toBox(u)
	}
	return slices.Clone(o.asked), nil
}

// AskBatch returns up to n different points, to be evaluated at the same time. The first is that
// of Ask, and the others keep their distance from it as from an evaluation. There are fewer only if
// no more can be found. Tell them all before you ask again.
func (o *Optimizer) AskBatch(ctx context.Context, n int) ([][]float64, error) {
	first, err := o.Ask(ctx)
	if err != nil {
		return nil, err
	}
	a, batch := &o.archive, [][]float64{first}
	defer func() { a.pending = nil }()
	for len(batch) < n {
		a.pending = append(a.pending, a.toUnit(batch[len(batch)-1]))
		u, err := o.propose(ctx)
		if err != nil {
			return nil, err
		}
		if u == nil {
			break
		}
		batch = append(batch, a.toBox(u))
	}
	return batch, nil
}

func (o *Optimizer) propose(ctx context.Context) ([]float64, error) {
	if u := o.fromDesign(); u != nil {
		return u, nil
	}
	told := len(o.archive.x)
	data, informative := o.archive.data(o.config.Design)
	// The points of a batch share the models of its first, unless one of those is excluded.
	for refit := len(o.archive.pending) == 0; ; refit = true {
		s := search{
			archive: &o.archive, cube: dynopt.Cube(o.archive.box.Dim(), 0, 1), rng: random.New(random.Nth(o.config.Seed, told+len(o.archive.pending)), "search"),
			predict: func(x [][]float64) ([]float64, error) { return o.ensemble.predict(ctx, x) },
		}
		if refit && informative && told >= o.config.Design {
			if err := o.ensemble.prepare(ctx, data, o.steps); err != nil {
				return nil, err
			}
		}
		if len(o.ensemble.weighted()) == 0 {
			_, farthest, _ := s.scatter()
			return farthest, nil
		}
		s.leader = o.leader.X
		s.boundaries = o.archive.fitBoundaries(ctx)
		if o.steps%edgeTurn != edgeTurn-1 {
			edge := o.archive.fitEdge(s.leader)
			s.boundaries, s.hasEdge = append(s.boundaries, edge...), edge != nil
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		u, err := s.run(data, o.steps)
		if err == nil {
			o.steps++
		}
		if !errors.Is(err, errExcluded) {
			return u, err
		}
	}
}

// fromDesign returns the next new point of the design, or nil.
func (o *Optimizer) fromDesign() []float64 {
	missing := o.config.Design - len(o.archive.x) - len(o.archive.pending)
	if missing <= 0 {
		return nil
	}
	if o.design == nil {
		o.design = boxes.LatinHypercube(random.New(o.config.Seed, "design"), missing, o.archive.box.Dim())
	}
	for len(o.design) > 0 {
		u := o.archive.settle(o.design[0])
		o.design = o.design[1:]
		if distance, _ := o.archive.clearance(u); distance >= leastDistance {
			return u
		}
	}
	return nil
}

// Tell takes the value of a point in the bounds: the asked one or any other, such
// as one from earlier work. NaN and ±Inf mark a failed evaluation. The models never
// see it, and the search avoids regions with several failures and learns where they end.
// A value far above all others, such as a penalty, is treated in the same way.
func (o *Optimizer) Tell(x []float64, value float64) error {
	return o.TellResult(dynopt.Result{X: x, Value: value})
}

// TellResult is Tell with constraints. Each gets a model of its own, and the search keeps to
// where those predict a feasible point. A result without constraints among results with them, as
// from earlier work, informs the model of the objective, but is not known to be feasible.
func (o *Optimizer) TellResult(r dynopt.Result) error {
	a, x, value := &o.archive, r.X, r.Value
	if len(x) != a.box.Dim() {
		return fmt.Errorf("surrogate: the point has %d coordinates, but the bounds have %d", len(x), a.box.Dim())
	}
	for j, v := range x {
		if !(v >= a.box.Lower[j] && v <= a.box.Upper[j]) {
			return fmt.Errorf("surrogate: coordinate %d is %v, but must be from %v to %v", j+1, v, a.box.Lower[j], a.box.Upper[j])
		}
	}
	if len(a.x) == MaxPoints {
		return spec.Errorf("surrogate: the limit is %d evaluations", MaxPoints)
	}
	constraints := equality.Relax(r.Constraints, 0)
	rank := feasible.Rank(value, constraints)
	switch n := len(constraints); {
	case math.IsInf(rank, 1):
		value, constraints = rank, nil
		o.invalid++
	case n == o.constraints:
	case n == 0:
		rank = math.Inf(1)
	case o.constraints == 0:
		o.constraints, o.best, o.leader = n, dynopt.Solution{Value: math.Inf(1)}, dynopt.Solution{Value: math.Inf(1)}
	default:
		return fmt.Errorf("surrogate: the point has %d constraints, but earlier points had %d", n, o.constraints)
	}
	if rank < o.leader.Value {
		o.leader = dynopt.Solution{X: a.toUnit(x), Value: rank}
	}
	if feasible.Violation(constraints) > 0 {
		o.infeasible++
	} else if rank < o.best.Value {
		o.best = dynopt.Solution{X: slices.Clone(x), Value: value}
	}
	a.constraints = append(a.constraints, constraints)
	a.x, a.told, o.asked = append(a.x, a.toUnit(x)), append(a.told, value), nil
	a.markPenalties(o.config.Design)
	return nil
}

// Status describes the optimizer as it is now.
func (o *Optimizer) Status() Status {
	s := Status{Design: o.config.Design, Evaluations: len(o.archive.x), Invalid: o.invalid, Infeasible: o.infeasible, Best: o.best}
	s.Best.X = slices.Clone(s.Best.X)
	for _, m := range o.ensemble.members {
		s.Members = append(s.Members, Member{m.Name, m.weight, m.failure})
	}
	return s
}
