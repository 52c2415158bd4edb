package models

import (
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
}

func (h history) dim() int {
	if len(h.rows) == 0 {
		return 0
	}
	return len(h.rows[0])
}

func (h history) last() []float64 { return h.rows[len(h.rows)-1] }

// newest returns up to n rows from the end.
func (h history) newest(n int) [][]float64 { return h.rows[max(len(h.rows)-n, 0):] }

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

// with returns the history with copies of the rows added, cut to the newest kept.
func (h history) with(rows [][]float64, kept int) history {
	h.count += len(rows)
	for _, row := range rows[max(len(rows)-kept, 0):] {
		h.rows = append(h.rows, slices.Clone(row))
	}
	h.rows = h.newest(kept)
	return h
}

func (h *history) sync(a *store.Archive, kept int) {
	dim := h.dim()
	a.Int("dim", &dim, limit.MaxDim)
	a.Int("rows", &h.count, store.Any)
	a.Rows("history", &h.rows, min(h.count, kept), dim)
	if a.Reading() && a.OK() && h.count > 0 {
		a.Fail(history{}.check(h.rows))
	}
}

// meanSquareStep returns the mean squared difference between the rows of column j.
func meanSquareStep(rows [][]float64, j int) float64 {
	var sum float64
	for t := 1; t < len(rows); t++ {
		step := rows[t][j] - rows[t-1][j]
		sum += step * step
	}
	return sum / float64(max(len(rows)-1, 1))
}
