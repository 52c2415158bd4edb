package models

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// inputs holds the inputs of the newest rows of a series, and of those to come. It is indexed
// by the place in the whole series, so it stays valid when a history is cut or wound back.
// The zero value stands for a series without inputs.
type inputs struct {
	dim       int
	first     int         // the row that rows and variances begin with
	rows      [][]float64 // these never change once added
	variances [][]float64 // of the observed rows' values; nil for an exact row
	version   int         // changes whenever the inputs of coming rows do
}

// at returns the inputs of a row, or nil if it has none.
func (in inputs) at(row int) []float64 {
	if row < in.first || row >= in.first+len(in.rows) {
		return nil
	}
	return in.rows[row-in.first]
}

// known reports whether a row has all its inputs.
func (in inputs) known(row int) bool {
	return in.dim == 0 || in.at(row) != nil && !slices.ContainsFunc(in.at(row), math.IsNaN)
}

// variance returns that of an observed value.
func (in inputs) variance(row, column int) float64 {
	if row < in.first || row >= in.first+len(in.variances) || in.variances[row-in.first] == nil {
		return 0
	}
	return in.variances[row-in.first][column]
}

// observed returns the inputs after some rows with a variance, which may be nil.
func (in inputs) observed(count, rows int, variance []float64) (inputs, error) {
	if in.dim == 0 {
		return in, nil
	}
	if given := in.first + len(in.rows) - count; given < rows {
		return in, fmt.Errorf("the model takes inputs, but has them for %d of the %d new rows", given, rows)
	}
	in.variances = append(slices.Clip(in.variances), slices.Repeat([][]float64{slices.Clone(variance)}, rows)...)
	return in, nil
}

// from drops the inputs before a row.
func (in inputs) from(row int) inputs {
	if in.dim > 0 && row > in.first {
		in.rows, in.variances, in.first = in.rows[row-in.first:], in.variances[row-in.first:], row
	}
	return in
}

// checkAhead returns an error unless every step after count rows has its inputs.
func (in inputs) checkAhead(count, horizon int, names []string) error {
	for h := range horizon {
		if in.known(count + h) {
			continue
		}
		if in.at(count+h) == nil {
			return fmt.Errorf("the model takes inputs, but has them for %d of the %d steps to forecast", h, horizon)
		}
		return fmt.Errorf("step %d of the forecast lacks the input %q", h+1, inputName(names, slices.IndexFunc(in.at(count+h), math.IsNaN)))
	}
	return nil
}

func inputName(names []string, i int) string {
	if i < len(names) {
		return names[i]
	}
	return fmt.Sprint("input", i+1)
}

func checkInputs(rows [][]float64, dim int) error {
	if dim < 1 || dim > limit.MaxInputs {
		return spec.Errorf("there are %d inputs, but the limit is 1 to %d", dim, limit.MaxInputs)
	}
	for t, row := range rows {
		if len(row) != dim {
			return fmt.Errorf("row %d of the inputs has %d values, but the model takes %d", t+1, len(row), dim)
		}
		for i, v := range row {
			if math.Abs(v) > limit.MaxValue {
				return fmt.Errorf("row %d, input %d is %v, but must be NaN or a number within ±%g", t+1, i+1, v, limit.MaxValue)
			}
		}
	}
	return nil
}

// ahead returns the inputs with copies of those of the rows after a count, in place of any before.
func (in inputs) ahead(count int, rows [][]float64) (inputs, error) {
	if in.dim == 0 && len(rows) == 0 {
		return in, nil
	}
	if in.dim == 0 {
		in.dim, in.first = len(rows[0]), count
	}
	in.rows = append(slices.Clip(in.rows[:count-in.first]), points.Clone(rows)...)
	in.version++
	return in, checkInputs(rows, in.dim)
}

// names returns a name for each input, given some or all of them.
func (in inputs) names(given []string) (names []string) {
	for i := range in.dim {
		names = append(names, inputName(given, i))
	}
	return names
}

// badVariance reports whether a number is negative or not finite.
func badVariance(v float64) bool { return !(v >= 0 && v <= math.MaxFloat64) }

// sync stores the inputs, if there are any.
func (in *inputs) sync(a *store.Archive, past history) {
	if in.dim == 0 && !a.Has("inputs.rows") {
		return
	}
	a = a.Sub("inputs")
	a.Int("dim", &in.dim, limit.MaxInputs)
	a.Int("first", &in.first, past.count)
	a.Rows("rows", &in.rows, store.Any, in.dim)
	observed := past.count - in.first
	a.Require(observed <= len(in.rows) && observed <= len(past.rows), "first")
	if !a.OK() {
		return
	}
	variances := points.New(observed, past.dim())
	for t, row := range in.variances {
		copy(variances[t], row)
	}
	a.Rows("variances", &variances, observed, past.dim())
	if a.Reading() && a.OK() {
		in.variances = variances
		a.Fail(checkInputs(in.rows, in.dim))
		if slices.ContainsFunc(slices.Concat(variances...), badVariance) {
			a.Fail(errors.New("the variances of the rows are out of range"))
		}
	}
}
