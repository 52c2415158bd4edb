package blend

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
)

// shapeRows is the number of newest rows that a column's shape is judged by.
const shapeRows = 400

// A shape says which distribution suits a column, in place of a member's normal one. An amount,
// which is never negative and often near zero, gets the gamma distribution of the same mean and
// variance. The zero value leaves the normal one.
type shape struct {
	amount bool
	// least is the smallest value of an amount. It is 0 if the amount rests there.
	least float64
	// whole is set for counts that rest at zero.
	whole bool
	// values and season serve to find the phases in which it is always zero.
	values []float64
	season int
	zeros  float64 // their share
}

func findShape(past core.History, column int) shape {
	rows := past.Newest(shapeRows)
	s, zeros := shape{amount: true, least: math.Inf(1), whole: true}, 0
	for _, row := range rows {
		v := row[column]
		if v < 0 {
			return shape{}
		}
		if v == 0 {
			zeros++
		}
		s.least, s.whole = min(s.least, v), s.whole && v == math.Floor(v)
	}
	s.values = points.Column(rows, column)
	if !core.RestsAtZero(len(rows), zeros) {
		// A skewness of 1 is that of a gamma distribution whose mean is two standard deviations.
		return shape{amount: len(rows) >= core.LeastAmounts && s.least > 0 && stat.Skew(s.values, nil) > 1, least: s.least}
	}
	s.zeros = float64(zeros) / float64(len(rows))
	if seasons := past.Seasons.Of(column); len(seasons) > 0 {
		s.season = seasons[0]
	}
	return s
}

func (s shape) rests() bool { return s.amount && s.least == 0 }

// quantile returns that of the distribution with a mean and a standard deviation, at the level
// at which the standard normal one is z. An amount that is forecast to leave its range may cross zero.
func (s shape) quantile(mean, deviation, level, z float64) float64 {
	// Between these sizes the gamma distribution differs both from a point at zero and from the normal one.
	const leastSize, mostSize = 1e-3, 1e3
	size := max(mean, 0) / deviation * (mean / deviation)
	switch {
	case !s.amount || size > mostSize || !s.rests() && mean < s.least:
		return mean + z*deviation
	case !(size >= leastSize):
		return 0
	}
	return mean / size * gammaQuantile(size, level, z)
}

// gammaQuantile returns a quantile of the gamma distribution with a scale of 1. Newton's method runs on
// logarithms, where the distribution function is concave. It is ten times as fast as gonum's inverse.
func gammaQuantile(size, level, z float64) float64 {
	logGamma, _ := math.Lgamma(size)
	// It starts from a lower bound, or from the approximation of Wilson and Hilferty (1931).
	x := max(math.Exp((math.Log(level*size)+logGamma)/size), size*math.Pow(1-1/(9*size)+z/(3*math.Sqrt(size)), 3))
	for step := 1.0; math.Abs(step) > 1e-4 && x > 1e-100; x *= math.Exp(-step) {
		share := mathext.GammaIncReg(size, x)
		step = math.Log(share/level) * share / math.Exp(size*math.Log(x)-x-logGamma)
	}
	return x
}

// stretch moves a quantile away from the median by a factor. That of an amount stays positive.
func (s shape) stretch(quantile, median, factor float64) float64 {
	if s.amount && quantile >= 0 && quantile < median {
		return median * math.Pow(quantile/median, factor)
	}
	return median + factor*(quantile-median)
}

// open returns the chance that an amount can differ from zero at a step, counted from 1. It is 1
// unless that phase of the season has been zero for too many cycles to be chance, as the night is
// for sunshine. Then it follows Laplace's rule of succession.
func (s shape) open(step int) float64 {
	const chance = 1e-3
	if s.season == 0 {
		return 1
	}
	var cycles float64
	for t := len(s.values) - s.season + (step-1)%s.season; t >= 0 && s.values[t] == 0; t -= s.season {
		cycles++
	}
	if math.Pow(s.zeros, cycles) > chance {
		return 1
	}
	return 1 / (cycles + 2)
}
