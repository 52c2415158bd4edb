// Package objective checks what a job optimizes, and evaluates it: a Go function or a program.
package objective

import (
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/wire"
)

// A Problem has the fields of foretrack.Problem, which documents them and converts to it.
type Problem struct {
	Func        func(x []float64, period int) float64
	Batch       func(ctx context.Context, points [][]float64, period int) ([]float64, error)
	Command     string
	Benchmark   string
	Bounds      dynopt.Bounds
	Maximize    bool
	Timeout     time.Duration
	Path        [][]float64
	Space       dynopt.Space
	Start       []float64
	MaxMove     []float64
	Constraints func(x []float64, period int) []float64
	Jobs        int
	Output      io.Writer

	EqualityTolerance float64
}

// IsOwn reports whether the objective is the caller's, and not a benchmark.
func (p Problem) IsOwn() bool { return p.Func != nil || p.Batch != nil || p.Command != "" }

// Name identifies the objective in checkpoints and logs.
func (p Problem) Name() string {
	switch {
	case p.Command != "":
		return p.Command
	case p.IsOwn():
		return "a Go function"
	}
	return p.Benchmark
}

// Sign is the factor between the objective's values and the ones that are minimized.
func (p Problem) Sign() float64 {
	if p.Maximize {
		return -1
	}
	return 1
}

func (p Problem) hasBounds() bool { return p.Bounds.Lower != nil || p.Bounds.Upper != nil }

const maxJobs = 1000

func (p Problem) jobs() int { return max(p.Jobs, 1) }

// SearchBounds returns the box on the search scale.
func (p Problem) SearchBounds() dynopt.Bounds {
	if p.Space != nil {
		return p.Space.Bounds()
	}
	return p.Bounds
}

// Domain returns the kinds of the variables, the start and the largest move.
func (p Problem) Domain() dynopt.Domain {
	return dynopt.Domain{Space: p.Space, Start: p.Start, MaxMove: p.MaxMove}
}

// HasDomain reports whether the problem is more than a plain box.
func (p Problem) HasDomain() bool { return p.Space != nil || p.Start != nil || p.MaxMove != nil }

// Description is what a checkpoint compares of the fields that Name leaves out. The job's own
// settings stand between the path and the others, as they do in stored files.
func (p Problem) Description(settings string) (text string) {
	if p.Path != nil {
		text = fmt.Sprintf(" path=%.6x", sha256.Sum256(fmt.Append(nil, p.Path)))
	}
	text += settings
	if p.HasDomain() {
		text += fmt.Sprintf(" space=%v start=%v max-move=%v", p.Space, p.Start, p.MaxMove)
	}
	if p.EqualityTolerance != 0 {
		text += fmt.Sprint(" equality-tolerance=", p.EqualityTolerance)
	}
	if p.Jobs > 1 {
		text += fmt.Sprint(" jobs=", p.Jobs)
	}
	return text
}

// CheckDomain checks Bounds or Space, Start, MaxMove and EqualityTolerance.
func (p Problem) CheckDomain() error {
	if p.Space != nil && p.hasBounds() {
		return spec.Errorf("set Bounds or Space, not both")
	}
	if !(p.EqualityTolerance >= 0 && p.EqualityTolerance <= limit.MaxValue) {
		return spec.Errorf("the tolerance of equalities is %v, but must be a number above 0", p.EqualityTolerance)
	}
	_, err := p.Domain().Complete(p.SearchBounds())
	return err
}

// Check refuses fields that contradict each other or would be ignored.
func (p Problem) Check() error {
	objectives := 0
	for _, given := range []bool{p.Func != nil, p.Batch != nil, p.Command != "", p.Benchmark != "" || p.Path != nil} {
		if given {
			objectives++
		}
	}
	switch {
	case objectives > 1:
		return spec.Errorf("the problem has more than one objective: set only one of Func, Batch, Command and Benchmark or Path")
	case p.Jobs < 0 || p.Jobs > maxJobs:
		return spec.Errorf("there are %d jobs, but the limit is 1 to %d", p.Jobs, maxJobs)
	case p.Constraints != nil && p.Func == nil && p.Batch == nil:
		return spec.Errorf("Constraints goes with Func or Batch: a program has them in its answer")
	case p.IsOwn() && !p.hasBounds() && p.Space == nil:
		return spec.Errorf("the problem needs Bounds, such as dynopt.Cube(3, -5, 5)")
	case p.IsOwn():
		return p.CheckDomain()
	case p.HasDomain() || p.Jobs > 1:
		return spec.Errorf("Space, Start, MaxMove and Jobs go with Func, Batch or Command")
	case p.Maximize || p.hasBounds() && p.Path == nil:
		return spec.Errorf("Bounds and Maximize go with Func, Batch or Command: a benchmark has its settings in its spec")
	}
	return nil
}

// Categories returns the names of each variable's categories, or nil if no variable has any.
func Categories(space dynopt.Space) (names wire.Categories) {
	for j, v := range space {
		if own := v.Kind.Categories(); own != nil {
			names = append(names, make(wire.Categories, len(space)-len(names))...)
			names[j] = own
		}
	}
	return names
}

// Scaled returns a copy of the values, times a factor.
func Scaled(factor float64, values []float64) []float64 {
	if values == nil {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

// OrBenchmark names a benchmark, if the problem has no objective.
func (p Problem) OrBenchmark(name string) Problem {
	if p.Path != nil {
		name = "sphere"
	}
	if !p.IsOwn() {
		p.Benchmark = cmp.Or(p.Benchmark, name)
	}
	return p
}
