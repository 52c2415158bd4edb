// Package uncertainty describes how sure a forecast is. It holds forecasts, gives their
// quantiles and intervals, builds them from Monte Carlo passes, and scores them.
package uncertainty

import (
	"fmt"
	"math"
)

// A Forecast is a distribution for each dimension of one future step. It is normal
// unless it has Quantiles.
type Forecast struct {
	// Mean holds the expected value of each dimension.
	Mean []float64
	// Variance holds the variance of each dimension.
	Variance []float64

	// Aleatoric and Epistemic split Variance into the noise in the data and the
	// uncertainty of the model. Networks set both, and other predictors leave both nil.
	Aleatoric, Epistemic []float64

	// Levels holds two or more rising probabilities between 0 and 1, or is nil.
	// Forecasts may share it, so it must not be changed.
	Levels []float64 `json:",omitempty"`
	// Quantiles holds for each of Levels a value for each dimension. Read them with [Forecast.Quantile].
	Quantiles [][]float64 `json:",omitempty"`

	// Fallback is set when the history was too short for the predictor, which then
	// gives the last value with a wide variance.
	Fallback bool
}

// Check returns an error unless the forecast has dim finite means, as many finite
// variances of at least zero, and either no quantiles or finite ones that never fall.
func (f Forecast) Check(dim int) error {
	if len(f.Mean) != dim || len(f.Variance) != dim {
		return fmt.Errorf("the forecast has %d means and %d variances, but needs %d of each", len(f.Mean), len(f.Variance), dim)
	}
	for j, mean := range f.Mean {
		v := f.Variance[j]
		if !(math.Abs(mean) <= math.MaxFloat64 && v >= 0 && v <= math.MaxFloat64) {
			return fmt.Errorf("the forecast of dimension %d has the mean %v and the variance %v", j+1, mean, v)
		}
	}
	return f.checkQuantiles(dim)
}

// Interval returns the central interval that holds the given share, such as 0.9.
func (f Forecast) Interval(level float64) (lower, upper []float64, err error) {
	z, err := halfWidth(level)
	if err != nil {
		return nil, nil, err
	}
	if err := f.Check(len(f.Mean)); err != nil {
		return nil, nil, err
	}
	return f.row(-z), f.row(z), nil
}

// halfWidth returns the half width of a central interval, in standard deviations.
func halfWidth(level float64) (float64, error) {
	if !(level > 0 && level < 1) {
		return 0, fmt.Errorf("the level is %v, but must lie between 0 and 1, as 0.9 does", level)
	}
	return math.Sqrt2 * math.Erfinv(level), nil
}

// FromPasses combines Monte Carlo passes into one forecast (Meier 2020, eq. 9.1
// and 9.2). means and variances have the shape [passes, dim]; variances may be empty.
//
// The variance is mean(variances) + var(means), which unlike the paper's form
// does not cancel when the means are large.
func FromPasses[Float float32 | float64](dim int, means, variances []Float) (Forecast, error) {
	if dim < 1 || len(means) == 0 || len(means)%dim != 0 || len(variances) != 0 && len(variances) != len(means) {
		return Forecast{}, fmt.Errorf("%d means and %d variances are not whole passes of %d dimensions", len(means), len(variances), dim)
	}
	passes := float64(len(means) / dim)
	all := make([]float64, 4*dim)
	f := Forecast{Mean: all[:dim:dim], Variance: all[dim : 2*dim : 2*dim], Aleatoric: all[2*dim : 3*dim : 3*dim], Epistemic: all[3*dim:]}
	for j := range dim {
		var sum, noise, spread float64
		for i := j; i < len(means); i += dim {
			sum += float64(means[i])
		}
		for i := j; i < len(variances); i += dim {
			noise += float64(variances[i])
		}
		mean := sum / passes
		for i := j; i < len(means); i += dim {
			spread += (float64(means[i]) - mean) * (float64(means[i]) - mean)
		}
		f.Mean[j], f.Aleatoric[j], f.Epistemic[j] = mean, noise/passes, spread/passes
		f.Variance[j] = f.Aleatoric[j] + f.Epistemic[j]
	}
	return f, nil
}
