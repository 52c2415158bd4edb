package series

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/points"
)

func hasGap(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) }

func hasValue(row []float64) bool {
	return slices.ContainsFunc(row, func(v float64) bool { return !math.IsNaN(v) })
}

var errNoCompleteRow = errors.New("no row has all its values: choose fewer --columns")

// cut keeps the rows from first up to end.
func (r *run) cut(first, end int) {
	r.rows = r.rows[first:end]
	if r.ticks != nil {
		r.ticks = r.ticks[first:end]
	}
}

// codes are the numbers that loggers and archives write for a missing value.
var codes = []float64{-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -999999, 999.9, 9999, 9999.9, 99999, 999999}

// dropCodes takes a number such as -999 for a missing value where it cannot be data: it has
// another sign than all other values, or is further from them than they spread from 0.
func (r *run) dropCodes() {
	if r.Missing == "error" || r.Missing == "drop" {
		return
	}
	isCode := func(v float64) bool { return math.Abs(v) >= 99 && slices.Contains(codes, v) }
	for j := range r.rows[0] {
		var low, high float64
		others := 0
		for _, row := range r.rows {
			if v := row[j]; !math.IsNaN(v) && !isCode(v) {
				low, high, others = min(low, v), max(high, v), others+1
			}
		}
		noted := 0.0
		for i := 0; i < len(r.rows) && others > 2 && others < len(r.rows); i++ {
			v := r.rows[i][j]
			if !isCode(v) || !(v < 0 && low == 0 || max(low-v, v-high) > high-low && high > low) {
				continue
			}
			r.rows[i][j] = math.NaN()
			if v != noted {
				noted = v
				r.Note("%v in %q is read as a missing value (--missing error keeps it)", v, r.table.Columns[j])
			}
		}
	}
}

// screenWithInputs is screen for rows that may end with inputs. Those at the end that have inputs
// and no value are the ones to forecast. It sets the inputs of all rows, and leaves only the values.
func (r *run) screenWithInputs() error {
	if r.table.Inputs == 0 {
		return r.screen()
	}
	dim, end := len(r.names), len(r.rows)
	for end > 0 && !hasValue(r.rows[end-1][:dim]) {
		end--
	}
	if end == 0 {
		return errors.New("it has no values besides the inputs")
	}
	ahead := r.rows[end:]
	for len(ahead) > 0 && !hasValue(ahead[len(ahead)-1]) {
		ahead = ahead[:len(ahead)-1]
	}
	r.cut(0, end)
	if err := r.screen(); err != nil {
		return err
	}
	for _, row := range slices.Concat(r.rows, ahead) {
		r.inputs = append(r.inputs, row[dim:])
	}
	for t, row := range r.rows {
		r.rows[t] = row[:dim:dim]
	}
	return nil
}

// patchy says why a column has too few values to go on with, or is nil.
// In a replay, a column that has ended still has its own rows.
func (r *run) patchy(j int) error {
	if r.Missing != "auto" || !r.KeepGaps || len(r.names) == 1 {
		return nil
	}
	rows := r.rows
	if _, end := gaps.Span(rows, j); r.Causal && end > 0 {
		rows = rows[:end]
	}
	return gaps.Check(rows, j)
}

// keepColumns returns the columns that have no reason to be left out, and keeps only their names.
// If all have one, all stay, so that the caller refuses them.
func (b *builder) keepColumns(reasons []error) (kept []int) {
	for j, reason := range reasons {
		if reason == nil || !slices.Contains(reasons, nil) {
			kept = append(kept, j)
		} else {
			b.Note("%q is left out, since %v (--missing)", b.names[j], reason)
		}
	}
	b.names = points.Pick(b.names, kept)
	return kept
}

func (r *run) dropPatchyColumns() {
	reasons := make([]error, len(r.names))
	for j := range reasons {
		reasons[j] = r.patchy(j)
	}
	if kept := r.keepColumns(reasons); len(kept) < len(reasons) {
		for t, row := range r.rows {
			r.rows[t] = points.Pick(row, kept)
		}
	}
}

// screen refuses or drops the rows with missing values, if the options say so. By
// default it removes the rows at the end that have no value, which are yet to come.
func (r *run) screen() error {
	first := slices.IndexFunc(r.rows, hasGap)
	switch {
	case first < 0:
	case r.Missing == "error":
		return fmt.Errorf("line %d, column %q: a value is missing: give --missing interpolate (or previous, or drop)",
			r.stamps[first].Line, r.table.Columns[slices.IndexFunc(r.rows[first], math.IsNaN)])
	case !slices.ContainsFunc(r.rows, hasValue):
		return errors.New("it has no values")
	case r.Missing == "drop":
		return r.dropIncompleteRows()
	case r.Missing == "auto" && !hasValue(r.rows[len(r.rows)-1]):
		end := len(r.rows)
		for !hasValue(r.rows[end-1]) {
			end--
		}
		r.cut(0, end)
		r.Note("the rows after the last value are left out, since they are empty")
	}
	return nil
}

func (r *run) dropIncompleteRows() error {
	n := 0
	for i, row := range r.rows {
		if hasGap(row) {
			continue
		}
		r.rows[n] = row
		if r.ticks != nil {
			r.ticks[n] = r.ticks[i]
		}
		n++
	}
	if n == 0 {
		return errNoCompleteRow
	}
	if r.single {
		r.Note("%d rows with missing values are left out", len(r.rows)-n)
	} else {
		r.Note("rows with missing values are left out")
	}
	r.cut(0, n)
	return nil
}

// complete fills or removes every missing value, for a caller that needs whole rows.
// It returns the filled rows of each column.
func (r *run) complete() (filled [][]int, err error) {
	if !slices.ContainsFunc(r.rows, hasGap) {
		return nil, nil
	}
	method := gaps.Seasonal
	switch {
	case r.Causal || r.Missing == "previous":
		method = gaps.Previous
	case r.Missing == "interpolate":
		method = gaps.Linear
	}
	first, end, err := r.usableRows()
	if err != nil {
		return nil, err
	}
	filled = make([][]int, len(r.names))
	count := 0
	for j := range filled {
		own := method.Fill(r.rows, j, r.time().Seasons())
		_, last := gaps.Span(r.rows, j)
		for i := last; i < end; i++ {
			r.rows[i][j], own = r.rows[last-1][j], append(own, i)
		}
		for _, i := range own {
			if i >= first && i < end {
				filled[j] = append(filled[j], i-first)
			}
		}
		count += len(filled[j])
	}
	if end-first < len(r.rows) {
		r.Note("%d rows with missing values are left out", len(r.rows)-(end-first))
	}
	r.cut(first, end)
	if count > 0 {
		r.Note("%s", method.Note(count))
	}
	return filled, nil
}

// usableRows returns the rows that complete keeps. By default those lie within every
// column's first and last value. A method that the user named fills all rows from the
// first complete one on.
func (r *run) usableRows() (first, end int, err error) {
	end = len(r.rows)
	if r.Missing != "auto" {
		first = slices.IndexFunc(r.rows, func(row []float64) bool { return !hasGap(row) })
		if first < 0 {
			return 0, 0, errNoCompleteRow
		}
		return first, end, nil
	}
	for j, name := range r.names {
		if err := gaps.Check(r.rows, j); err != nil {
			return 0, 0, fmt.Errorf("column %q: %w", name, err)
		}
		from, to := gaps.Span(r.rows, j)
		first, end = max(first, from), min(end, to)
		if 2*(end-first) < len(r.rows) && len(r.names) > 1 {
			return 0, 0, fmt.Errorf("this command needs all columns in every row, and with column %q only %d of the %d rows are left: choose other --columns, or give --missing drop",
				name, max(end-first, 0), len(r.rows))
		}
	}
	return first, end, nil
}

// IsFilled reports whether a value was missing in the file, and has been filled.
func (t *Table) IsFilled(row, column int) bool {
	if t.filled == nil {
		return false
	}
	_, found := slices.BinarySearch(t.filled[column], row)
	return found
}
