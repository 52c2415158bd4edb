package core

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

// Inputs holds the inputs of the newest rows of a series, and of those to come. It is indexed
// by the place in the whole series, so it stays valid when a history is cut or wound back.
// The zero value stands for a series without inputs.
type Inputs struct {
	Dim       int
	First     int         // the row that rows and variances begin with
	rows      [][]float64 // these never change once added
	variances [][]float64 // of the observed rows' values; nil for an exact row
	version   int         // changes whenever the inputs of coming rows do
}

// At returns the inputs of a row, or nil if it has none.
func (in Inputs) At(row int) []float64 {
	if row < in.First || row >= in.First+len(in.rows) {
		return nil
	}
	return in.rows[row-in.First]
}

// Known reports whether a row has all its inputs.
func (in Inputs) Known(row int) bool {
	return in.Dim == 0 || in.At(row) != nil && !slices.ContainsFunc(in.At(row), math.IsNaN)
}

// Variance returns that of an observed value.
func (in Inputs) Variance(row, column int) float64 {
	if row < in.First || row >= in.First+len(in.variances) || in.variances[row-in.First] == nil {
		return 0
	}
	return in.variances[row-in.First][column]
}

// Observed returns the inputs after some rows with a variance, which may be nil.
func (in Inputs) Observed(count, rows int, variance []float64) (Inputs, error) {
	if in.Dim == 0 {
		return in, nil
	}
	if given := in.First + len(in.rows) - count; given < rows {
		return in, fmt.Errorf("the model takes inputs, but has them for %d of the %d new rows", given, rows)
	}
	in.variances = append(slices.Clip(in.variances), slices.Repeat([][]float64{slices.Clone(variance)}, rows)...)
	return in, nil
}

// From drops the inputs before a row.
func (in Inputs) From(row int) Inputs {
	if in.Dim > 0 && row > in.First {
		in.rows, in.variances, in.First = in.rows[row-in.First:], in.variances[row-in.First:], row
	}
	return in
}

// CheckAhead returns an error unless every step after count rows has its inputs.
func (in Inputs) CheckAhead(count, horizon int, names []string) error {
	for h := range horizon {
		if in.Known(count + h) {
			continue
		}
		if in.At(count+h) == nil {
			return fmt.Errorf("the model takes inputs, but has them for %d of the %d steps to forecast", h, horizon)
		}
		return fmt.Errorf("step %d of the forecast lacks the input %q", h+1, inputName(names, slices.IndexFunc(in.At(count+h), math.IsNaN)))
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

// Ahead returns the inputs with copies of those of the rows after a count, in place of any before.
func (in Inputs) Ahead(count int, rows [][]float64) (Inputs, error) {
	if in.Dim == 0 && len(rows) == 0 {
		return in, nil
	}
	if in.Dim == 0 {
		in.Dim, in.First = len(rows[0]), count
	}
	in.rows = append(slices.Clip(in.rows[:count-in.First]), points.Clone(rows)...)
	in.version++
	return in, checkInputs(rows, in.Dim)
}

// Names returns a name for each input, given some or all of them.
func (in Inputs) Names(given []string) (names []string) {
	for i := range in.Dim {
		names = append(names, inputName(given, i))
	}
	return names
}

// BadVariance reports whether a number is negative or not finite.
func BadVariance(v float64) bool { return !(v >= 0 && v <= math.MaxFloat64) }

// sync stores the inputs, if there are any.
func (in *Inputs) sync(a *store.Archive, past History) {
	if in.Dim == 0 && !a.Has("inputs.rows") {
		return
	}
	a = a.Sub("inputs")
	a.Int("dim", &in.Dim, limit.MaxInputs)
	a.Int("first", &in.First, past.Count)
	a.Rows("rows", &in.rows, store.Any, in.Dim)
	observed := past.Count - in.First
	a.Require(observed <= len(in.rows) && observed <= len(past.Rows), "first")
	if !a.OK() {
		return
	}
	variances := points.New(observed, past.Dim())
	for t, row := range in.variances {
		copy(variances[t], row)
	}
	a.Rows("variances", &variances, observed, past.Dim())
	if a.Reading() && a.OK() {
		in.variances = variances
		a.Fail(checkInputs(in.rows, in.Dim))
		if slices.ContainsFunc(slices.Concat(variances...), BadVariance) {
			a.Fail(errors.New("the variances of the rows are out of range"))
		}
	}
}
