package trust

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
)

// A cube maps the free axes of a box to the unit cube.
type cube struct {
	box   dynopt.Bounds
	axes  []int // the free ones
	fixed []int
	base  []float64 // a point of the box that has the present values of the others
}

func newCube(box dynopt.Bounds, fixed []int) cube {
	c := cube{box: box, fixed: fixed, base: make([]float64, box.Dim())}
	for j, lower := range box.Lower {
		if slices.Contains(fixed, j) {
			c.base[j] = lower + 0.5 // the first whole number
		} else {
			c.axes = append(c.axes, j)
		}
	}
	return c
}

func (c cube) toBox(u []float64) []float64 {
	x := slices.Clone(c.base)
	for i, j := range c.axes {
		x[j] = c.box.Lower[j] + u[i]*c.box.Width(j)
		if u[i] == 1 {
			x[j] = c.box.Upper[j]
		}
	}
	return c.box.Clamp(x)
}

// toCube returns nil for nil.
func (c cube) toCube(x []float64) []float64 {
	if x == nil {
		return nil
	}
	return c.shares(difference(x, c.box.Lower))
}

// leaves reports whether x has other whole numbers on the fixed axes.
func (c cube) leaves(x []float64) bool {
	for _, j := range c.fixed {
		if math.Round(x[j]) != math.Round(c.base[j]) {
			return true
		}
	}
	return false
}

// enter is toCube, and takes over the fixed coordinates of x.
func (c *cube) enter(x []float64) []float64 {
	c.base = slices.Clone(x)
	return c.toCube(x)
}

// shares returns lengths in the box, or nil, as lengths in the cube.
func (c cube) shares(lengths []float64) []float64 {
	if lengths == nil {
		return nil
	}
	shares := make([]float64, len(c.axes))
	for i, j := range c.axes {
		shares[i] = lengths[j] / c.box.Width(j)
	}
	return shares
}

// variances returns those in the cube, or nil, as variances in the box. They are 0 along the fixed axes.
func (c cube) variances(inCube []float64) []float64 {
	if inCube == nil {
		return nil
	}
	variances := make([]float64, c.box.Dim())
	for i, j := range c.axes {
		variances[j] = inCube[i] * (c.box.Width(j) * c.box.Width(j))
	}
	return variances
}
