// Package dynopt follows the minimum of an objective that changes.
//
// A [Tracker] joins a [Predictor] to an [Optimizer]. The predictor learns the path
// of the best points found. After each change the optimizer restarts at the forecast,
// with a search radius set by its standard deviation. The caller owns the loop and
// the objective.
//
// The optimizers are in the packages below this one. Start with package auto.
package dynopt

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Predictor forecasts the optimum from the best points so far. Package models has them.
// It may also be an [EstimateObserver], a [Hybrid], an [InputPredictor] or a [Recaller].
type Predictor interface {
	Observe(ctx context.Context, rows ...[]float64) error
	Predict(horizon int) ([]uncertainty.Forecast, error)
}

// An Optimizer minimizes by ask and tell. It sees nothing but values. It may also be
// a [Planner], an [Estimator], a [Modeler], a [Categorizer], a [Warner], an [Unguarder] or a [Describer].
type Optimizer interface {
	// Bounds returns the box that is searched.
	Bounds() Bounds
	// Ask returns the points to evaluate, which the caller owns. Until the next
	// Tell or Restart it returns the same ones.
	Ask() [][]float64
	// Tell takes their values, in order. NaN and ±Inf rank last.
	Tell(values []float64) error
	// Restart announces that the objective changed: all earlier values are void.
	Restart(Restart) error
}

// Restart is what a [Tracker] knows after a change. Any field may be nil.
type Restart struct {
	// Last is the best point of the period that ended.
	Last []float64
	// Center is the predicted optimum, and Spread its standard deviation. Both are
	// nil without a forecast worth using.
	Center, Spread []float64
	// Immigrants draws n points by the tracker's [Reinit], given the optimizer's population.
	Immigrants func(n int, population [][]float64) [][]float64
}

// A Reinit says where new points go after a change (Meier 2020, §9.1 and §9.2).
// The first letter tells whether it uses a predictor.
type Reinit string

// The re-initializations. Those with a predictor act as NRND while there is no forecast.
const (
	NRND Reinit = "nRND" // uniform in the bounds
	NVAR Reinit = "nVAR" // normal around the old population, with a spread set by its last move
	NPRE Reinit = "nPRE" // as NVAR, after repeating each point's last move
	PRND Reinit = "pRND" // normal around the forecast, with a standard deviation of 1
	PDEV Reinit = "pDEV" // normal around the forecast, with the last forecast's error as the spread
	PKAL Reinit = "pKAL" // mostly uniform; the lower the forecast's variance, the more points lie around it
	PUNC Reinit = "pUNC" // normal, with the forecast's mean and variance
)

// Bounds is the box that is searched.
type Bounds struct {
	Lower, Upper []float64 // a bound for each dimension, itself part of the box
}

// Cube returns bounds that are the same in every dimension.
func Cube(dim int, lower, upper float64) Bounds {
	dim = min(max(dim, 0), limit.MaxCells) // Check explains what is wrong
	return Bounds{slices.Repeat([]float64{lower}, dim), slices.Repeat([]float64{upper}, dim)}
}

// Dim returns the number of dimensions.
func (b Bounds) Dim() int { return len(b.Lower) }

// Width returns the length of the box in dimension j.
func (b Bounds) Width(j int) float64 { return b.Upper[j] - b.Lower[j] }

// Check returns an error unless every lower bound lies below its upper bound.
func (b Bounds) Check() error {
	if len(b.Lower) != len(b.Upper) {
		return spec.Errorf("there are %d lower bounds but %d upper ones", len(b.Lower), len(b.Upper))
	}
	for j, lower := range b.Lower {
		if upper := b.Upper[j]; !(lower < upper) || max(math.Abs(lower), math.Abs(upper)) > limit.MaxValue {
			return spec.Errorf("the bounds of dimension %d are %v:%v, but must rise and lie within ±%g", j+1, lower, upper, limit.MaxValue)
		}
	}
	return limit.Dim(b.Dim())
}

// Clamp moves x into the box, in place, and returns it. NaN goes to the lower bound.
func (b Bounds) Clamp(x []float64) []float64 { return boxes.Clamp(x, b.Lower, b.Upper) }
