package linalg

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
)

// A Triangle is the R of a QR factorization that grows row by row. Normal
// equations would square a condition that smooth paths push to 1e14.
type Triangle [][]float64

// NewTriangle returns the triangle of n columns and no rows yet.
func NewTriangle(n int) Triangle { return points.New(n, n) }

// Add rotates x into the triangle, and destroys it.
func (t Triangle) Add(x []float64) {
	for i, row := range t {
		if c, s, ok := rotation(row[i], x[i]); ok {
			rotate(row[i:], x[i:], c, s)
		}
	}
}

// AddAll adds the rows from a column on, and leaves them as they are. It takes two
// at a time, so that the processor can overlap their roots and divisions.
func (t Triangle) AddAll(rows [][]float64, first int) {
	work := make([]float64, 2*len(t))
	x, y := work[:len(t)], work[len(t):]
	for ; len(rows) >= 2; rows = rows[2:] {
		copy(x, rows[0][first:])
		copy(y, rows[1][first:])
		t.addTwo(x, y)
	}
	if len(rows) > 0 {
		copy(x, rows[0][first:])
		t.Add(x)
	}
}

func (t Triangle) addTwo(x, y []float64) {
	for i, row := range t {
		c, s, turnsX := rotation(row[i], x[i])
		d, r, turnsY := rotation(c*row[i]+s*x[i], y[i])
		row, x, y := row[i:], x[i:len(row)], y[i:len(row)]
		switch {
		case turnsX && turnsY:
			for k, v := range row {
				a, b := x[k], y[k]
				v, x[k] = c*v+s*a, c*a-s*v
				row[k], y[k] = d*v+r*b, d*b-r*v
			}
		case turnsX:
			rotate(row, x, c, s)
		case turnsY:
			rotate(row, y, d, r)
		}
	}
}

// rotation returns the cosine and sine of the Givens rotation that moves b into a, and
// whether there is anything to move.
func rotation(a, b float64) (c, s float64, ok bool) {
	if b == 0 {
		return 1, 0, false
	}
	length := math.Sqrt(a*a + b*b)
	if length < 1e-140 {
		return 1, 0, false
	}
	return a / length, b / length, true
}

func rotate(row, x []float64, c, s float64) {
	x = x[:len(row)]
	for k, v := range row {
		row[k], x[k] = c*v+s*x[k], c*x[k]-s*v
	}
}

// Squares returns what the first k columns leave unexplained of each of the last ones.
func (t Triangle) Squares(k, last int) []float64 { return t.AddSquares(make([]float64, last), k) }

// AddSquares is Squares for as many columns as there are sums, to which it adds.
func (t Triangle) AddSquares(sums []float64, k int) []float64 {
	for _, row := range t[k:] {
		for j, v := range row[len(t)-len(sums):] {
			sums[j] += v * v
		}
	}
	return sums
}

// Solve regresses a column on the first k.
func (t Triangle) Solve(k, column int) []float64 {
	x := make([]float64, k)
	for i := k - 1; i >= 0; i-- {
		x[i] = (t[i][column] - floats.Dot(t[i][i+1:k], x[i+1:])) / t[i][i]
	}
	return x
}
