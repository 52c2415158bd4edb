package drift

import (
	"math"

	"github.com/foretrack/foretrack/internal/random"
)

// lanes is the number of backward passes that run together. The first has the real misses. The
// others have random ones of the expected size, and so estimate what the first should find.
const lanes = 8

type adjoint [][lanes]float64

// undo takes the adjoint of the state from after a step's reading to before it. It returns the
// smoothed misses of the reading, over its noise variance.
func (r adjoint) undo(t *trace, signs uint64) (u [lanes]float64) {
	if len(t.features) == 0 {
		return u
	}
	expected := 1 / math.Sqrt(t.variance)
	for k := range u {
		u[k] = expected * (float64(signs>>k&1)*2 - 1)
	}
	u[0] = t.miss / t.variance
	for i, gain := range t.gain {
		for k, v := range &r[i] {
			u[k] -= gain * v
		}
	}
	for _, feature := range t.features {
		to := &r[feature.at]
		for k, v := range &u {
			to[k] += feature.weight * v
		}
	}
	return u
}

// rewind takes the adjoint back through a step's transition.
func (r adjoint) rewind(t *trace) {
	for i := len(t.operations) - 1; i >= 0; i-- {
		o := t.operations[i]
		to := &r[o.from]
		for k, v := range &r[o.to] {
			to[k] += o.weight * v
		}
	}
}

// evidence holds the sum of the squared smoothed disturbances of a cause, and its expected value.
type evidence struct{ found, expected float64 }

func (e *evidence) add(v *[lanes]float64, weight float64) {
	var sum float64
	for _, x := range v[1:] {
		sum += x * x
	}
	e.found += weight * v[0] * v[0]
	e.expected += weight * sum / (lanes - 1)
}

const (
	// inertia is the number of degrees of freedom that speak for a variance as it is.
	inertia = 0.8
	// suspicion is added to the evidence for motion. Without it small probes would hide a drift,
	// and the drift that is not seen would make the probes smaller.
	suspicion = 0.06
	// wariness is added to the evidence for the drift of a limit. The likeliest rate suits the
	// recent past, and is too low when a smooth drift begins to turn.
	wariness = 1
	// mostGrowth bounds the factor on a variance in one step.
	mostGrowth = 10
	// finestNoise is the least noise as a share of the scale of the values. Below it the covariance
	// would lose its precision.
	finestNoise = 1e-4
)

// ceilings bounds the standard deviations of the causes that multiply the state, beyond which its linearization fails.
var ceilings = map[cause]float64{motionWalk: FirstStep, speedWalk: FirstStep / 4, stretch: 0.025}

// smooth runs the disturbance smoother back through the window, and returns the evidence for each cause.
func (f *Filter) smooth() (all [causes]evidence) {
	r := make(adjoint, f.size)
	weigh := func(t *trace) {
		begin := 0
		for _, source := range t.sources {
			var v [lanes]float64
			for _, term := range t.terms[begin:source.end] {
				for k, x := range &r[term.at] {
					v[k] += term.weight * x
				}
			}
			all[source.cause].add(&v, f.rates[source.cause])
			begin = source.end
		}
	}
	for i := len(f.readings) - 1; i >= 0; i-- {
		t := f.traces[i]
		u := r.undo(t, random.Nth(uint64(f.count), i))
		all[noise].add(&u, f.rates[noise])
		all[misfit].add(&u, f.rates[misfit]*t.remoteness)
		weigh(t)
		r.rewind(t)
	}
	if f.base == nil {
		weigh(&f.first)
	}
	return all
}

// learn takes one step towards the variances of greatest likelihood. Its gradient is the difference
// of what the smoother finds and expects, so each variance is multiplied by their ratio.
func (f *Filter) learn() {
	all := f.smooth()
	f.motion = all[motionWalk].found + all[speedWalk].found
	all[motionWalk].found += suspicion * (1 - f.youth())
	all[speedWalk].found += suspicion * (1 - f.youth())
	if f.config.Limit {
		all[levelWalk].found += wariness
		all[trendWalk].found += wariness
	}
	// A prior only widens. One that narrowed would soon claim to know what the probes have not shown.
	for _, c := range []cause{firstSlope, firstCurvature} {
		all[c].found = max(all[c].found, all[c].expected)
	}
	for c := range causes {
		ratio := (all[c].found + inertia) / (all[c].expected + inertia)
		if c != noise {
			ratio *= ratio // The filter absorbs part of any drift, so the plain ratio falls short.
		}
		if ratio > 0 {
			f.rates[c] *= min(ratio, mostGrowth)
		}
		if ceiling, ok := ceilings[c]; ok {
			f.rates[c] = min(f.rates[c], square(ceiling))
		}
	}
	f.rates[noise] = max(f.rates[noise], square(f.scales.value*finestNoise))
	if f.config.Noise > 0 {
		f.rates[noise] = square(f.config.Noise)
	}
}
