package auto

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/lagged"
)

const (
	leastSamples  = 48  // values in all columns, before the first test
	nonlinearRows = 400 // newest rows that the test looks at
	pooledRows    = 64  // up to so many rows, the columns are also tested as one sample
	// The products must have this evidence, in nats, and must lower the error variance
	// by this logarithm of a factor.
	nonlinearEvidence, nonlinearGain = 10, 0.7
)

// lagProducts lists the lags of the values that are multiplied, the likeliest first.
var lagProducts = [][]int{
	{1, 1}, {1, 2}, {2, 2}, {1, 1, 1}, {3, 3}, {3, 3, 3}, {2, 3}, {1, 3}, {2, 2, 2},
	{1, 1, 2}, {1, 2, 2}, {2, 2, 3}, {2, 3, 3}, {1, 2, 3}, {1, 1, 3}, {1, 3, 3},
}

// nonlinear reports whether the next value depends on the last ones in a way that
// only a trained network could learn. It adds products of the last values to a linear
// autoregression, as the test of Teräsvirta, Lin and Granger (1993) does, and asks
// whether they remove much of its error, and more than chance would.
func nonlinear(past core.History) bool {
	n := min(len(past.Rows), nonlinearRows)
	if n < lagged.LeastRows {
		return false
	}
	var columns [][]float64
	var evidence, gain, logVariance float64
	for j := 0; j < past.Dim(); j += past.SampleStride() {
		values := points.Column(past.Newest(n), j)
		fit := fitProducts([][]float64{values}, lagged.Lags(n, past.Seasons.Of(j)))
		if fit.linear == 0 { // a linear recurrence is exact
			continue
		}
		columns = append(columns, values)
		evidence += max(fit.evidence(), -2)
		own := math.Log(fit.linear / fit.full)
		if len(past.Seasons.Of(j)) > 0 {
			own /= 2 // a multiplicative season looks nonlinear, but other members learn it
		}
		gain += own
		logVariance += math.Log(fit.linear)
	}
	count := float64(len(columns))
	if evidence > nonlinearEvidence && gain > nonlinearGain*count {
		return true
	}
	if n > pooledRows || len(columns) < 2 {
		return false
	}
	// Columns that follow one law show it sooner together, as they do to a network.
	fit := fitProducts(columns, lagged.Lags(n*2, nil))
	fit.linear = min(fit.linear, math.Exp(logVariance/count))
	return fit.linear > 0 && fit.evidence() > 0 && math.Log(fit.linear/fit.full) > nonlinearGain
}

// A productFit compares an autoregression with and without products of its lags.
type productFit struct {
	linear, full          float64 // the unbiased error variances; linear is 0 if that fit is exact
	cases, size, products int     // size counts all regressors
}

// evidence returns that for the products in nats, by the Bayesian information criterion.
func (f productFit) evidence() float64 {
	freedom := float64(f.cases - f.size)
	ratio := f.linear * (freedom + float64(f.products)) / (f.full * freedom)
	return (freedom*math.Log(ratio) - float64(f.products)*math.Log(float64(f.cases))) / 2
}

// fitProducts fits one regression to some columns of the same length.
func fitProducts(columns [][]float64, lags []int) productFit {
	mean, spread := stat.MeanStdDev(slices.Concat(columns...), nil)
	if !(spread > 0) {
		return productFit{}
	}
	first, linear := lags[len(lags)-1], 1+len(lags)
	fit := productFit{cases: len(columns) * (len(columns[0]) - first)}
	fit.products = min(len(lagProducts), (fit.cases-linear)/3)
	fit.size = linear + fit.products
	scaled := points.Clone(columns)
	for _, values := range scaled {
		for t, v := range values {
			values[t] = (v - mean) / spread
		}
	}
	data := lagged.Factor(scaled, lags, lagProducts[:fit.products], 0)
	const exact = 1e-9
	fit.linear = data.Squares(linear, 1)[0] / float64(fit.cases-linear)
	if fit.linear < exact {
		return productFit{}
	}
	fit.full = max(data.Squares(fit.size, 1)[0]/float64(fit.cases-fit.size), exact*exact) * spread * spread
	fit.linear *= spread * spread
	return fit
}
