package dynopt

import (
	"context"

	"github.com/foretrack/foretrack/uncertainty"
)

// The interfaces in this file are optional. [New] looks for them once, so a
// wrapper around an optimizer or a predictor must forward those that it wants to keep.

// A Planner is an [Optimizer] that adapts to the length of a period.
type Planner interface {
	// Plan gives the number of evaluations that a period is expected to have. A
	// [Tracker] calls it before the first Ask if it was told the budget, and before
	// every Restart with the budget that it was told or has seen.
	Plan(evaluations int)
}

// An Estimator is an [Optimizer] that can tell noise from progress. With a noisy
// objective the lowest value that was told is mostly luck, so a [Tracker] reports the
// estimate instead, and its predictor learns from that.
type Estimator interface {
	// Estimate returns the point that is believed to be best in this period, with its
	// expected value, and the variance of each coordinate as an estimate of the
	// optimum. The point need not have been evaluated. It is nil if there is none yet.
	// The variance is nil if it is negligible. The caller owns both slices.
	Estimate() (best Solution, variance []float64)
}

// A Modeler is an [Estimator] that fits a model to whatever was evaluated. A [Tracker]
// gives any other optimizer only values, which rank by feasibility first.
type Modeler interface {
	// SetIntegers says, before the first Tell, which dimensions are rounded to whole numbers.
	SetIntegers(integer []bool)
	// TellResults replaces Tell. It takes a result for each point that was asked for, in
	// order, whose X may differ from that point. Further results may follow them.
	TellResults(results []Result) error
}

// A Categorizer is a [Modeler] that follows an optimum in each category. Any other
// optimizer searches a [Category] as an integer.
type Categorizer interface {
	// SetCategories says, before SetIntegers, which of the integers are categories.
	SetCategories(category []bool)
}

// A Warner is an [Optimizer] that tests its own assumptions. Warning says which one fails
// at present, for [Status.Warning], or is empty.
type Warner interface {
	Warning() string
}

// An Unguarder is an [Optimizer] that can turn [Config.Unguarded] on, as with a published preset.
type Unguarder interface {
	Unguarded() bool
}

// A Describer is an [Optimizer] that says in a few words how it searches at present, for [Status.Method].
type Describer interface {
	Method() string
}

// An EstimateObserver is a [Predictor] that can weigh a row by its variance. That replaces
// Observe whenever an [Estimator] says how exact its optimum is.
type EstimateObserver interface {
	ObserveEstimate(ctx context.Context, row, variance []float64) error
}

// A Hybrid is a [Predictor] with rival forecasts. A [Tracker] evaluates each, and starts from the best.
type Hybrid interface {
	Candidates() []uncertainty.Forecast
}

// An InputPredictor is a [Predictor] that takes the context of [Tracker.SetContext], as the
// inputs of the row that it observes or forecasts next.
type InputPredictor interface {
	SetInputs(inputs ...[]float64) error
}

// A Recaller is an [InputPredictor] that knows the n optima whose context was most like the
// present one. A [Modeler] goes on from one of them if it beats the forecast.
type Recaller interface {
	Recall(n int) [][]float64
}

// abilities holds the optional interfaces of a tracker's parts. Each is nil if its part lacks it.
type abilities struct {
	planner     Planner
	estimator   Estimator
	modeler     Modeler
	categorizer Categorizer
	warner      Warner
	unguarder   Unguarder
	describer   Describer
	observer    EstimateObserver
	hybrid      Hybrid
	inputs      InputPredictor
	recaller    Recaller
}

func resolve(optimizer Optimizer, predictor Predictor) (a abilities) {
	a.planner, _ = optimizer.(Planner)
	a.estimator, _ = optimizer.(Estimator)
	a.modeler, _ = optimizer.(Modeler)
	a.categorizer, _ = optimizer.(Categorizer)
	a.warner, _ = optimizer.(Warner)
	a.unguarder, _ = optimizer.(Unguarder)
	a.describer, _ = optimizer.(Describer)
	a.observer, _ = predictor.(EstimateObserver)
	a.hybrid, _ = predictor.(Hybrid)
	a.inputs, _ = predictor.(InputPredictor)
	a.recaller, _ = predictor.(Recaller)
	return a
}

// Modeling reports whether the optimizer is a [Modeler]. It would take a NaN for a failure at that
// point, so a point that was not evaluated should be left untold.
func (t *Tracker) Modeling() bool { return t.modeler != nil }
