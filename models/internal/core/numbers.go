package core

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Tiny is a variance that stands for zero, and can still be divided by.
const Tiny = 1e-300

// QuickRows is how many rows a quick look at a column takes in.
const QuickRows = 32

// MeanSquareStep returns the mean squared difference between the rows of column j.
func MeanSquareStep(rows [][]float64, j int) float64 {
	var sum float64
	for t := 1; t < len(rows); t++ {
		step := rows[t][j] - rows[t-1][j]
		sum += step * step
	}
	return sum / float64(max(len(rows)-1, 1))
}

// CenterAndSpread returns the mean and the standard deviation, which is exactly 0 for equal
// values. It overwrites them.
func CenterAndSpread(values []float64) (center, spread float64) {
	origin := values[0]
	for t := range values {
		values[t] -= origin
	}
	center, spread = stat.PopMeanStdDev(values, nil)
	if !(spread > 0) {
		spread = 0
	}
	return origin + center, spread
}

// Softmax turns logarithms into shares, in place. Negligible ones become 0.
func Softmax(logs []float64) []float64 {
	top := floats.Max(logs)
	for i, v := range logs {
		logs[i] = 0
		if v > top-9 {
			logs[i] = math.Exp(v - top)
		}
	}
	floats.Scale(1/floats.Sum(logs), logs)
	return logs
}

// LeastAmounts is the number of rows from which values that were never negative may be taken for amounts.
const LeastAmounts = 8

// RestsAtZero reports whether so many values, none of them negative and some of them zero, are an
// amount that rests at zero. A single zero may be where a line starts.
func RestsAtZero(values, zeros int) bool {
	return values >= LeastAmounts && zeros > 1 && zeros < values
}
