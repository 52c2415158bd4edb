package foretrack

import (
	"context"
	"time"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/surrogate"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/search"
)

// MinimizeSettings are the settings of [Minimize]. The zero value works.
type MinimizeSettings struct {
	// Surrogate is the spec of the model of the objective: "ensemble", which is the
	// default, "choose", "initial" or a single base model.
	Surrogate string
	// Design is the number of evaluations before the models choose the points, Past
	// included. The default is the benchmark's, or 5 for each dimension.
	Design int
	// Steps is the number of evaluations after the design. The default is the
	// benchmark's, or 50. A negative number stands for none.
	Steps int
	// Past holds evaluations from elsewhere, which must lie within the bounds.
	Past []dynopt.Solution
	// Log names a file to which each evaluation is added as it ends. If it exists,
	// the job resumes from it as if it had never stopped.
	Log string
	// Seed determines all random draws, those of a benchmark included.
	Seed uint64
	// Workers is the number of threads that fit models. 0 is one for each core.
	Workers int

	// Progress, unless it is nil, gets the number of evaluations after each new one.
	Progress func(done, total int)
	// Note, unless it is nil, gets messages for the user, such as that the program crashed.
	Note func(message string)

	// Duration, unless it is 0, is the time after which no further evaluation is begun.
	Duration time.Duration
	// PastConstraints is nil, or holds the constraints of each of Past. If the objective has
	// constraints, a past evaluation without them cannot be the best.
	PastConstraints [][]float64
}

// MinimizeResult is the result of [Minimize].
type MinimizeResult struct {
	// Status holds the best point, the counts of evaluations, and the base models.
	surrogate.Status
	// Optimum is a benchmark's lowest value, and otherwise NaN.
	Optimum float64
	// History holds every evaluation in order, those from Past and from the log included.
	History []dynopt.Solution
	// Curve holds the best value after each of them.
	Curve []float64
	// Weights holds for each of them the weights that the Members had when it was chosen.
	Weights [][]float64
	// Constraints holds for each of them the constraints, or nil.
	Constraints [][]float64
}

// Minimize optimizes an expensive objective that does not change, by searching a mixture
// of models of it. The default benchmark is "otl".
//
// If the problem's Command crashes or times out, that evaluation fails and the program is
// started again. The job gives up after 20 such failures in a row, or after 5 if the program
// has never answered. Wrong settings are reported first, even if ctx has ended.
func Minimize(ctx context.Context, p Problem, settings MinimizeSettings) (MinimizeResult, error) {
	result, err := search.Minimize(ctx, objective.Problem(p), search.Settings(settings))
	return MinimizeResult(result), err
}
