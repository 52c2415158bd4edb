package classical

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
)

// ridges are the penalties that a fit weighs against each other, in units of a
// squared step. The smallest leave a noiseless recurrence exact.
var ridges = []float64{30, 5, 1, 0.1, 1e-2, 1e-3, 1e-5, 1e-7, 1e-10, 1e-14, 1e-18, 1e-24}

// fit finds the recurrence of some columns.
//
// All orders must be compared on the same rows, and the highest costs as many
// rows as it has lags. So while no high order is likely, it is halved.
func (l *linear) fit(rows [][]float64) recurrence {
	width := len(rows[0])
	r := recurrence{center: make([]float64, width), scale: make([]float64, width)}
	for j := range width {
		var sum float64
		for _, row := range rows {
			sum += row[j] - rows[0][j]
		}
		r.center[j], r.scale[j] = rows[0][j]+sum/float64(len(rows)), max(math.Sqrt(core.MeanSquareStep(rows, j)), math.Sqrt(core.Tiny))
	}
	if l.Order > 0 {
		l.fitLags(&r, rows, l.Order-1)
		return r
	}
	lags := max(min(l.MaxOrder-1, (len(rows)-3)/(width+1), maxRegressors/width/2), 0)
	for l.fitLags(&r, rows, lags) <= float64(lags/2) && lags > max(1, len(rows)/16) {
		lags /= 2
	}
	return r
}

// fitLags averages over the models of up to the given lags, and returns the lags
// that the most demanding column is expected to need.
func (l *linear) fitLags(r *recurrence, rows [][]float64, lags int) (needed float64) {
	width := len(r.center)
	size := 1 + width*(lags+1)
	memory := borrowScratch()
	defer memory.release()
	cases := memory.matrix(len(rows)-lags-1, size+width) // regressors, then targets
	for i, x := range cases {
		t := lags + 1 + i
		r.regressors(x, rows[:t], lags)
		for j, scale := range r.scale {
			x[size+j] = (rows[t][j] - rows[t-1][j]) / scale
		}
	}
	data := linalg.Triangle(memory.matrix(size+width, size+width))
	data.AddAll(cases, 0)
	candidates, n := l.candidates(memory, data, width, len(cases)), float64(len(cases))
	r.coefficients, r.covariance = points.New(width, size), points.New(width, width)
	variances := make([]float64, width)
	for j, coefficients := range r.coefficients {
		weights := memory.floats(len(candidates))
		for i, c := range candidates {
			weights[i] = c.prior - n/2*math.Log(c.squares[j]+n*1e-30)
		}
		var expected float64
		for i, w := range core.Softmax(weights) {
			if c := candidates[i]; w > 0 {
				floats.AddScaled(coefficients[c.first:c.first+c.size], w, c.Solve(c.size, len(c.Triangle)-width+j))
				expected += w * float64(c.lags)
				variances[j] += w * c.squares[j] / n * (1 + float64(c.size+2)/n)
			}
		}
		needed = max(needed, expected)
	}

	freedom := n
	if l.joint { // the conventions of statsmodels' AutoReg and VAR
		freedom = max(n-float64(size), 1)
	}
	misses := make([]float64, width)
	for _, x := range cases {
		for j, c := range r.coefficients {
			misses[j] = x[size+j] - floats.Dot(c, x[:size])
		}
		for j, row := range r.covariance {
			floats.AddScaled(row, misses[j], misses)
		}
	}
	for j, row := range r.covariance {
		if l.Ridge {
			floats.Scale(1/n, row)
			row[j] = max(row[j], variances[j])
		} else {
			floats.Scale(1/freedom, row)
		}
	}
	return needed
}

// A candidate is one Bayesian regression, on a run of the regressors.
type candidate struct {
	linalg.Triangle
	first, size, lags int
	prior             float64   // the log evidence, but for the fit
	squares           []float64 // by target: the penalized sum of squared errors
}

// candidates lists every ridge and order, for three kinds of motion: drawn to a
// mean, drifting, or neither. One triangle serves all the orders.
func (l *linear) candidates(memory *scratch, data linalg.Triangle, width, cases int) []candidate {
	penalties, firsts := ridges, []int{0, 1 + width}
	if !l.Ridge {
		penalties = ridges[len(ridges)-1:]
	}
	if l.Order > 0 {
		firsts = firsts[:1]
	}
	size := len(data) - width
	for _, first := range firsts {
		for _, ridge := range penalties {
			t, roots := linalg.Triangle(memory.matrix(len(data)-first, len(data)-first)), memory.floats(size-first)
			for i := range roots {
				// Older steps are expected to matter less.
				roots[i] = math.Sqrt(ridge * (1 + float64(max(first+i-1-width, 0)/width)/2))
				t[i][i] = roots[i]
			}
			t.AddAll(data, first)
			var prior float64
			for k := 0; k <= len(roots); k++ {
				lags, whole := (first+k-1)/width-1, (first+k-1)%width == 0 && first+k > 0
				if k == len(roots) || whole && l.Order == 0 && (l.Ridge || 2*k < cases) {
					lags = max(lags, 0)
					squares := t.AddSquares(memory.floats(width), k)
					memory.candidates = append(memory.candidates, candidate{t, first, k, lags, prior - math.Log1p(float64(lags)), squares})
				}
				if k < len(roots) {
					prior += math.Log(roots[k] / t[k][k])
				}
			}
		}
	}
	return memory.candidates
}
