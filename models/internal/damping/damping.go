// Package damping keeps the forecasts of any predictor within a plausible range.
package damping

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// plausibleRows is the number of rows from which a column's range means something.
const plausibleRows = 4

// damped keeps the forecasts of a method within the extent that its traits give.
type damped struct {
	core.Wrapper
	first []int // see dampedFrom
}

// Wrap wraps a method so that its forecasts stay plausible.
func Wrap(m core.Method) core.Method { return &damped{Wrapper: core.Wrapper{Method: m}} }

func (d *damped) Clone() core.Method { return &damped{core.Wrapper{Method: d.Method.Clone()}, d.first} }
func (d *damped) DampedFrom() []int  { return d.first }

func (d *damped) Learn(ctx context.Context, past core.History, added int) error {
	d.first = nil
	return d.Method.Learn(ctx, past, added)
}

func (d *damped) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := d.Method.Forecast(past, horizon)
	if err == nil {
		err = core.CheckSteps(steps, past.Dim()) // Damping would hide an infinite mean.
	}
	if err != nil {
		return nil, err
	}
	d.first = damp(steps, past, d.Traits().Extent)
	return steps, nil
}

// Describe adds a note if a mean was moved within the steps that were last asked for.
func (d *damped) Describe(v core.View) core.Report {
	r := core.Describe(d.Method, v)
	var columns []int
	first := v.Asked
	for j, step := range d.first {
		if step > 0 && step <= v.Asked {
			columns, first = append(columns, j), min(first, step)
		}
	}
	if columns != nil {
		const text = "%s leaves the plausible range of %s at step %d, and was damped"
		r.Damping = append(r.Damping, fmt.Sprintf(text, v.Subject(), v.NameColumns(columns), first))
	}
	return r
}

// An envelope is the plausible range of a column's forecasts: the range of its
// history, and a margin on both sides that grows with the horizon.
type envelope struct {
	low, high float64
	// pace is about how many rows the column takes to cross its range, judged by how
	// long the range took to double. It is short after fast growth.
	pace float64
	// trend is the share of the variance that a straight line explains.
	trend float64
	// settled is set if the column keeps swinging within a range that it reached long ago.
	settled bool
}

func newEnvelope(values []float64) envelope {
	n := len(values)
	e := envelope{low: floats.Min(values), high: floats.Max(values)}
	low, high, half := values[0], values[0], 0
	for ; half < n-1 && high-low <= (e.high-e.low)/2; half++ {
		low, high = min(low, values[half+1]), max(high, values[half+1])
	}
	e.pace = 2 * float64(max(n-half, 3))
	scaled := make([]float64, n)
	for t, v := range values {
		scaled[t] = (v - e.low) / (e.high - e.low)
	}
	e.trend = math.Pow(stat.Correlation(floats.Span(make([]float64, n), 0, 1), scaled, nil), 2)
	early := scaled[:n*3/4]
	e.settled = floats.Max(early)-floats.Min(early) > 0.7 && swings(scaled) >= 6
	return e
}

// swings counts how often values between 0 and 1 go from below 0.4 to above 0.6, or back.
func swings(scaled []float64) (count int) {
	var side float64
	for _, v := range scaled {
		if math.Abs(v-0.5) > 0.1 {
			if side*(v-0.5) < 0 {
				count++
			}
			side = v - 0.5
		}
	}
	return count
}

// widest returns how far beyond the history's range any forecast of a step may lie. It
// leaves room for growth that speeds up, for about as long as the column has been
// growing, and from then on widens by a constant amount per step.
func (e envelope) widest(step int) float64 {
	ahead := float64(step) / e.pace
	return (e.high - e.low) * (1 + 3*ahead*(2+min(ahead, 1)))
}

// margin returns how far beyond the history's range a predictor's mean may lie. A
// settled column gets only the room that its trend needs. So does a network, which has
// learned nothing about values outside its training range.
func (e envelope) margin(step int, allowed core.Extent) float64 {
	forTrend := 2 * e.trend * float64(step) / e.pace
	switch {
	case allowed == core.Learned:
		return (e.high - e.low) * (0.25 + forTrend)
	case e.settled:
		return (e.high - e.low) * (0.5 + forTrend)
	}
	return e.widest(step)
}

// damp moves implausible means to the edge of their column's envelope, and bounds the
// standard deviations by its width. It returns, for each column, the first step whose
// mean was moved, counted from 1, or 0. It returns nil if no mean was moved.
func damp(steps []uncertainty.Forecast, past core.History, allowed core.Extent) (first []int) {
	if allowed == core.Unbounded || len(past.Rows) < plausibleRows {
		return nil
	}
	for j := range past.Dim() {
		if staysNear(steps, past.Newest(core.QuickRows), j) {
			continue
		}
		values := points.Column(past.Rows, j)
		if floats.Min(values) == floats.Max(values) {
			continue
		}
		e := newEnvelope(values)
		for h, f := range steps {
			margin := e.margin(h+1, allowed)
			mean := min(max(f.Mean[j], e.low-margin), e.high+margin)
			if mean != f.Mean[j] && first == nil {
				first = make([]int, past.Dim())
			}
			if mean != f.Mean[j] && first[j] == 0 {
				first[j] = h + 1
			}
			// A mean that was moved is uncertain by as much, up to the margin.
			moved, widest := min(math.Abs(mean-f.Mean[j]), margin), e.widest(h+1)
			core.SetMean(f, j, mean)
			core.SetVariance(f, j, min(max(f.Variance[j], moved*moved), widest*widest))
		}
	}
	return first
}

// staysNear reports whether a column's forecasts lie within the narrowest envelope
// that some of its rows allow.
func staysNear(steps []uncertainty.Forecast, rows [][]float64, j int) bool {
	low, high := rows[0][j], rows[0][j]
	for _, row := range rows {
		low, high = min(low, row[j]), max(high, row[j])
	}
	width := high - low
	for _, f := range steps {
		if f.Mean[j] < low-width/4 || f.Mean[j] > high+width/4 || f.Variance[j] > width*width {
			return false
		}
	}
	return true
}
