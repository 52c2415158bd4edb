package blend

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// ErrNoOpinion reports that no member has a forecast of some column.
var ErrNoOpinion = errors.New("no member has a forecast")

// An Opinion is the forecast of one member. The zero value stands for none.
type Opinion struct {
	Steps []uncertainty.Forecast
	// Skipped marks the columns that it has left out, and may be nil.
	Skipped []bool
	// Damped is what a [core.Damper] said of the steps.
	Damped []int
}

func (o Opinion) covers(column int) bool {
	return o.Steps != nil && (o.Skipped == nil || !o.Skipped[column])
}

// trust returns the factor on the weight at a step. It falls quickly once the forecast was damped.
func (o Opinion) trust(column, step int) float64 {
	switch {
	case !o.covers(column):
		return 0
	case o.Damped != nil && o.Damped[column] > 0 && o.Damped[column] <= step:
		return math.Pow(float64(o.Damped[column])/float64(step+1), 4)
	}
	return 1
}

// A Mixer takes weighted means of the members' means, standard deviations and quantiles.
type Mixer struct {
	Past     core.History
	Opinions []Opinion
	// Fits has one fit for each column, whose trials had so many Steps.
	Fits  []Fit
	Steps int
	// Width is the factor on the interval before it is calibrated.
	Width float64
	// Signed is set if values may be negative although none has been.
	Signed bool
}

// Forecast returns the calibrated mixture. It has quantiles unless it is normal.
func (m Mixer) Forecast(horizon int) ([]uncertainty.Forecast, error) {
	shapes := m.shapes()
	var levels []float64
	if slices.ContainsFunc(shapes, func(s shape) bool { return s.amount }) || slices.ContainsFunc(m.Opinions, Opinion.hasQuantiles) {
		levels = slices.Clone(core.Levels)
	}
	return m.mix(horizon, levels, shapes, true)
}

func (o Opinion) hasQuantiles() bool { return o.Steps != nil && o.Steps[0].Levels != nil }

// Bands returns, by step and column, the central interval of the uncalibrated mixture that holds some share.
func (m Mixer) Bands(coverage float64) ([][]Band, error) {
	tail := math.Round((1-coverage)/2*1e9) / 1e9 // so that 0.05 is found among a member's levels
	steps, err := m.mix(m.Steps, []float64{tail, 0.5, 1 - tail}, m.shapes(), false)
	bands := make([][]Band, len(steps))
	for h, f := range steps {
		bands[h] = make([]Band, len(f.Mean))
		for j := range f.Mean {
			bands[h][j] = Band{f.Quantiles[0][j], f.Quantiles[1][j], f.Quantiles[2][j]}
		}
	}
	return bands, err
}

func (m Mixer) shapes() []shape {
	shapes := make([]shape, m.Past.Dim())
	for j := 0; j < len(shapes) && !m.Signed; j++ {
		shapes[j] = findShape(m.Past, j)
	}
	return shapes
}

// mix returns the mixture at some levels, whose middle one is the median.
func (m Mixer) mix(horizon int, levels []float64, shapes []shape, calibrated bool) ([]uncertainty.Forecast, error) {
	c := cell{levels: levels, weights: make([]float64, len(m.Opinions)), quantiles: make([]float64, len(levels))}
	for _, level := range levels {
		c.normal = append(c.normal, distuv.UnitNormal.Quantile(level))
	}
	steps := core.Blank(horizon, m.Past.Dim())
	for h := range steps {
		f, far := &steps[h], farness(h+1, m.Steps)
		if levels != nil {
			f.Levels, f.Quantiles = levels, points.New(len(levels), len(shapes))
		}
		if err := c.take(m.Opinions, h); err != nil {
			return nil, err
		}
		for j, fit := range m.Fits {
			if !c.weigh(m.Opinions, fit, j, h+1, far) {
				return nil, ErrNoOpinion
			}
			factor := m.Width
			if calibrated {
				factor *= math.Exp((1-far)*fit[0].LogFactor + far*fit[1].LogFactor)
			}
			c.average(j, m.Past.Last()[j], shapes[j])
			c.finish(shapes[j], factor, h+1)
			f.Mean[j], f.Variance[j] = c.mean, min(c.deviation*c.deviation, math.MaxFloat64)
			for k, q := range c.quantiles {
				f.Quantiles[k][j] = q
			}
		}
	}
	return steps, nil
}

// A cell holds the work on one step of one column.
type cell struct {
	levels, normal []float64              // and the standard normal quantiles there
	members        []uncertainty.Forecast // at this step, with any quantiles at those levels
	weights        []float64

	mean, deviation float64
	quantiles       []float64
}

// take sets the members' forecasts to those of a step, counted from 0.
func (c *cell) take(opinions []Opinion, step int) (err error) {
	c.members = c.members[:0]
	for _, o := range opinions {
		var f uncertainty.Forecast
		if o.Steps != nil {
			f = o.Steps[step]
		}
		if f.Levels != nil && !slices.Equal(f.Levels, c.levels) {
			rows := make([][]float64, len(c.levels))
			for k, level := range c.levels {
				if at := slices.Index(f.Levels, level); at >= 0 {
					rows[k] = f.Quantiles[at]
				} else if rows[k], err = f.Quantile(level); err != nil {
					return err
				}
			}
			f.Levels, f.Quantiles = c.levels, rows
		}
		c.members = append(c.members, f)
	}
	return nil
}

// weigh sets the weights, and reports whether any member has a forecast. If none of those with
// weight has one, the others stand in.
func (c *cell) weigh(opinions []Opinion, fit Fit, column, step int, far float64) bool {
	for i, o := range opinions {
		c.weights[i] = o.trust(column, step) * ((1-far)*fit[0].Weights[i] + far*fit[1].Weights[i])
	}
	if floats.Sum(c.weights) < core.Tiny {
		for i, o := range opinions {
			c.weights[i] = o.trust(column, step)
		}
	}
	total := floats.Sum(c.weights)
	floats.Scale(1/total, c.weights)
	return total > 0
}

// average sums distances from the last value, so that a large offset costs no digits. The members
// without quantiles of their own are averaged first, and then take the column's shape together.
func (c *cell) average(column int, last float64, s shape) {
	var move, plainWeight, plainMove, plainDeviation float64
	c.deviation = 0
	clear(c.quantiles)
	for i, w := range c.weights {
		if w == 0 {
			continue
		}
		f := &c.members[i]
		own, deviation := w*(f.Mean[column]-last), w*math.Sqrt(f.Variance[column])
		move += own
		c.deviation += deviation
		if f.Levels == nil {
			plainWeight, plainMove, plainDeviation = plainWeight+w, plainMove+own, plainDeviation+deviation
		}
		for k, row := range f.Quantiles {
			c.quantiles[k] += w * (row[column] - last)
		}
	}
	c.mean = last + move
	for k, level := range c.levels {
		if plainWeight > 0 {
			c.quantiles[k] += plainWeight * (s.quantile(last+plainMove/plainWeight, plainDeviation/plainWeight, level, c.normal[k]) - last)
		}
		c.quantiles[k] += last
	}
}

// finish widens the distribution by a factor, and keeps it to the values that the column can take.
// The interval of an amount at rest is never narrowed, since rows of zeros would fit any.
func (c *cell) finish(s shape, factor float64, step int) {
	if s.rests() {
		factor = max(factor, 1)
	}
	open := s.open(step)
	c.deviation *= factor * open
	if s.rests() {
		c.mean = open * max(c.mean, 0)
	}
	if len(c.quantiles) == 0 {
		return
	}
	median, below := c.quantiles[len(c.quantiles)/2], -math.MaxFloat64
	if s.rests() {
		below = 0
	}
	for k, q := range c.quantiles {
		q = open * s.stretch(q, median, factor)
		if s.whole {
			q = math.Round(q)
		}
		below = min(max(q, below), math.MaxFloat64)
		c.quantiles[k] = below
	}
}
