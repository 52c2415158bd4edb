package core

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/uncertainty"
)

// Fallback is the forecast from too short a history: the last row, with twice the
// spread of the steps so far, or of the value itself while it has not moved.
func Fallback(past History, horizon int) []uncertainty.Forecast {
	last := past.Last()
	steps := RandomWalk(last, horizon, func(j int) float64 {
		if square := MeanSquareStep(past.Rows, j); square > 0 {
			return 4 * square
		}
		return max(last[j]*last[j], 1)
	})
	for h := range steps {
		steps[h].Fallback = true
	}
	return steps
}

// RandomWalk returns steps that stay at a row, while the variance of each column grows evenly.
func RandomWalk(from []float64, horizon int, stepVariance func(j int) float64) []uncertainty.Forecast {
	steps := Blank(horizon, len(from))
	for j := range from {
		variance := stepVariance(j)
		for h, f := range steps {
			f.Mean[j], f.Variance[j] = from[j], float64(h+1)*variance
		}
	}
	return steps
}

// Blank returns steps whose means and variances are zero.
func Blank(horizon, dim int) []uncertainty.Forecast {
	steps := make([]uncertainty.Forecast, horizon)
	for h := range steps {
		steps[h] = uncertainty.Forecast{Mean: make([]float64, dim), Variance: make([]float64, dim)}
	}
	return steps
}

// CheckSteps returns an error unless every step is a valid forecast of dim columns.
func CheckSteps(steps []uncertainty.Forecast, dim int) error {
	for _, f := range steps {
		if err := f.Check(dim); err != nil {
			return err
		}
	}
	return nil
}

// CloneSteps returns a copy that shares only the levels of the quantiles.
func CloneSteps(steps []uncertainty.Forecast) []uncertainty.Forecast {
	steps = slices.Clone(steps)
	for i, f := range steps {
		f.Mean, f.Variance = slices.Clone(f.Mean), slices.Clone(f.Variance)
		f.Aleatoric, f.Epistemic = slices.Clone(f.Aleatoric), slices.Clone(f.Epistemic)
		if f.Quantiles != nil {
			f.Quantiles = points.Clone(f.Quantiles)
		}
		steps[i] = f
	}
	return steps
}

// SetMean changes the mean of a column, and moves its quantiles with it.
func SetMean(f uncertainty.Forecast, j int, mean float64) {
	for _, row := range f.Quantiles {
		row[j] += mean - f.Mean[j]
	}
	f.Mean[j] = mean
}

// SetVariance changes the variance of a column, and its two parts and its quantiles in proportion.
func SetVariance(f uncertainty.Forecast, j int, variance float64) {
	if variance == f.Variance[j] {
		return
	}
	for _, part := range [][]float64{f.Aleatoric, f.Epistemic} {
		if j < len(part) && f.Variance[j] > 0 {
			part[j] *= variance / f.Variance[j]
		}
	}
	StretchQuantiles(f, j, variance)
	f.Variance[j] = variance
}

// StretchQuantiles scales the distances of a column's quantiles from its mean to suit another variance.
func StretchQuantiles(f uncertainty.Forecast, j int, variance float64) {
	for i := 0; i < len(f.Quantiles) && f.Variance[j] > 0; i++ {
		deviations := (f.Quantiles[i][j] - f.Mean[j]) / math.Sqrt(f.Variance[j])
		f.Quantiles[i][j] = f.Mean[j] + deviations*math.Sqrt(variance)
	}
}

// Levels holds the levels of the quantiles that a mixture gives. The middle one is the median.
var Levels = []float64{0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99}
