package foretrack

import (
	"context"
	"io"
	"time"

	"github.com/foretrack/foretrack/dynopt"
)

// A Problem is what a job optimizes. Set one of Func, Batch, Command and Benchmark.
// The zero value stands for the job's default benchmark.
//
// A period is the time between two changes of the objective. Periods are counted from 0,
// and [Minimize] has only that one. Unless Jobs is set, a job evaluates one point or batch at a time. If it
// has several runs, they take turns, and each starts again at period 0.
type Problem struct {
	// Func returns the value of a point in a period. NaN and ±Inf mark a failed
	// evaluation, which ranks last. Func may change or keep x.
	Func func(x []float64, period int) float64
	// Batch returns a value for each of several points, and may compute them in
	// parallel. Its error ends the job, except that [bench.ErrChanged] ends the period.
	Batch func(ctx context.Context, points [][]float64, period int) ([]float64, error)
	// Command starts a program, without a shell, that answers each line
	// {"points":[[...]],"period":0} with a line {"values":[...]}, which may also
	// have "constraints" and "equalities".
	Command string
	// Benchmark is the spec of a built-in problem, such as "dsb:dim=5".
	Benchmark string

	// Bounds is the box to search. A benchmark has its own, unless it follows a Path.
	Bounds dynopt.Bounds
	// Maximize seeks the highest value of Func, Batch or Command. A job takes and
	// returns all values with the sign that the objective gives them.
	Maximize bool
	// Timeout is the longest wait for one answer of Command. 0 is no limit.
	Timeout time.Duration
	// Path gives the optimum of each period, for [Track] and [Robust]. Benchmark then
	// names the landscape that moves along it, by default "sphere".
	Path [][]float64

	// Space replaces Bounds if variables have names, or are integer, logarithmic, categories or fixed.
	Space dynopt.Space
	// Start, unless it is nil, is evaluated first, and the search begins there.
	Start []float64
	// MaxMove limits how far an evaluated point lies from the recommendation. One number is
	// a Euclidean distance, and one for each variable limits each. See [dynopt.Domain].
	MaxMove []float64
	// Constraints, unless it is nil, is called for each point after Func or Batch. The point
	// is feasible if all the numbers are at most 0. Their count must always be the same.
	Constraints func(x []float64, period int) []float64
	// Jobs is the number of points that are evaluated at once, by default 1: by as many copies of
	// Command, or concurrent calls of Func and Constraints. The result depends on their
	// number, but not on which ends first.
	Jobs int
	// Output, unless it is nil, gets the lines of Command's standard output that are no answer.
	Output io.Writer
	// EqualityTolerance is how far from 0 an equality h may be, by default 1e-6. State one as the two
	// constraints h and -h. Both are reported less the tolerance.
	EqualityTolerance float64
}
