package drift

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// FirstStep is the distance, as a share of the box, over which a plant is first taken to change
// as much as its first readings do.
const FirstStep = 0.02

// scales holds the units in which the prior is stated. They come from the readings.
type scales struct {
	value   float64   // the change from one reading to the next
	time    float64   // between two readings
	step    float64   // the distance between two points
	least   float64   // the least step
	context []float64 // the change of each value, or 0 if it has not changed
}

// perUnit is the inverse of a coordinate's scale, or 0 if it has none.
func (f *Filter) perUnit(i int) float64 {
	if i < f.dim {
		return 1 / f.scales.step
	}
	if scale := f.scales.context[i-f.dim]; scale > 0 {
		return 1 / scale
	}
	return 0
}

// typicalChange is the median of the nonzero changes between neighbours, or 0 if there are none.
func typicalChange(readings []Reading, change func(a, b *Reading) float64) float64 {
	var changes []float64
	for i := 1; i < len(readings); i++ {
		if c := math.Abs(change(&readings[i], &readings[i-1])); c > 0 {
			changes = append(changes, c)
		}
	}
	if len(changes) == 0 {
		return 0
	}
	slices.Sort(changes)
	return changes[len(changes)/2]
}

// measure finds the scales. That of the values comes from the first few readings, after which
// the variances of the causes are learned and no longer follow it.
func (f *Filter) measure() {
	for k := range f.scales.context {
		if change := typicalChange(f.readings, func(a, b *Reading) float64 { return a.Context[k] - b.Context[k] }); change > 0 {
			f.scales.context[k] = change
		}
	}
	if f.base != nil {
		return
	}
	f.scales.time = 1
	if gap := typicalChange(f.readings, func(a, b *Reading) float64 { return a.Time - b.Time }); gap > 0 {
		f.scales.time = gap
	}
	if f.learning {
		return
	}
	valued := slices.DeleteFunc(slices.Clone(f.readings), func(r Reading) bool { return math.IsNaN(r.Value) })
	change := typicalChange(valued, func(a, b *Reading) float64 { return a.Value - b.Value })
	f.learning = change > 0 && len(valued) >= firstReadings+min(f.dim, mostFull)
	f.scales.step = max(f.scales.least, typicalChange(valued, apart))
	f.scales.value = max(change, f.config.Noise)
	if len(valued) > 0 && (f.config.Limit || change == 0) {
		// The first probes must assume that a few first steps could use up the margin to a limit.
		f.scales.value = max(f.scales.value, math.Abs(valued[0].Value)*0.3)
	}
	if !(f.scales.value > leastScale) {
		f.scales.value = leastScale
	}
	f.guess()
}

const (
	firstReadings = 6
	leastStep     = 1e-5
	// leastScale keeps the square of the scale of the values, and its inverse, finite.
	leastScale = 1e-100
)

// guess sets the variances that learning starts from. They lie low, since a variance rises faster than it falls.
func (f *Filter) guess() {
	value, step := f.scales.value, f.scales.step
	for c, deviation := range [causes]float64{
		noise:          value * 0.1,
		misfit:         0.3,
		levelWalk:      value * 0.03,
		trendWalk:      value * 0.01,
		motionWalk:     f.scales.least / 40,
		speedWalk:      f.scales.least / 400,
		tilt:           value / step * 0.003,
		stretch:        0.01,
		bend:           1,
		firstSlope:     value / step,
		firstCurvature: value / (step * step),
		contextBend:    value * 0.003,
	} {
		f.rates[c] = deviation * deviation
	}
	if f.config.Noise > 0 {
		f.rates[noise] = square(f.config.Noise)
	}
}

// prior sets s to what is assumed before the first reading.
func (f *Filter) prior(s *state) {
	first := f.readings[0]
	*s = state{
		mean: make([]float64, f.size), covariance: make([]float64, f.size*f.size),
		center: slices.Concat(first.X, first.Context), time: first.Time,
		varied: make([]float64, len(first.Context)), last: math.Inf(1),
	}
	// The median is a level that no single faulty reading moves.
	var values []float64
	for _, r := range f.readings {
		if !math.IsNaN(r.Value) && len(values) < jumpRun {
			values = append(values, r.Value)
		}
	}
	if slices.Sort(values); len(values) > 0 {
		s.mean[level] = values[len(values)/2]
	}
	doubt := func(i int, deviation float64) { s.row(i)[i] = deviation * deviation }
	value, t := f.scales.value, &f.first
	t.reset()
	doubt(level, 10*value)
	doubt(f.trend, value*0.3)
	doubt(f.motionGain, 0.5)
	doubt(f.levelGain, 0.5)
	for i := range f.dim {
		f.disturb(s, t, firstSlope, term{slope + i, 1})
		doubt(f.velocity+i, f.scales.least/20)
	}
	// Cross terms are taken to be smaller than the diagonal, and a limit to be nearly flat.
	bowl := 1.0
	if f.config.Limit {
		bowl = 0.1
	}
	for p, pair := range f.pairs {
		switch {
		case pair[1] >= f.dim:
		case pair[0] != pair[1]:
			f.disturb(s, t, firstCurvature, term{f.curvature + p, bowl / 2})
		default:
			f.disturb(s, t, firstCurvature, term{f.curvature + p, bowl})
			if !f.config.Limit {
				s.mean[f.curvature+p] = 0.7 * math.Sqrt(f.rates[firstCurvature])
			}
		}
	}
}

// admit gives the terms of a context value their prior, when it first changes.
func (f *Filter) admit(s *state, k int) {
	own := f.dim + k
	if f.perUnit(own) == 0 {
		return
	}
	s.varied[k] = 1
	s.widen([]term{{slope + own, 2 * f.scales.value * f.perUnit(own)}}, 1)
	s.widen([]term{{f.cubic + k, 0.1 * f.scales.value * math.Pow(f.perUnit(own), 3)}}, 1)
	for p, pair := range f.pairs {
		i, j := pair[0], pair[1]
		if (i == own || j == own) && (i < f.dim || s.varied[i-f.dim] == 1) && s.varied[j-f.dim] == 1 {
			s.widen([]term{{f.curvature + p, 0.2 * f.scales.value * f.perUnit(i) * f.perUnit(j)}}, 1)
		}
	}
}

func apart(a, b *Reading) float64 { return floats.Distance(a.X, b.X, 2) }
