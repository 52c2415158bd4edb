package effects

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/lagged"
)

// fitSlopes regresses a column on its inputs by the method of Cochrane and Orcutt: both are
// filtered by an autoregression of the errors, so that a trend or a season that they share is not
// taken for an effect. The first filter is the difference.
func fitSlopes(y []float64, x [][]float64, seasons []int) []float64 {
	columns := make([][]float64, len(x[0]))
	for i := range columns {
		columns[i] = points.Column(x, i)
	}
	center, spread := core.CenterAndSpread(slices.Clone(y))
	if spread == 0 {
		return make([]float64, len(columns))
	}
	for t := range y {
		y[t] = (y[t] - center) / spread
	}
	f := lagFilter{lags: []int{1}, coefficients: []float64{1}}
	slopes := f.regress(y, columns)
	for round := 0; round < effectRounds && len(y) >= lagged.LeastRows; round++ {
		residuals := slices.Clone(y)
		for i, slope := range slopes {
			floats.AddScaled(residuals, -slope, columns[i])
		}
		slopes = fitFilter(residuals, lagged.Lags(len(y), seasons)).regress(y, columns)
	}
	floats.Scale(spread, slopes)
	return slopes
}

// A lagFilter subtracts from each value a combination of those at some lags, which rise.
type lagFilter struct {
	lags         []int
	coefficients []float64
}

// fitFilter returns the autoregression of some values.
func fitFilter(values []float64, lags []int) lagFilter {
	const ridge = 1e-6 // for values that follow a shorter recurrence exactly
	size := 1 + len(lags)
	return lagFilter{lags, lagged.Factor([][]float64{values}, lags, nil, ridge).Solve(size, size)[1:]}
}

// apply returns the filtered values, less their mean.
func (f lagFilter) apply(values []float64) []float64 {
	first := f.lags[len(f.lags)-1]
	filtered := slices.Clone(values[first:])
	for k, lag := range f.lags {
		floats.AddScaled(filtered, -f.coefficients[k], values[first-lag:len(values)-lag])
	}
	floats.AddConst(-floats.Sum(filtered)/float64(len(filtered)), filtered)
	return filtered
}

// regress returns the slopes of filtered values on filtered columns. It takes in one column at a
// time, for as long as the best one explains more than the best of so many would by chance.
func (f lagFilter) regress(values []float64, columns [][]float64) []float64 {
	y, x := f.apply(values), make([][]float64, len(columns))
	for i, column := range columns {
		x[i] = f.apply(column)
	}
	n := float64(len(y))
	needed := math.Log(n) + 2*math.Log(float64(len(x))) + 2
	residual, rest := slices.Clone(y), points.Clone(x) // both without the chosen columns
	var chosen []int
	for len(chosen)+3 < len(y) {
		best, gain := -1, 0.0
		for i, column := range rest {
			square, product := floats.Dot(column, column), floats.Dot(column, residual)
			if square > 1e-10*n && product*product/square > gain {
				best, gain = i, product*product/square
			}
		}
		total := floats.Dot(residual, residual) + 1e-20*n
		if best < 0 || -(n-float64(len(chosen)+2))*math.Log(max(1-gain/total, 0)) < needed {
			break
		}
		chosen = append(chosen, best)
		unit := floats.ScaleTo(make([]float64, len(y)), 1/floats.Norm(rest[best], 2), rest[best])
		for _, v := range append(slices.Clip(rest), residual) {
			floats.AddScaled(v, -floats.Dot(unit, v), unit)
		}
	}

	data, row := linalg.NewTriangle(len(chosen)+1), make([]float64, len(chosen)+1)
	for t, target := range y {
		for k, i := range chosen {
			row[k] = x[i][t]
		}
		row[len(chosen)] = target
		data.Add(row)
	}
	slopes := make([]float64, len(x))
	for k, slope := range data.Solve(len(chosen), len(chosen)) {
		slopes[chosen[k]] = slope
	}
	return slopes
}
