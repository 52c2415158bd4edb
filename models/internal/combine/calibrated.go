package combine

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/conformal"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// CalibrationSettings says which intervals are calibrated.
type CalibrationSettings struct {
	Coverage float64 `spec:"coverage" default:"0.9" range:"0.5..0.99" help:"the level of the interval that is calibrated"`
	Steps    int     `spec:"steps" default:"6" range:"1..100" help:"steps that are calibrated; later ones follow the last"`
}

// CalibratedSettings holds the settings of "calibrated".
type CalibratedSettings struct {
	Of string `spec:"of" default:"ar" help:"the predictor, with settings in brackets: tcn(window=8)"`
	CalibrationSettings
}

// calibrationReplay is how many rows of a large batch are forecast one by one.
const calibrationReplay = 100

// calibrated scales another predictor's variances by the errors of its earlier forecasts.
type calibrated struct {
	CalibrationSettings
	inner  *core.Part
	scales [][]conformal.Scale // [horizon][column]; nil before the first row
	// issued holds the forecasts that wait for their rows, newest first. Each has, for
	// every horizon and column, the mean, the standard deviation, and the factor on it.
	issued [][]float64
}

// NewCalibrated builds "calibrated".
func NewCalibrated(s CalibratedSettings, options core.Env) (core.Method, error) {
	inner, err := options.Inner(s.Of)
	return &calibrated{CalibrationSettings: s.CalibrationSettings, inner: inner}, err
}

func (c *calibrated) Traits() core.Traits {
	t := c.inner.Traits()
	t.Kept, t.Inputs = max(t.Kept, calibrationReplay), true
	return t
}

func (c *calibrated) Unwrap() core.Method { return c.inner }

func (c *calibrated) Clone() core.Method {
	copied := core.Shallow(c)
	copied.inner = c.inner.Copied()
	return copied
}

func (c *calibrated) start(dim int) {
	for h := len(c.scales); h < c.Steps; h++ {
		c.scales = append(c.scales, slices.Repeat([]conformal.Scale{conformal.New(c.Coverage, h+1)}, dim))
	}
}

func (c *calibrated) Learn(ctx context.Context, past core.History, added int) error {
	c.start(past.Dim())
	needed := c.Traits().Needed
	return core.Replay(ctx, past, added, calibrationReplay, func(now core.History, added int) error {
		if added == 1 && now.Count > needed && len(now.Rows) > 1 {
			steps, err := c.inner.Forecast(now.Before(1), c.Steps)
			if err != nil {
				return err
			}
			c.settle(steps, now.Last())
		} else {
			c.issued = nil
		}
		return c.inner.Learn(ctx, now, added)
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

func (c *calibrated) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := c.inner.Forecast(past, horizon)
	steps = core.CloneSteps(steps)
	for h, f := range steps {
		for j, scale := range c.scales[min(h, c.Steps-1)] {
			core.SetVariance(f, j, f.Variance[j]*scale.Factor()*scale.Factor())
		}
	}
	return steps, err
}

func (c *calibrated) Sync(a *store.Archive, past core.History) {
	c.inner.Sync(a.Sub("of"), past)
	if past.Count == 0 {
		return
	}
	if a.Reading() {
		c.start(past.Dim())
	}
	for h, scales := range c.scales {
		conformal.Sync(a, fmt.Sprint("scales.", h), scales)
	}
	a.Rows("issued", &c.issued, store.Any, 3*c.Steps*past.Dim())
}
