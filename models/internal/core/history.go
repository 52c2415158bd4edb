package core

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
)

// A History holds the newest rows of a series. Rows never change once added.
type History struct {
	Rows  [][]float64
	Count int // rows ever observed
	// Seasons is filled only for a method whose traits ask for them.
	Seasons Seasons
	Inputs  Inputs
	// Resting tells a network not to train now, because its ensemble weight is zero.
	Resting bool
	// Replaying is set while a mixture goes through a batch in stages and more rows follow.
	Replaying bool
	// Revised is set if rows that were learned before have changed, by a repair.
	Revised bool
	// Single is set while a row is learned that came by itself.
	Single bool
	Turns
}

// Dim returns the number of columns, which is 0 before the first row.
func (h History) Dim() int {
	if len(h.Rows) == 0 {
		return 0
	}
	return len(h.Rows[0])
}

// Last returns the newest row.
func (h History) Last() []float64 { return h.Rows[len(h.Rows)-1] }

// First returns the place of the oldest row in the whole series.
func (h History) First() int { return h.Count - len(h.Rows) }

// At returns a row by its place in the whole series.
func (h History) At(row int) []float64 { return h.Rows[row-h.First()] }

// Newest returns up to n rows from the end.
func (h History) Newest(n int) [][]float64 { return h.Rows[max(len(h.Rows)-n, 0):] }

// SampleStride returns the distance between the columns that a test of the motion looks at.
func (h History) SampleStride() int {
	const mostColumns = 12
	return 1 + (h.Dim()-1)/mostColumns
}

// Check returns an error unless some new rows have the history's dimension and are within the limits.
func (h History) Check(rows [][]float64) error {
	dim := h.Dim()
	if dim == 0 {
		dim = len(rows[0])
	}
	if err := limit.Dim(dim); err != nil {
		return err
	}
	for i, row := range rows {
		if len(row) != dim {
			return fmt.Errorf("row %d has %d values, but the series has %d", h.Count+i+1, len(row), dim)
		}
		for j, v := range row {
			if !(math.Abs(v) <= limit.MaxValue) {
				return fmt.Errorf("row %d, column %d is %v, but must be a number within ±%g", h.Count+i+1, j+1, v, limit.MaxValue)
			}
		}
	}
	return nil
}

// With returns the history with copies of the rows added. If they are more than
// kept, it holds only the newest of them.
func (h History) With(rows [][]float64, kept int) History {
	h.Count += len(rows)
	if len(rows) > kept {
		h.Rows, rows = nil, rows[len(rows)-kept:]
	}
	for _, row := range rows {
		h.Rows = append(h.Rows, slices.Clone(row))
	}
	return h
}

// Cut keeps the newest rows.
func (h History) Cut(kept int) History {
	h.Rows = h.Newest(kept)
	return h
}

// Before returns the history as it was n rows ago.
func (h History) Before(n int) History {
	h.Rows, h.Count = slices.Clip(h.Rows[:len(h.Rows)-n]), h.Count-n
	return h
}

// FitDue reports whether parameters that are fitted at some interval need a new fit.
// A replay fits less often, since only its last fit is kept.
func (h History) FitDue(fittedAt, interval int) bool {
	if h.Replaying {
		interval = max(interval, h.Count/4)
	}
	return fittedAt == 0 || h.Revised || h.Count-fittedAt >= interval
}

// Rest moves the time of the last fit on while resting, so that the next one is
// due at once but does not make up for those left out.
func (h History) Rest(fittedAt, interval int) int {
	if h.Resting && fittedAt > 0 {
		return max(fittedAt, h.Count-interval)
	}
	return fittedAt
}

// Sync stores the rows, the seasons and the inputs.
func (h *History) Sync(a *store.Archive) {
	dim := h.Dim()
	a.Int("dim", &dim, limit.MaxDim)
	a.Int("rows", &h.Count, store.Any)
	a.Rows("history", &h.Rows, store.Any, dim)
	a.Require(len(h.Rows) <= h.Count && (len(h.Rows) > 0) == (h.Count > 0), "history")
	if a.Reading() && a.OK() && h.Count > 0 {
		a.Fail(History{}.Check(h.Rows))
	}
	h.Seasons.Sync(a, dim, h.Count)
	h.Inputs.sync(a, *h)
}
