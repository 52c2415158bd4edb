package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/evallog"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/program"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/wire"
)

// Settings has the fields of foretrack.MinimizeSettings, which documents them and converts to it.
type Settings struct {
	Surrogate       string
	Design          int
	Steps           int
	Past            []dynopt.Solution
	Log             string
	Seed            uint64
	Workers         int
	Progress        func(done, total int)
	Note            func(message string)
	Duration        time.Duration
	PastConstraints [][]float64
}

func (s Settings) note(format string, args ...any) {
	if s.Note != nil {
		s.Note(fmt.Sprintf(format, args...))
	}
}

const (
	defaultStaticBenchmark = "otl"
	// defaultMinimizeSteps applies to the caller's objective, which has no published budget.
	defaultMinimizeSteps = 50
)

// Minimize does the job of foretrack.Minimize.
func Minimize(ctx context.Context, p objective.Problem, settings Settings) (Result, error) {
	own := &objective.Restarting{Problem: p, Note: settings.Note}
	defer own.Close() //nolint:errcheck // It is checked after the search.
	search, header, optimum, err := prepareMinimize(p, settings, own)
	if err != nil {
		return Result{}, err
	}
	optimizer, err := search.newOptimizer()
	if err != nil {
		return Result{}, err
	}
	var log *evallog.Log
	if settings.Log != "" {
		log, err = resumeFromLog(&search, header, settings)
		if err != nil {
			return Result{}, err
		}
		defer log.Close()
	}
	search.record = func(e dynopt.Result, done, total int) error {
		if log != nil {
			if err := log.Add(evallog.Entry{X: e.X, Value: wire.Number(p.Sign() * e.Value), Constraints: e.Constraints}); err != nil {
				return err
			}
		}
		if settings.Progress != nil {
			settings.Progress(done, total)
		}
		return nil
	}
	result, err := search.run(ctx, optimizer)
	err = cmp.Or(err, own.Close())
	if errors.Is(err, program.ErrUnmatched) {
		return Result{}, errors.Join(err, setAside(log, settings)) // The values may belong to other points.
	}
	var broken *objective.BrokenError
	if log != nil && errors.As(err, &broken) {
		// Those failures say nothing about their points, so a resumed job tries them again.
		err = errors.Join(err, log.Retract(broken.Failures-1))
	}
	result.Optimum = optimum
	result.Best.Value *= p.Sign()
	result.Curve = objective.Scaled(p.Sign(), result.Curve)
	for i := range result.History {
		result.History[i].Value *= p.Sign()
	}
	return result, err
}

// setAside takes this job's evaluations out of a log, which may be nil, so that no job resumes from them.
func setAside(log *evallog.Log, s Settings) error {
	if log == nil {
		return nil
	}
	path, err := log.SetAside()
	if err == nil {
		s.note("the values of this run may belong to other points, so they were moved from the log to %s", path)
	}
	return err
}

// prepareMinimize returns the search with its defaults, the header of its log, and the
// problem's lowest value.
func prepareMinimize(p objective.Problem, s Settings, own *objective.Restarting) (search loop, header evallog.Header, optimum float64, err error) {
	if err := p.Check(); err != nil {
		return search, header, 0, err
	}
	if p.Path != nil {
		return search, header, 0, spec.Errorf("the problem has a Path, but Minimize is for one that does not change")
	}
	search = loop{
		surrogate: s.Surrogate, design: s.Design, steps: cmp.Or(s.Steps, defaultMinimizeSteps),
		seed: s.Seed, workers: s.Workers, bounds: p.SearchBounds(), evaluate: own.Evaluate, jobs: p.Jobs, duration: s.Duration,
	}
	if s.Duration < 0 {
		return search, header, 0, spec.Errorf("the duration is %v, but must not be negative", s.Duration)
	}
	if s.PastConstraints != nil && len(s.PastConstraints) != len(s.Past) {
		return search, header, 0, spec.Errorf("there are %d lists of constraints for %d past evaluations", len(s.PastConstraints), len(s.Past))
	}
	if p.HasDomain() {
		search.domain, _ = p.Domain().Complete(search.bounds) // It has been checked.
	}
	header, optimum = evallog.Header{Objective: p.Name(), Maximize: p.Maximize}, math.NaN()
	if !p.IsOwn() {
		name := cmp.Or(p.Benchmark, defaultStaticBenchmark)
		benchmark, err := problem.NewStatic(name, s.Seed)
		if err != nil {
			return search, header, 0, err
		}
		design, steps := benchmark.Budget()
		search.bounds, search.design, search.steps = benchmark.Bounds(), cmp.Or(s.Design, design), cmp.Or(s.Steps, steps)
		search.evaluate = oneByOne(func(_ context.Context, x []float64) (float64, error) { return benchmark.Evaluate(x) })
		header.Objective = fmt.Sprintf("%s with seed %d", strings.ToLower(name), s.Seed)
		_, optimum = benchmark.Optimum()
	}
	header.Lower, header.Upper = search.bounds.Lower, search.bounds.Upper
	if p.Space != nil {
		describeSpace(&header, p.Space)
	}
	for i, e := range s.Past {
		entry := evallog.Entry{X: slices.Clone(e.X), Value: wire.Number(e.Value)}
		if !entry.Within(header.Lower, header.Upper) {
			return search, header, 0, spec.Errorf("past evaluation %d is at %v, which is not within the bounds", i+1, e.X)
		}
		if _, err := p.Space.Encode(e.X); p.Space != nil && err != nil {
			return search, header, 0, spec.Errorf("past evaluation %d is not valid: %v", i+1, err)
		}
		if s.PastConstraints != nil {
			entry.Constraints = slices.Clone(s.PastConstraints[i])
		}
		if math.IsInf(e.Value, 0) {
			entry.Value = wire.Number(math.NaN()) // as a log reads it back
		}
		header.Past = append(header.Past, entry)
	}
	search.past = toMinimize(header.Past, p.Maximize)
	return search, header, optimum, nil
}

// describeSpace gives a log's header the bounds in the user's units, and the kinds unless all are real.
func describeSpace(header *evallog.Header, space dynopt.Space) {
	header.Lower, header.Upper = nil, nil
	for _, v := range space {
		header.Lower, header.Upper = append(header.Lower, v.Lower), append(header.Upper, v.Upper)
		header.Kinds = append(header.Kinds, string(v.Kind))
	}
	if strings.Join(header.Kinds, "") == "" {
		header.Kinds = nil
	}
}

// resumeFromLog opens or creates the log, and gives its evaluations to the search.
func resumeFromLog(search *loop, header evallog.Header, s Settings) (*evallog.Log, error) {
	log, err := evallog.Open(s.Log, header)
	if err != nil {
		return nil, err
	}
	if log.Cut {
		s.note("%s: the last line was cut short, so its evaluation is repeated", s.Log)
	}
	if len(log.Entries) > 0 {
		s.note("%s: resuming after %d evaluations", s.Log, len(log.Entries))
	}
	search.past = toMinimize(log.Header.Past, header.Maximize)
	search.done = toMinimize(log.Entries, header.Maximize)
	return log, nil
}

// toMinimize turns a log's entries into evaluations whose lowest value is the best.
func toMinimize(entries []evallog.Entry, maximize bool) []dynopt.Result {
	sign := objective.Problem{Maximize: maximize}.Sign()
	solutions := make([]dynopt.Result, len(entries))
	for i, e := range entries {
		solutions[i] = dynopt.Result{X: e.X, Value: sign * float64(e.Value), Constraints: e.Constraints}
	}
	return solutions
}
