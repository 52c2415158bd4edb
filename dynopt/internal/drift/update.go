package drift

import (
	"math"
	"slices"
)

const (
	// surprising is the number of standard deviations beyond which a reading is suspect.
	surprising = 4
	// jumpRun suspect readings in a row, all on one side, are a jump.
	jumpRun = 3
	// A jump that is well below severe standard deviations of the noise is put down to the level
	// alone, since probing for a move would cost more than the move.
	severe = 12
	// jumpStretch is the standard deviation of the factor on slope and curvature after a severe jump.
	jumpStretch = 0.7
	// farthestJump is the largest standard deviation of a move in a jump, as a share of the box.
	farthestJump = 0.2
	// jumpMemory is the number of readings in which the record of surprises fades to 1/e.
	jumpMemory = 30.0

	// After stuckAfter distinct values in a row, an exact repetition is a stuck sensor.
	stuckAfter = 8
	// After longestStuck repetitions the value is believed, since the function may be exactly flat.
	longestStuck = 64
)

// step takes the state through one reading.
func (f *Filter) step(s *state, t *trace, r Reading) {
	t.reset()
	f.advance(s, t, r)
	s.suspects *= 1 - 1/jumpMemory
	s.shock *= 1 - 1/jumpMemory
	if math.IsNaN(r.Value) || f.stuck(s, r.Value) {
		return
	}
	offset := f.offset[:f.dim]
	for i, x := range r.X {
		offset[i] = x - s.center[i]
	}
	t.features = f.features(t.features, offset)
	t.remoteness = remoteness(offset) * square(f.steepness(s))
	t.miss = r.Value - dot(t.features, s.mean)
	f.expect(s, t)

	most := surprising * math.Sqrt(t.variance)
	side := int(math.Copysign(1, t.miss))
	switch {
	case math.Abs(t.miss) <= most:
		s.run, s.surprise = 0, 0
	case s.run*side > 0:
		s.run, s.surprise = s.run+side, min(s.surprise, math.Abs(t.miss))
	default:
		s.run, s.surprise = side, math.Abs(t.miss)
	}
	if s.run != 0 {
		s.suspects++
	}
	if s.run*side >= jumpRun {
		f.jump(s, t)
		f.expect(s, t)
		most = surprising * math.Sqrt(t.variance)
	}
	// A suspect reading counts as a noisier one, so the further off it is, the less it moves the model.
	t.variance *= max(square(t.miss/most), 1)
	s.condition(t.gain, t.variance, t.miss)
}

// expect finds the variance of a reading, and its covariance with the state.
func (f *Filter) expect(s *state, t *trace) {
	t.gain = s.cross(t.gain, t.features)
	t.variance = max(dot(t.features, t.gain), 0) + f.rates[noise] + f.rates[misfit]*t.remoteness
}

// remoteness is the square of a cubic term at an offset from the center.
func remoteness(offset []float64) float64 {
	var sum float64
	for _, u := range offset {
		sum += u * u
	}
	return sum * sum * sum
}

// stuck reports whether a value repeats the last one, from a sensor that does not usually do so.
// It also counts the values that are calm.
func (f *Filter) stuck(s *state, value float64) bool {
	if value == s.last {
		s.repeats++
		if s.distinct < stuckAfter || s.repeats > longestStuck {
			s.distinct = 0
		}
		return s.distinct > 0
	}
	s.calm++
	if square(10*(value-s.last)) > f.rates[noise] || f.config.Noise > 0 {
		s.calm = 0
	}
	s.last, s.distinct, s.repeats = value, min(s.distinct+1, stuckAfter), 0
	return false
}

// jump allows for every change that would explain a lasting surprise: another level or trend,
// another height of the landscape, or a move of it that would cost about as much as the surprise.
func (f *Filter) jump(s *state, t *trace) {
	severity := 1 / (1 + square(severe/s.surprise)*f.rates[noise])
	s.shock = max(s.shock, severity)
	f.disturb(s, t, given, term{level, 2 * s.surprise})
	f.disturb(s, t, given, term{f.trend, s.surprise / jumpRun})
	f.disturb(s, t, given, f.shape(s, severity*jumpStretch)...)
	for i, column := range f.sensitivity(s) {
		own := slices.IndexFunc(column, func(c term) bool { return c.at == slope+i })
		distance := min(math.Sqrt(severity*s.surprise/math.Abs(column[own].weight)/float64(f.dim)), farthestJump)
		f.disturb(s, t, given, f.scaled(column, distance)...)
	}
	s.run, s.surprise = 0, 0
}
