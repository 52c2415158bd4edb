package neural

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

// An encoder presents one column of a series to a network.
type encoder interface {
	// channels is the number of inputs per time step and column.
	channels() int
	// encode writes the window that ends with the last row. Step t starts at
	// x[t·stride], and steps before the first row are zero. The network's output
	// y then stands for the next value base + scale·y.
	encode(x []float32, stride, window int, rows [][]float64, j int) (base, scale float64)
}

// Inputs and targets are clamped, so that one wild value cannot blow up a fit or a forecast.
const maxInput, maxLevel = 20, 3

// scaled returns v/scale within ±bound. A scale of 0 means that nothing varies.
func scaled(v, scale, bound float64) float32 {
	if scale == 0 {
		return 0
	}
	switch v /= scale; {
	case v > bound:
		return float32(bound)
	case v < -bound:
		return float32(-bound)
	}
	return float32(v)
}

// A scaler encodes each column with an offset and a scale taken from the training rows.
type scaler struct {
	differences, level bool
	// Each has one value per column: of the steps or rows that are learned, and of the level.
	offset, scale, center, spread []float64
}

// An Encoding says what a network sees of a series.
type Encoding struct {
	Window int
	// Joint puts all columns into one sample.
	Joint              bool
	Differences, Level bool
	// FirstRange maps the range of the first fit to ±1, in place of dividing by the root mean square.
	FirstRange bool
}

func fitScaler(s Encoding, rows [][]float64) scaler {
	dim := len(rows[0])
	c := scaler{s.Differences, s.Level, make([]float64, dim), make([]float64, dim), make([]float64, dim), make([]float64, dim)}
	values := make([]float64, len(rows))
	for j := range dim {
		for t, row := range rows {
			values[t] = row[j] - rows[0][j]
		}
		mean, spread := stat.PopMeanStdDev(values, nil)
		c.center[j], c.spread[j] = rows[0][j]+mean, spread
		switch {
		case s.FirstRange:
			for t := range values {
				values[t] = c.value(rows, max(t, 1), j)
			}
			low, high := slices.Min(values), slices.Max(values)
			c.offset[j], c.scale[j] = (low+high)/2, (high-low)/2
		case s.Differences:
			c.scale[j] = math.Sqrt(core.MeanSquareStep(rows, j))
		default:
			c.offset[j], c.scale[j] = c.center[j], c.spread[j]
		}
	}
	return c
}

func (c scaler) value(rows [][]float64, t, j int) float64 {
	if c.differences {
		return rows[t][j] - rows[t-1][j]
	}
	return rows[t][j]
}

func (c scaler) channels() int {
	if c.level {
		return 2
	}
	return 1
}

func (c scaler) encode(x []float32, stride, window int, rows [][]float64, j int) (base, scale float64) {
	for step := range window {
		at, t := x[step*stride:][:c.channels()], len(rows)-window+step
		if t < 1 {
			clear(at)
			continue
		}
		at[0] = scaled(c.value(rows, t, j)-c.offset[j], c.scale[j], maxInput)
		if c.level {
			at[1] = scaled(rows[t][j]-c.center[j], c.spread[j], maxLevel)
		}
	}
	if c.differences {
		base = rows[len(rows)-1][j]
	}
	return base + c.offset[j], c.scale[j]
}

func (c *scaler) sync(a *store.Archive, dim int) {
	a.Floats("offset", &c.offset, dim)
	a.Floats("scale", &c.scale, dim)
	a.Floats("center", &c.center, dim)
	a.Floats("spread", &c.spread, dim)
}
