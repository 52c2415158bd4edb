// Package drift estimates a function that drifts, from noisy readings near a moving point.
//
// Around a center the function is a quadratic in the variables and in a context that is known
// with each reading. Its level drifts, and the whole landscape moves, both with a velocity and at
// random. An extended Kalman filter follows all of that. It keeps a window of readings, on which
// a smoother learns the noise and the rate of each kind of drift, and into which it sorts late readings.
//
// The variables should be scaled so that their box has sides of 1. Values, times and the context
// may have any scale.
package drift

import (
	"math"
	"slices"
	"sort"
)

// Config describes the function.
type Config struct {
	// Dim is the number of variables, and Context the number of values in a context.
	Dim, Context int
	// Noise is the standard deviation of a reading. If it is 0, it is learned.
	Noise float64
	// Limit says that the function is a constraint, which is first taken for a plane whose zero
	// may be near. Otherwise it is first taken for a bowl.
	Limit bool
}

// A Reading is a value at one point and time. Any number of readings may have the same time.
type Reading struct {
	Time       float64
	X, Context []float64
	// Value is NaN if the reading failed, and otherwise finite.
	Value float64
	// Push is nil, or the predicted change in a unit of time since the reading before: of the
	// landscape's position along each variable, and then of its level. The filter learns how much of it comes true.
	Push []float64
}

// A Filter follows one function. It is not safe for concurrent use.
type Filter struct {
	*layout
	config Config

	scales   scales
	rates    [causes]float64 // the variance of each cause
	learning bool            // whether there were enough readings to fix the scales
	motion   float64         // the degrees of freedom that motion took up in the window
	count    int             // of all readings
	due      int             // the count at which the rates are next learned

	// The states and traces are always what the readings, the rates and the base give.
	base     *state    // before the window, or nil for the prior
	readings []Reading // the window, in the order of time
	traces   []*trace  // one for each reading, and then spare ones
	first    trace     // of the prior
	recent   [kept]state

	columns      [][]term
	terms        []term
	offset, push []float64
}

// kept is the number of readings after which the state is at hand. A later reading costs a pass over the window.
const kept = 24

// New returns a filter without readings.
func New(config Config) *Filter {
	l := newLayout(config.Dim, config.Context)
	return &Filter{
		layout: l, config: config, scales: scales{least: FirstStep, context: make([]float64, config.Context)},
		columns: make([][]term, l.dim), offset: make([]float64, l.coordinates), push: make([]float64, l.dim+1),
	}
}

// window is the number of readings that the rates are learned from.
func (f *Filter) window() int { return max(256, 2*f.size) }

// youth falls from 1 to 0 as the window fills.
func (f *Filter) youth() float64 { return max(1-float64(len(f.readings))/float64(f.window()), 0) }

// passes is how often each reading is filtered again while it is in the window. A large state can afford fewer.
func (f *Filter) passes() int {
	if f.size > 100 {
		return 3
	}
	return 8
}

// Empty reports whether the filter has no reading yet.
func (f *Filter) Empty() bool { return len(f.readings) == 0 }

// Young reports whether the filter has had too few readings, since it began or restarted, to know their scale.
func (f *Filter) Young() bool { return !f.learning }

// Shock is near 1 just after a large jump, and fades to 0.
func (f *Filter) Shock() float64 { return f.latest().shock }

// Signal returns by how many standard deviations the slope or the mean curvature stands out from zero.
func (f *Filter) Signal() float64 {
	s := f.latest()
	var slopes float64
	for i := slope; i < slope+f.dim; i++ {
		slopes += square(s.mean[i]) / s.row(i)[i]
	}
	var diagonal []term
	for p, pair := range f.pairs {
		if pair[0] == pair[1] && pair[0] < f.dim {
			diagonal = append(diagonal, term{f.curvature + p, 1})
		}
	}
	curvature := math.Abs(dot(diagonal, s.mean)) / math.Sqrt(dot(diagonal, s.cross(nil, diagonal)))
	return max(math.Sqrt(slopes)-math.Sqrt(float64(f.dim)), curvature)
}

// Step returns the distance at which probes should begin: FirstStep, or that of the last restart.
func (f *Filter) Step() float64 { return f.scales.least }

// Noise returns the standard deviation of a reading.
func (f *Filter) Noise() float64 { return math.Sqrt(f.rates[noise]) }

// Interval returns the usual time between two readings.
func (f *Filter) Interval() float64 { return f.scales.time }

// Recent returns up to n of the newest readings, the oldest first. The caller must not change them.
func (f *Filter) Recent(n int) []Reading { return f.readings[max(len(f.readings)-n, 0):] }

func (f *Filter) after(i int) *state { return &f.recent[i%kept] }

func (f *Filter) latest() *state { return f.after(len(f.readings) - 1) }

// Add learns from a reading, whose slices it keeps. It reports false, and does nothing, if the
// reading is older than the window.
func (f *Filter) Add(r Reading) bool {
	if f.base != nil && r.Time < f.base.time {
		return false
	}
	at := sort.Search(len(f.readings), func(i int) bool { return f.readings[i].Time > r.Time })
	f.readings = slices.Insert(f.readings, at, r)
	f.count++
	if len(f.traces) < len(f.readings) {
		f.traces = append(f.traces, new(trace))
	}
	if !f.learning || f.newContext(r) {
		f.measure()
		at = 0
		if !f.learning && len(f.readings) > f.window() {
			f.readings = slices.Delete(f.readings, 0, len(f.readings)-firstReadings)
		}
	}
	f.replay(at)
	if s := f.latest(); s.suspects > restartShare*jumpMemory || s.calm > restartCalm && f.base != nil || !s.finite() {
		step := FirstStep
		if !f.config.Limit { // Probes that had faded need not grow unless they show nothing.
			step = min(max(typicalChange(f.Recent(kept), apart), leastStep), FirstStep)
		}
		f.Restart(jumpRun, step)
	}
	if f.learning && f.count >= f.due {
		f.learn()
		f.measure()
		f.slide()
		f.due = f.count + max(len(f.readings)/f.passes(), 1)
	}
	return true
}

// restartShare is the share of suspect readings beyond which the model is given up: the noise or the function has grown.
const restartShare = 0.4

// restartCalm is the number of readings in a row, all far closer together than the noise allows,
// after which the model is given up too: the function has shrunk.
const restartCalm = 10

// Restart forgets everything but the newest readings. The step takes the place of FirstStep.
func (f *Filter) Restart(keep int, step float64) {
	f.scales.least = step
	f.readings = slices.Delete(f.readings, 0, max(len(f.readings)-keep, 0))
	f.base, f.learning, f.due = nil, false, 0
	f.measure()
	f.replay(0)
}

// newContext reports whether a value of the context changes for the first time.
func (f *Filter) newContext(r Reading) bool {
	for k, z := range r.Context {
		if f.scales.context[k] == 0 && z != f.readings[0].Context[k] {
			return true
		}
	}
	return false
}

// finite reports whether every mean, its square and its standard deviation are numbers.
func (s *state) finite() bool {
	var sum float64
	for i, v := range s.mean {
		sum += 0*(v*v) + 0*math.Sqrt(s.row(i)[i])
	}
	return sum == 0
}

// origin sets s to the state before the window.
func (f *Filter) origin(s *state) {
	if f.base == nil {
		f.prior(s)
		return
	}
	s.set(f.base)
}

// slide drops the readings that the window has no room for, and filters the rest again.
func (f *Filter) slide() {
	if extra := len(f.readings) - f.window(); extra > 0 {
		base := new(state)
		f.origin(base)
		for _, r := range f.readings[:extra] {
			f.step(base, f.traces[0], r)
		}
		f.base, f.readings = base, slices.Delete(f.readings, 0, extra)
	}
	f.replay(0)
}

// replay filters the readings from an index on.
func (f *Filter) replay(from int) {
	n := len(f.readings)
	if from <= n-kept {
		from = 0
	}
	first := max(from, n-kept)
	s := f.after(first)
	if from == 0 {
		f.origin(s)
	} else {
		s.set(f.after(from - 1))
	}
	for i := from; i < n; i++ {
		if i > first {
			f.after(i).set(s)
			s = f.after(i)
		}
		f.step(s, f.traces[i], f.readings[i])
	}
}
