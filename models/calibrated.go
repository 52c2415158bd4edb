package models

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/conformal"
	"github.com/foretrack/foretrack/uncertainty"
)

type calibrationSettings struct {
	Coverage float64 `spec:"coverage" default:"0.9" range:"0.5..0.99" help:"the level of the interval that is calibrated"`
	Steps    int     `spec:"steps" default:"6" range:"1..100" help:"steps that are calibrated; later ones follow the last"`
}

type calibratedSettings struct {
	Of string `spec:"of" default:"ar" help:"the predictor, with settings in brackets: tcn(window=8)"`
	calibrationSettings
}

// calibrationReplay is how many rows of a large batch are forecast one by one.
const calibrationReplay = 100

// calibrated scales another predictor's variances by the errors of its earlier forecasts.
type calibrated struct {
	calibrationSettings
	inner  *part
	scales [][]conformal.Scale // [horizon][column]; nil before the first row
	// issued holds the forecasts that wait for their rows, newest first. Each has, for
	// every horizon and column, the mean, the standard deviation, and the factor on it.
	issued [][]float64
}

func newCalibrated(s calibratedSettings, options env) (method, error) {
	inner, err := options.inner(s.Of)
	return &calibrated{calibrationSettings: s.calibrationSettings, inner: inner}, err
}

func (c *calibrated) traits() traits {
	t := c.inner.traits()
	t.kept, t.inputs = max(t.kept, calibrationReplay), true
	return t
}

func (c *calibrated) unwrap() method { return c.inner }

func (c *calibrated) clone() method {
	copied := shallow(c)
	copied.inner = c.inner.copied()
	return copied
}

func (c *calibrated) start(dim int) {
	for h := len(c.scales); h < c.Steps; h++ {
		c.scales = append(c.scales, slices.Repeat([]conformal.Scale{conformal.New(c.Coverage, h+1)}, dim))
	}
}

func (c *calibrated) learn(ctx context.Context, past history, added int) error {
	c.start(past.dim())
	needed := c.traits().needed
	return replay(ctx, past, added, calibrationReplay, func(now history, added int) error {
		if added == 1 && now.count > needed && len(now.rows) > 1 {
			steps, err := c.inner.forecast(now.before(1), c.Steps)
			if err != nil {
				return err
			}
			c.settle(steps, now.last())
		} else {
			c.issued = nil
		}
		return c.inner.learn(ctx, now, added)
	})
}

// settle issues the forecast that was due before a row, and scores all that were made for it.
func (c *calibrated) settle(steps []uncertainty.Forecast, row []float64) {
	var issue []float64
	for h, f := range steps {
		for j, mean := range f.Mean {
			issue = append(issue, mean, math.Sqrt(f.Variance[j]), c.scales[h][j].Factor())
		}
	}
	c.issued = append([][]float64{issue}, c.issued[:min(len(c.issued), c.Steps-1)]...)
	c.scales = slices.Clone(c.scales)
	for h, issue := range c.issued {
		c.scales[h] = slices.Clone(c.scales[h])
		for j, actual := range row {
			said := issue[3*(h*len(row)+j):]
			c.scales[h][j].Add(math.Abs(actual-said[0])/said[1], said[2], c.scales[0][j].Factor())
		}
	}
}

func (c *calibrated) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := c.inner.forecast(past, horizon)
	steps = cloneSteps(steps)
	for h, f := range steps {
		for j, scale := range c.scales[min(h, c.Steps-1)] {
			setVariance(f, j, f.Variance[j]*scale.Factor()*scale.Factor())
		}
	}
	return steps, err
}

func (c *calibrated) sync(a *store.Archive, past history) {
	c.inner.sync(a.Sub("of"), past)
	if past.count == 0 {
		return
	}
	if a.Reading() {
		c.start(past.dim())
	}
	for h, scales := range c.scales {
		conformal.Sync(a, fmt.Sprint("scales.", h), scales)
	}
	a.Rows("issued", &c.issued, store.Any, 3*c.Steps*past.dim())
}
