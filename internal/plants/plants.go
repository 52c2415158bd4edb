// Package plants simulates live plants, which drift at every step and give one noisy reading of it.
package plants

import (
	"math"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Plant is a cost to minimize on the unit box.
type Plant struct {
	// Start is safe, and near the first optimum.
	Start []float64
	// Noise is the standard deviation of a reading of the cost, and LimitNoise that of a limit.
	Noise, LimitNoise float64
	// Next returns the first step, and then each later one.
	Next func() Step
}

// A Step is the plant at one moment.
type Step struct {
	// Context is what is known before the point is chosen, or nil.
	Context []float64
	// Optimum is the best safe point.
	Optimum []float64
	// Read returns the true cost of a point, and its limits, which are kept at 0 and below.
	Read func(x []float64) (cost float64, limits []float64)
}

type settings struct {
	Noise float64 `spec:"noise" default:"1" range:"0..1000" help:"a factor on the noise of the readings"`
	Speed float64 `spec:"speed" default:"1" range:"0..10" help:"a factor on the speed of the drift"`
}

// Catalog lists the plants. Its seed selects the drift.
func Catalog() spec.Catalog[uint64, Plant] {
	return spec.Catalog[uint64, Plant]{Noun: "plant", Kinds: []spec.Kind[uint64, Plant]{
		define("fibre", "four mirror angles couple light into a fibre as the table warms and cools; far away there is no signal", fibre),
		define("turbine", "yaw and pitch under gusts, with the wind speed as context", turbine),
		define("boiler", "three valves follow a cycle of 48 steps, and their sum is limited by a supply that drifts", boiler),
	}}
}

func define(name, summary string, build func(speed float64, rng random.Stream) Plant) spec.Kind[uint64, Plant] {
	return spec.Define(name, summary, func(s settings, seed uint64) (Plant, error) {
		p := build(s.Speed, random.New(seed, "plant"))
		p.Noise, p.LimitNoise = s.Noise*p.Noise, s.Noise*p.LimitNoise
		return p, nil
	})
}

func square(v float64) float64 { return v * v }

// wave returns the values of a sine with a random phase, one for each call.
func wave(size, period, speed float64, rng random.Stream) func() float64 {
	angle := rng.Between(0, 2*math.Pi)
	return func() float64 {
		angle += 2 * math.Pi * speed / period
		return size * math.Sin(angle)
	}
}

// walk returns the values of a random walk that is drawn back to 0 within about memory steps.
func walk(step, memory float64, rng random.Stream) func() float64 {
	var position float64
	return func() float64 {
		position += step*rng.NormFloat64() - position/memory
		return position
	}
}

// begin returns a plant whose start is its first optimum plus an offset.
func begin(p Plant, offset float64) Plant {
	next := p.Next
	first, isFirst := next(), true
	for _, x := range first.Optimum {
		p.Start = append(p.Start, x+offset)
	}
	p.Next = func() Step {
		if isFirst {
			isFirst = false
			return first
		}
		return next()
	}
	return p
}

func fibre(speed float64, rng random.Stream) Plant {
	var warmth, creep [4]func() float64
	for j := range warmth {
		warmth[j], creep[j] = wave(0.08, 500, speed, rng), walk(6e-4*speed, 500, rng)
	}
	return begin(Plant{Noise: 0.5, Next: func() Step {
		best := make([]float64, 4)
		for j := range best {
			best[j] = min(max(0.5+warmth[j]()+creep[j](), 0.1), 0.9)
		}
		return Step{Optimum: best, Read: func(x []float64) (float64, []float64) {
			var mismatch float64
			for j := range x { // Each mirror shifts the beam, and also tilts it as its partner does.
				mismatch += square(4*(x[j]-best[j]) + 2.2*(x[j^1]-best[j^1]))
			}
			return 100 * (1 - math.Exp(-mismatch)), nil
		}}
	}}, 0.02)
}

func turbine(speed float64, rng random.Stream) Plant {
	gust, veer := walk(0.25*speed, 30, rng), walk(0.003*speed, 500, rng)
	return begin(Plant{Noise: 0.004, Next: func() Step {
		wind := min(max(8+gust(), 2), 16)
		best := []float64{min(max(0.5+veer(), 0.1), 0.9), 0.45 + 0.04*(wind-8)}
		return Step{Context: []float64{wind}, Optimum: best, Read: func(x []float64) (float64, []float64) {
			return -math.Pow(wind/8*math.Cos(2*(x[0]-best[0])), 3) * math.Exp(-5*square(x[1]-best[1])), nil
		}}
	}}, 0.04)
}

func boiler(speed float64, rng random.Stream) Plant {
	weights := []float64{3, 2, 4}
	var demand [3]func() float64
	for j := range demand {
		demand[j] = wave(0.06, 48, speed, rng)
	}
	supply := wave(0.07, 600, speed, rng)
	return begin(Plant{Noise: 0.002, LimitNoise: 0.003, Next: func() Step {
		wanted, most := make([]float64, 3), 1.6+supply()
		excess, give := -most, 0.0
		for j := range wanted {
			wanted[j] = 0.58 + demand[j]()
			excess, give = excess+wanted[j], give+1/weights[j]
		}
		best := make([]float64, 3)
		for j := range best {
			best[j] = wanted[j] - max(excess, 0)/give/weights[j]
		}
		return Step{Optimum: best, Read: func(x []float64) (cost float64, limits []float64) {
			for j := range x {
				cost += weights[j] * square(x[j]-wanted[j])
			}
			return cost, []float64{x[0] + x[1] + x[2] - most}
		}}
	}}, -0.05)
}
