// Package search holds what every built-in optimizer has: bounds, a random
// stream, and a batch that waits for its values.
package search

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
)

// Base is the common state of an optimizer.
type Base struct {
	Box     dynopt.Bounds
	Rand    random.Stream
	Pending [][]float64
	// Shift is how far the optimum has recently moved at a change, per dimension
	// and as a share of the box. It is 0 until two periods have ended.
	Shift float64
	// FixedRules selects the rules of the papers, with fixed populations and step sizes
	// that are shares of the box. The presets published and v1 set it.
	FixedRules bool
	// Started tells whether any values have been told.
	Started bool

	last     []float64 // the best point of the previous period
	reached  float64   // the step size at the end of that period
	longest  float64   // the longest move of the best point, discounted by its age
	settings string
}

// New checks the bounds, completes the config that the pointer leads to, and
// starts the optimizer's random stream.
func New(bounds dynopt.Bounds, config any, seed uint64) (Base, error) {
	if err := errors.Join(bounds.Check(), spec.Complete(config)); err != nil {
		return Base{}, err
	}
	// A checkpoint with the preset v1 is the same as one that format version 1 made by default.
	settings := strings.Replace(spec.Format(config), "preset="+spec.V1, "preset=default", 1)
	return Base{Box: clone(bounds), Rand: random.New(seed, "optimizer"), settings: settings}, nil
}

func clone(b dynopt.Bounds) dynopt.Bounds {
	return dynopt.Bounds{Lower: slices.Clone(b.Lower), Upper: slices.Clone(b.Upper)}
}

// Bounds returns a copy of the box.
func (b *Base) Bounds() dynopt.Bounds { return clone(b.Box) }

// Ask returns a copy of the pending points.
func (b *Base) Ask() [][]float64 { return points.Clone(b.Pending) }

// Screen checks the values of the pending points; see [ranking.Screen].
func (b *Base) Screen(values []float64) ([]float64, error) {
	values, err := ranking.Screen(values, len(b.Pending))
	b.Started = b.Started || err == nil
	return values, err
}

// Uniform draws n points from the box.
func (b *Base) Uniform(n int) [][]float64 { return boxes.Uniform(b.Rand, n, b.Box.Lower, b.Box.Upper) }

// Steps returns a step size for each dimension: the given one, or if that is 0,
// the share of each dimension's width.
func (b *Base) Steps(step, share float64) []float64 {
	steps := make([]float64, b.Box.Dim())
	for j := range steps {
		steps[j] = step
		if step == 0 {
			steps[j] = share * b.Box.Width(j)
		}
	}
	return steps
}

// Resolution returns the smallest step that still moves a point near x in dimension j.
func (b *Base) Resolution(x []float64, j int) float64 {
	return 0x1p-52 * max(math.Abs(x[j]), 1e-10*b.Box.Width(j))
}

// Accept checks a restart, and returns one that is safe to keep and to use:
// its points lie in the box, its spread is positive, and it can draw immigrants.
// The search had reached the given step size, as a share of the box.
func (b *Base) Accept(r dynopt.Restart, reached float64) (dynopt.Restart, error) {
	dim := b.Box.Dim()
	for _, v := range []*[]float64{&r.Last, &r.Center, &r.Spread} {
		if *v != nil && (len(*v) != dim || slices.ContainsFunc(*v, math.IsNaN)) {
			return r, fmt.Errorf("the vectors of a restart need %d numbers each, but one is %v", dim, *v)
		}
		*v = slices.Clone(*v)
	}
	if (r.Center == nil) != (r.Spread == nil) {
		return r, errors.New("a restart needs both Center and Spread, or neither")
	}
	b.Box.Clamp(r.Last)
	b.Box.Clamp(r.Center)
	for j, s := range r.Spread {
		r.Spread[j] = min(max(s, b.Resolution(r.Center, j)), b.Box.Width(j))
	}
	b.learnShift(r.Last, reached)
	draw := r.Immigrants
	r.Immigrants = func(n int, population [][]float64) [][]float64 {
		var drawn [][]float64
		if draw != nil {
			for _, x := range draw(n, points.Clone(population)) {
				if len(x) == dim && len(drawn) < n {
					drawn = append(drawn, b.Box.Clamp(slices.Clone(x)))
				}
			}
		}
		return append(drawn, b.Uniform(n-len(drawn))...)
	}
	return r, nil
}
