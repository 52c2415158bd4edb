package operate

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/plants"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// A world is what a run operates: the caller's objective, a built-in plant, or a benchmark with periods.
type world interface {
	// advance begins the next period.
	advance() error
	// context returns what the world itself knows ahead of this period, or nil.
	context() []float64
	// read fills in what follows from running at the step's X. The steps of a run are numbered from 0.
	read(step *bench.LiveStep, number int) error
}

// open returns the world of a seed, and its problem with the variables filled in. Call finish with defer.
func (j Job) open(ctx context.Context, seed uint64) (_ world, _ objective.Problem, finish func(*error), err error) {
	p, finish := j.Problem, func(*error) {}
	if p.IsOwn() {
		running, err := objective.Start(ctx, p)
		if err != nil {
			return nil, p, nil, err
		}
		return own{running}, p, running.Finish, nil
	}
	if p.Path == nil && !isNamed(p.Benchmark, problem.Kinds()) {
		plant, err := plants.Catalog().New(p.Benchmark, seed)
		if err != nil {
			return nil, p, nil, err
		}
		p.Bounds, p.Start = dynopt.Cube(len(plant.Start), 0, 1), plant.Start
		return &simulation{plant, plant.Next(), random.Named(seed, "noise")}, p, finish, nil
	}
	b, err := problem.New(p.Benchmark, problem.Options{Periods: j.Periods, Seed: seed, Path: p.Path, Bounds: p.Bounds})
	if err != nil {
		return nil, p, nil, err
	}
	p.Bounds = b.Bounds()
	return benchmark{b}, p, finish, nil
}

func isNamed(text string, kinds []spec.Entry) bool {
	s, _ := spec.Parse(text)
	return slices.ContainsFunc(kinds, func(kind spec.Entry) bool { return strings.EqualFold(kind.Name, s.Name) })
}

func isViolated(limits []float64) bool {
	return slices.ContainsFunc(limits, func(limit float64) bool { return limit > 0 })
}

// An evaluator is an objective with periods.
type evaluator interface {
	Evaluate(points [][]float64) ([]float64, error)
	Constraints() [][]float64
}

// evaluate takes one reading. An objective that announces a change instead has given none.
func evaluate(e evaluator, step *bench.LiveStep) error {
	step.Value, step.Regret, step.SetPointRegret = math.NaN(), math.NaN(), math.NaN()
	values, err := e.Evaluate([][]float64{slices.Clone(step.X)})
	if errors.Is(err, bench.ErrChanged) {
		return nil
	}
	if err == nil && len(values) != 1 {
		err = spec.Errorf("the objective gave %d values for 1 point", len(values))
	}
	if err != nil {
		return err
	}
	step.Value, step.Constraints = values[0], slices.Concat(e.Constraints()...)
	step.Violated = isViolated(step.Constraints)
	return nil
}

type own struct{ *objective.Running }

func (o own) advance() error                         { return o.Advance() }
func (o own) context() []float64                     { return nil }
func (o own) read(step *bench.LiveStep, _ int) error { return evaluate(o, step) }

type benchmark struct{ *problem.Benchmark }

func (b benchmark) advance() error     { return b.Advance() }
func (b benchmark) context() []float64 { return nil }

func (b benchmark) read(step *bench.LiveStep, _ int) error {
	if err := evaluate(b, step); err != nil {
		return err
	}
	var least float64
	step.Optimum, least = b.Optimum()
	step.Regret, step.SetPointRegret = max(b.Noiseless(step.X)-least, 0), max(b.Noiseless(step.SetPoint)-least, 0)
	return nil
}

type simulation struct {
	plant plants.Plant
	now   plants.Step
	seed  uint64
}

func (s *simulation) advance() error {
	s.now = s.plant.Next()
	return nil
}

func (s *simulation) context() []float64 { return s.now.Context }

func (s *simulation) read(step *bench.LiveStep, number int) error {
	least, _ := s.now.Read(s.now.Optimum)
	atSetPoint, _ := s.now.Read(step.SetPoint)
	cost, limits := s.now.Read(step.X)
	step.Optimum, step.Regret, step.SetPointRegret = s.now.Optimum, max(cost-least, 0), max(atSetPoint-least, 0)
	step.Violated = isViolated(limits)

	rng := random.New(random.Nth(s.seed, number), "")
	step.Value = cost + s.plant.Noise*rng.NormFloat64()
	for _, limit := range limits {
		step.Constraints = append(step.Constraints, limit+s.plant.LimitNoise*rng.NormFloat64())
	}
	return nil
}
