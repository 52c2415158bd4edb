package live

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Method replaces the local model by a classical way to follow an optimum, for comparison. These
// use neither a predictor nor the context, and take a limit as a penalty.
type Method interface {
	build(Config) (method, error)
}

// ExtremumSeeking adds a sine to each variable, and integrates its product with the high-pass
// filtered readings. A field that is 0 has its default, which did best over nine simulated plants.
type ExtremumSeeking struct {
	// Size is the amplitude of a probe, as a share of the box.
	Size float64 `spec:"size" default:"0.008" range:"1e-9..0.5" help:"the amplitude of a probe, as a share of the box"`
	// Gain is the step, in probe sizes, for a reading that differs by its noise.
	Gain float64 `spec:"gain" default:"0.8" range:"1e-9..100" help:"the step, in probe sizes, for a reading that differs by its noise"`
	// Penalty is what a limit's reading weighs against the value's, each in units of its noise.
	Penalty float64 `spec:"penalty" default:"4" range:"1e-9..1e9" help:"the weight of a limit against the value, each in units of its noise"`
	// Margin is how far before a limit the penalty begins, in units of its noise.
	Margin float64 `spec:"margin" default:"4" range:"1e-9..1e9" help:"how far before a limit the penalty begins, in units of its noise"`
}

// SPSA is Spall's simultaneous perturbation at a constant gain. It probes along a random diagonal
// with the signs + - - +, which cancel a steady drift. Its fields are those of [ExtremumSeeking].
type SPSA ExtremumSeeking

func (e ExtremumSeeking) build(config Config) (method, error) { return newDither(e, config, sines, 1) }

func (s SPSA) build(config Config) (method, error) {
	return newDither(ExtremumSeeking(s), config, diagonals, 4)
}

// A wave gives the n-th probe along variable j, between -1 and 1.
type wave func(seed uint64, n, j, dim int) float64

// sines have frequencies in the upper half of what the readings resolve, far from any drift.
func sines(_ uint64, n, j, dim int) float64 {
	return math.Sin((1.7 + 1.2*float64(j)/float64(max(dim-1, 1))) * float64(n))
}

func diagonals(seed uint64, n, j, _ int) float64 {
	n += 3 // The first ask is the start.
	return [4]float64{1, -1, -1, 1}[n%4] * (float64(random.Nth(random.Nth(seed, n/4), j)&2) - 1)
}

// A dither correlates the readings with its probes, and steps downhill after each batch of them.
type dither struct {
	ExtremumSeeking
	wave  wave
	batch int
	seed  uint64
	noise float64

	center, slope []float64
	told          int
	level         float64
	// last and spread hold, for the value and each limit, the latest reading and the mean size of a change.
	last, spread []float64
}

func newDither(settings ExtremumSeeking, config Config, w wave, batch int) (method, error) {
	if err := spec.Complete(&settings); err != nil {
		return nil, err
	}
	return &dither{ExtremumSeeking: settings, wave: w, batch: batch, seed: config.Seed, noise: config.Noise}, nil
}

// penalized returns a reading with the penalty for its limits. The changes between readings stand in for an unknown noise.
func (d *dither) penalized(r Reading) (value, noise float64) {
	const memory = 50
	for k, v := range slices.Concat([]float64{r.Value}, r.Constraints) {
		if k == len(d.last) {
			d.last, d.spread = append(d.last, v), append(d.spread, 0)
		}
		if change := math.Abs(v - d.last[k]); change > 0 {
			d.spread[k] = cmp.Or(d.spread[k], change)
			d.spread[k] += (change - d.spread[k]) / memory
		}
		d.last[k] = v
	}
	value, noise = r.Value, cmp.Or(d.noise, d.spread[0])
	for k, v := range r.Constraints {
		if excess := v/d.spread[1+k] + d.Margin; excess > 0 && d.spread[1+k] > 0 {
			value += d.Penalty * noise * excess
		}
	}
	return value, noise
}

func (d *dither) tell(_ context.Context, r Reading) bool {
	if d.center == nil {
		d.center, d.slope = slices.Clone(r.X), make([]float64, len(r.X))
	}
	if math.IsNaN(r.Value) {
		return true
	}
	value, noise := d.penalized(r)
	if d.told == 0 {
		d.level = value
	}
	change := value - d.level
	for j, x := range r.X {
		if noise > 0 {
			d.slope[j] += change / noise * (x - d.center[j]) / d.Size / float64(d.batch)
		}
	}
	if d.told%d.batch == 0 {
		for j, slope := range d.slope {
			d.center[j] = min(max(d.center[j]-d.Size*min(max(d.Gain*slope, -1), 1), 0), 1)
		}
		clear(d.slope)
		d.level += change / 2
	}
	d.told++
	return true
}

func (d *dither) offer(q request) Offer {
	x := slices.Clone(d.center)
	for j := 0; j < len(x) && q.probe; j++ {
		x[j] += d.Size * d.wave(d.seed, q.number, j, len(x))
	}
	offer := Offer{X: q.attain(x, d.center), SetPoint: d.center}
	if len(d.last) > 1 {
		offer.Margins = floats.ScaleTo(make([]float64, len(d.last)-1), -1, d.last[1:])
	}
	return offer
}

func (d *dither) describe(s *Status) { s.Noise = d.noise }
