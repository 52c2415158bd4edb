package models

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// leastCounts is the number of rows from which whole numbers are taken for counts.
const leastCounts = 8

// counts finds the columns that hold only whole numbers of at least zero.
type counts struct {
	// low and high are each column's extremes. Any value that is not a count makes low -1.
	low, high []float64
}

// with returns the extremes after some more rows.
func (c counts) with(rows [][]float64) counts {
	if c.low == nil {
		c = counts{rows[0], rows[0]}
	}
	c = counts{slices.Clone(c.low), slices.Clone(c.high)}
	for _, row := range rows {
		for j, v := range row {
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
	a.Require(len(c.low) == len(c.high), "counts")
}

// assumesFloor reports whether a column gets a floor of 0 that nobody has stated.
func (s *state) assumesFloor(j int) bool {
	_, ceiling := s.options.bounds()
	if s.options.Floor != nil || ceiling < 0 || s.counts.low == nil || s.past.Count < leastCounts {
		return false
	}
	return s.counts.low[j] == 0 && s.counts.high[j] > 0
}

// floorNotes returns a note if some columns get such a floor.
func (s *state) floorNotes(v core.View) []string {
	var floored []int
	for j := range s.past.Dim() {
		if s.assumesFloor(j) {
			floored = append(floored, j)
		}
	}
	if floored == nil {
		return nil
	}
	return []string{"a floor of 0 is assumed for " + v.NameColumns(floored) + ", whose values are counts that touch zero"}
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
