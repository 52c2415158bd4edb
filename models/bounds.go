package models

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// counts finds the columns that have never been negative, and touch zero.
type counts struct {
	// low and high are each column's extremes. Any value that is not a count makes low -1.
	low, high []float64
	// zeros is the number of each column's zeros, or -1 once it has been negative.
	zeros []float64
}

// with returns the state after some more rows.
func (c counts) with(rows [][]float64) counts {
	if c.low == nil {
		c = counts{rows[0], rows[0], make([]float64, len(rows[0]))}
	}
	c = counts{slices.Clone(c.low), slices.Clone(c.high), slices.Clone(c.zeros)}
	for _, row := range rows {
		for j, v := range row {
			if v < 0 {
				c.zeros[j] = -1
			} else if v == 0 && c.zeros[j] >= 0 {
				c.zeros[j]++
			}
			if v != math.Floor(v) {
				v = -1
			}
			c.low[j], c.high[j] = min(c.low[j], v), max(c.high[j], v)
		}
	}
	return c
}

func (c *counts) sync(a *store.Archive, dim int) {
	a.Maybe("state.counts.low", &c.low, dim)
	a.Maybe("state.counts.high", &c.high, dim)
	a.Maybe("state.counts.zeros", &c.zeros, dim)
	a.Require(len(c.low) == len(c.high) && len(c.low) == len(c.zeros), "counts")
}

// assumesFloor reports whether a column gets a floor of 0 that nobody has stated.
func (s *state) assumesFloor(j int) bool {
	_, ceiling := s.options.bounds()
	if s.options.Floor != nil || ceiling < 0 || s.counts.low == nil || s.past.Count < core.LeastAmounts {
		return false
	}
	return s.isCount(j) || core.RestsAtZero(s.past.Count, int(s.counts.zeros[j]))
}

func (s *state) isCount(j int) bool { return s.counts.low[j] == 0 && s.counts.high[j] > 0 }

// floorNotes names the columns that get such a floor.
func (s *state) floorNotes(v core.View) (notes []string) {
	floored := map[bool][]int{}
	for j := range s.past.Dim() {
		if s.assumesFloor(j) {
			floored[s.isCount(j)] = append(floored[s.isCount(j)], j)
		}
	}
	if columns := floored[true]; columns != nil {
		notes = append(notes, "a floor of 0 is assumed for "+v.NameColumns(columns)+", whose values are counts that touch zero")
	}
	if columns := floored[false]; columns != nil {
		notes = append(notes, "a floor of 0 is assumed for "+v.NameColumns(columns)+", whose values rest at zero")
	}
	return notes
}

// clamp moves each value of a row to within its column's floor and cap.
func (s *state) clamp(row []float64) {
	floor, ceiling := s.options.bounds()
	for j, v := range row {
		if j < s.past.Dim() && s.assumesFloor(j) {
			v = max(v, 0)
		}
		row[j] = min(max(v, floor), ceiling)
	}
}

func (s *state) clampForecast(f uncertainty.Forecast) {
	s.clamp(f.Mean)
	for _, row := range f.Quantiles {
		s.clamp(row)
	}
}

// Quantile returns a quantile of one of the model's forecasts, such as that at 0.1.
// Unlike the forecast's own Quantile, it lies within the floor and the cap.
func (m *Model) Quantile(f uncertainty.Forecast, level float64) ([]float64, error) {
	if err := m.lock(); err != nil {
		return nil, err
	}
	defer m.mu.Unlock()
	values, err := f.Quantile(level)
	m.clamp(values)
	return values, err
}

// Interval returns the central interval of one of the model's forecasts that holds
// the given share, such as 0.9. Unlike the forecast's own Interval, it lies within
// the floor and the cap.
func (m *Model) Interval(f uncertainty.Forecast, level float64) (lower, upper []float64, err error) {
	if err := m.lock(); err != nil {
		return nil, nil, err
	}
	defer m.mu.Unlock()
	lower, upper, err = f.Interval(level)
	m.clamp(lower)
	m.clamp(upper)
	return lower, upper, err
}
