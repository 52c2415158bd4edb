// Package series runs the jobs on series: forecast, backtest and train. It divides each
// series into blocks of columns, fills their gaps, and gives each block a model.
package series

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Series has the fields of foretrack.Series, which documents them and converts to it.
type Series struct {
	Name             string
	Columns          []string
	Rows             [][]float64
	SuggestedSeasons []int
	Inputs           [][]float64
	InputNames       []string
	Times            []time.Time
	Ticks            []float64
}

func (s Series) dim() int { return len(s.Rows[0]) }

func (s Series) column(j int) string {
	if j < len(s.Columns) {
		return s.Columns[j]
	}
	return fmt.Sprint("x", j+1)
}

func (s Series) check() error {
	if len(s.Rows) == 0 {
		return errors.New("the series has no rows")
	}
	if err := limit.Dim(s.dim()); err != nil {
		return err
	}
	if s.Columns != nil && len(s.Columns) != s.dim() {
		return fmt.Errorf("the series has %d column names, but %d values in a row", len(s.Columns), s.dim())
	}
	for t, row := range s.Rows {
		if len(row) != s.dim() {
			return fmt.Errorf("row %d has %d values, but the series has %d", t+1, len(row), s.dim())
		}
		for j, v := range row {
			if math.Abs(v) > limit.MaxValue {
				return fmt.Errorf("row %d, column %q is %v, but must be NaN or a number within ±%g", t+1, s.column(j), v, limit.MaxValue)
			}
		}
	}
	for j := range s.dim() {
		if _, end := gaps.Span(s.Rows, j); end == 0 {
			return fmt.Errorf("column %q has no values", s.column(j))
		}
	}
	if n := max(len(s.Times), len(s.Ticks)); n > 0 && n < len(s.Rows) {
		return fmt.Errorf("the series has %d rows, but times for only %d", len(s.Rows), n)
	}
	return s.checkInputs()
}

// checkGaps refuses a column with too many missing values. Unless toEnd is set, the rows
// after a column's last value do not count.
func (s Series) checkGaps(toEnd bool) error {
	for j := range s.dim() {
		rows := s.Rows
		if !toEnd {
			_, end := gaps.Span(rows, j)
			rows = rows[:end]
		}
		if err := gaps.Check(rows, j); err != nil {
			return fmt.Errorf("column %q: %w", s.column(j), err)
		}
	}
	return nil
}

// Ahead returns the number of steps after the last row that have inputs.
func (s Series) Ahead() int { return max(len(s.Inputs)-len(s.Rows), 0) }

func (s Series) inputNames() (names []string) {
	if s.InputNames != nil || len(s.Inputs) == 0 {
		return s.InputNames
	}
	for i := range s.Inputs[0] {
		names = append(names, fmt.Sprint("input", i+1))
	}
	return names
}

func (s Series) checkInputs() error {
	names := s.inputNames()
	switch {
	case len(s.Inputs) == 0 && len(names) == 0:
		return nil
	case len(s.Inputs) < len(s.Rows):
		return fmt.Errorf("the series has %d rows, but inputs for only %d", len(s.Rows), len(s.Inputs))
	case len(names) < 1 || len(names) > limit.MaxInputs:
		return spec.Errorf("there are %d inputs, but the limit is 1 to %d", len(names), limit.MaxInputs)
	}
	for t, row := range s.Inputs {
		if len(row) != len(names) {
			return fmt.Errorf("row %d has %d inputs, but the series has %d", t+1, len(row), len(names))
		}
		if i := slices.IndexFunc(row, func(v float64) bool { return math.Abs(v) > limit.MaxValue }); i >= 0 {
			return fmt.Errorf("row %d, input %q is %v, but must be NaN or a number within ±%g", t+1, names[i], row[i], limit.MaxValue)
		}
	}
	return nil
}

// checkAhead returns an error if the series has inputs, but not for every step to forecast.
func (s Series) checkAhead(horizon int) error {
	if len(s.Inputs) == 0 {
		return nil
	}
	if s.Ahead() < horizon {
		return fmt.Errorf("a forecast of %s needs their inputs, but the series has them for %d: add rows at its end that have the inputs %q and no value",
			spec.Count(horizon, "step"), s.Ahead(), s.inputNames())
	}
	for h, row := range s.Inputs[len(s.Rows):][:horizon] {
		if i := slices.IndexFunc(row, math.IsNaN); i >= 0 {
			return fmt.Errorf("the input %q is missing in step %d of the forecast", s.inputNames()[i], h+1)
		}
	}
	return nil
}

// A Clock is the time column of a table.
type Clock interface {
	IsDate() bool
	// At returns the number of a row, or for a date its local time in seconds since 1970.
	At(row int) float64
}

// TimesOf returns the Times of some rows and of the steps after them, or else the Ticks of
// those rows. A date has its local time of day, as if in UTC.
func TimesOf(clock Clock, rows, steps int) (times []time.Time, ticks []float64) {
	if !clock.IsDate() {
		ticks = make([]float64, rows)
		for t := range ticks {
			ticks[t] = clock.At(t)
		}
		return nil, ticks
	}
	times = make([]time.Time, rows+steps)
	for t := range times {
		times[t] = time.UnixMicro(int64(math.Round(clock.At(t) * 1e6))).UTC()
	}
	return times, nil
}
