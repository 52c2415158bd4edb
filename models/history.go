package models

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
)

// A history holds the newest rows of a series. Rows never change once added.
type history struct {
	rows  [][]float64
	count int // rows ever observed
	// seasons is filled only for a method whose traits ask for them.
	seasons seasons
	inputs  inputs
	// resting tells a network not to train now, because its ensemble weight is zero.
	resting bool
	// replaying is set while auto goes through a batch in stages and more rows follow.
	replaying bool
	// revised is set if rows that were learned before have changed, by a repair.
	revised bool
	// single is set while a row is learned that came by itself.
	single bool
	turns
}

func (h history) dim() int {
	if len(h.rows) == 0 {
		return 0
	}
	return len(h.rows[0])
}

func (h history) last() []float64 { return h.rows[len(h.rows)-1] }

// first returns the place of the oldest row in the whole series.
func (h history) first() int { return h.count - len(h.rows) }

// at returns a row by its place in the whole series.
func (h history) at(row int) []float64 { return h.rows[row-h.first()] }

// newest returns up to n rows from the end.
func (h history) newest(n int) [][]float64 { return h.rows[max(len(h.rows)-n, 0):] }

// sampleStride returns the distance between the columns that a test of the motion looks at.
func (h history) sampleStride() int {
	const mostColumns = 12
	return 1 + (h.dim()-1)/mostColumns
}

// check returns an error unless some new rows have the history's dimension and are within the limits.
func (h history) check(rows [][]float64) error {
	dim := h.dim()
	if dim == 0 {
		dim = len(rows[0])
	}
	if err := limit.Dim(dim); err != nil {
		return err
	}
	for i, row := range rows {
		if len(row) != dim {
			return fmt.Errorf("row %d has %d values, but the series has %d", h.count+i+1, len(row), dim)
		}
		for j, v := range row {
			if !(math.Abs(v) <= limit.MaxValue) {
				return fmt.Errorf("row %d, column %d is %v, but must be a number within ±%g", h.count+i+1, j+1, v, limit.MaxValue)
			}
		}
	}
	return nil
}

// with returns the history with copies of the rows added. If they are more than
// kept, it holds only the newest of them.
func (h history) with(rows [][]float64, kept int) history {
	h.count += len(rows)
	if len(rows) > kept {
		h.rows, rows = nil, rows[len(rows)-kept:]
	}
	for _, row := range rows {
		h.rows = append(h.rows, slices.Clone(row))
	}
	return h
}

// cut keeps the newest rows.
func (h history) cut(kept int) history {
	h.rows = h.newest(kept)
	return h
}

// before returns the history as it was n rows ago.
func (h history) before(n int) history {
	h.rows, h.count = slices.Clip(h.rows[:len(h.rows)-n]), h.count-n
	return h
}

// fitDue reports whether parameters that are fitted at some interval need a new fit.
// A replay fits less often, since only its last fit is kept.
func (h history) fitDue(fittedAt, interval int) bool {
	if h.replaying {
		interval = max(interval, h.count/4)
	}
	return fittedAt == 0 || h.revised || h.count-fittedAt >= interval
}

// rest moves the time of the last fit on while resting, so that the next one is
// due at once but does not make up for those left out.
func (h history) rest(fittedAt, interval int) int {
	if h.resting && fittedAt > 0 {
		return max(fittedAt, h.count-interval)
	}
	return fittedAt
}

// replay hands the added rows to learn: the newest ones singly, and any before them at once.
func replay(ctx context.Context, past history, added, singly int, learn func(now history, added int) error) error {
	for left := added; left > 0; {
		n := max(left-singly, 1)
		left -= n
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := learn(past.before(left), n); err != nil {
			return err
		}
	}
	return nil
}

func (h *history) sync(a *store.Archive) {
	dim := h.dim()
	a.Int("dim", &dim, limit.MaxDim)
	a.Int("rows", &h.count, store.Any)
	a.Rows("history", &h.rows, store.Any, dim)
	a.Require(len(h.rows) <= h.count && (len(h.rows) > 0) == (h.count > 0), "history")
	if a.Reading() && a.OK() && h.count > 0 {
		a.Fail(history{}.check(h.rows))
	}
	h.seasons.sync(a, dim, h.count)
	h.inputs.sync(a, *h)
}
