package drift

import "math"

// A cause is a source of randomness whose variance the filter learns.
type cause int

const (
	noise          cause = iota // of a reading
	misfit                      // of the quadratic, at a distance from the center
	levelWalk                   // a random walk of the level
	trendWalk                   // a random walk of its trend
	motionWalk                  // a random walk of the whole landscape
	speedWalk                   // a random walk of its velocity
	tilt                        // a random walk of the slope alone
	stretch                     // a random walk of a factor on slope and curvature
	bend                        // the curvature differs from place to place
	contextBend                 // and from context to context
	firstSlope                  // the prior of the slope
	firstCurvature              // and of the curvature
	causes
	given = causes // noise of a known variance
)

// These and the other constants of the package were chosen on about forty simulated plants.
const (
	// follow is the share of the way to each reading that the center moves.
	follow = 0.2
	// memory is the number of steps in which the trend and the velocity fade to 1/e.
	memory = 200
	// gainWalk is the standard deviation of a step in the gains on a forecast.
	gainWalk = 0.01
	// longestGap is the number of steps after which a pause adds no more doubt.
	longestGap = 1000
)

// A source is a vector along which one cause disturbs the state.
type source struct {
	cause cause
	end   int // of its terms, which begin where those of the one before end
}

// A trace records one step of the filter for the smoother.
type trace struct {
	operations []operation
	sources    []source
	terms      []term

	features       []term // empty if the reading was not used
	gain           []float64
	miss, variance float64
	remoteness     float64 // what the misfit was multiplied by
}

func (t *trace) reset() {
	t.operations, t.sources, t.terms, t.features = t.operations[:0], t.sources[:0], t.terms[:0], t.features[:0]
}

func (t *trace) add(to, from int, weight float64) {
	if weight != 0 {
		t.operations = append(t.operations, operation{int32(to), int32(from), weight})
	}
}

// disturb adds the noise of a cause along a vector, and records it.
func (f *Filter) disturb(s *state, t *trace, c cause, terms ...term) {
	if c == given {
		s.widen(terms, 1)
		return
	}
	s.widen(terms, f.rates[c])
	t.terms = append(t.terms, terms...)
	t.sources = append(t.sources, source{c, len(t.terms)})
}

// shift records the operations that move the center by an offset, which is exact for a polynomial.
func (l *layout) shift(t *trace, offset []float64) {
	t.features = l.features(t.features[:0], offset)
	for _, feature := range t.features[1:] {
		t.add(level, feature.at, feature.weight)
	}
	t.features = t.features[:0]
	for p, pair := range l.pairs {
		i, j := pair[0], pair[1]
		if j < len(offset) {
			t.add(slope+i, l.curvature+p, offset[j])
		}
		if i != j && i < len(offset) {
			t.add(slope+j, l.curvature+p, offset[i])
		}
	}
	for k, u := range offset[l.dim:] {
		t.add(level, l.cubic+k, u*u*u/6)
		t.add(slope+l.dim+k, l.cubic+k, u*u/2)
		t.add(l.curvature+k, l.cubic+k, u)
	}
}

// sensitivity returns, for each variable, how the level and the slopes change as the landscape
// moves along it. The result is valid until the next call.
func (f *Filter) sensitivity(s *state) [][]term {
	columns := f.columns
	for i := range columns {
		columns[i] = append(columns[i][:0], term{level, -s.mean[slope+i]})
	}
	for p, pair := range f.pairs {
		i, j, h := pair[0], pair[1], s.mean[f.curvature+p]
		if i < f.dim {
			columns[i] = append(columns[i], term{slope + j, -h})
		}
		if j < f.dim && i != j {
			columns[j] = append(columns[j], term{slope + i, -h})
		}
	}
	return columns
}

// advance moves the state to the time and the context of a reading, and its center towards the
// reading's point if it has one. The motion of the landscape is linearized at the mean.
func (f *Filter) advance(s *state, t *trace, r Reading) {
	steps := min(max(r.Time-s.time, 0)/f.scales.time, longestGap)
	fade := math.Expm1(-steps / memory)
	travel := -fade * memory
	push := f.push
	clear(push)
	for i, p := range r.Push {
		push[i] = p * travel * f.scales.time
	}
	offset := f.offset
	for i := range f.dim {
		s.center[i] += s.mean[f.velocity+i]*travel + s.mean[f.motionGain]*push[i]
		offset[i] = 0
		if r.X != nil {
			offset[i] = follow * (r.X[i] - s.center[i])
		}
		s.center[i] += offset[i]
	}
	for k, z := range r.Context {
		offset[f.dim+k] = z - s.center[f.dim+k]
		s.center[f.dim+k] = z
		if offset[f.dim+k] != 0 && s.varied[k] == 0 {
			f.admit(s, k)
		}
	}
	s.time = max(s.time, r.Time)

	f.shift(t, offset)
	t.add(level, f.trend, travel)
	t.add(level, f.levelGain, push[f.dim])
	apply(t.operations, s.mean)

	// The center has moved with the expected motion, so only the error of that motion remains.
	columns := f.sensitivity(s)
	for i, column := range columns {
		for _, c := range column {
			t.add(c.at, f.velocity+i, c.weight*travel)
			t.add(c.at, f.motionGain, c.weight*push[i])
		}
	}
	for i := f.trend; i < f.motionGain; i++ {
		t.add(i, i, fade)
		s.mean[i] *= 1 + fade
	}
	s.transform(t.operations, f.moving)
	f.wander(s, t, columns, steps)
	f.deform(s, t, offset)
}

// wander adds the doubt that comes with time.
func (f *Filter) wander(s *state, t *trace, columns [][]term, steps float64) {
	if steps == 0 {
		return
	}
	root := math.Sqrt(steps)
	// A walk of a rate acts on the position for half of the interval, on average.
	half := min(steps, memory) / 2
	f.disturb(s, t, levelWalk, term{level, root})
	f.disturb(s, t, trendWalk, term{level, root * half}, term{f.trend, root})
	for i, column := range columns {
		f.disturb(s, t, motionWalk, f.scaled(column, root)...)
		f.terms = append(f.scaled(column, root*half), term{f.velocity + i, root})
		f.disturb(s, t, speedWalk, f.terms...)
		f.disturb(s, t, tilt, term{slope + i, root})
	}
	f.disturb(s, t, stretch, f.shape(s, root)...)
	f.disturb(s, t, given, term{f.motionGain, root * gainWalk})
	f.disturb(s, t, given, term{f.levelGain, root * gainWalk})
}

// deform adds the doubt that comes with a move of the center, since no plant is exactly quadratic.
func (f *Filter) deform(s *state, t *trace, offset []float64) {
	var moved, changed float64
	for i, u := range offset {
		if i < f.dim {
			moved += u * u
		} else {
			changed += square(u * f.perUnit(i))
		}
	}
	moved = math.Sqrt(moved) * f.steepness(s)
	for p, pair := range f.pairs {
		i, j := pair[0], pair[1]
		c, size := bend, moved
		if j >= f.dim {
			c, size = contextBend, math.Sqrt(changed)*f.perUnit(i)*f.perUnit(j)
		}
		if size > 0 {
			f.disturb(s, t, c, term{f.curvature + p, size})
		}
	}
}

// steepness is the root mean square of the curvature along the variables, with its uncertainty.
// That counts for no more than the prior's, or doubt would feed on itself.
func (f *Filter) steepness(s *state) float64 {
	var sum float64
	for p, pair := range f.pairs {
		if at := f.curvature + p; pair[0] == pair[1] && pair[0] < f.dim {
			sum += square(s.mean[at]) + min(max(s.row(at)[at], 0), f.rates[firstCurvature])
		}
	}
	return math.Sqrt(sum / float64(f.dim))
}

// scaled returns a multiple of a vector. The result is valid until the next call.
func (f *Filter) scaled(terms []term, factor float64) []term {
	f.terms = f.terms[:0]
	for _, t := range terms {
		f.terms = append(f.terms, term{t.at, t.weight * factor})
	}
	return f.terms
}

// shape returns a multiple of the slope and the curvature along the variables, like scaled.
func (f *Filter) shape(s *state, factor float64) []term {
	f.terms = f.terms[:0]
	for i := range f.dim {
		f.terms = append(f.terms, term{slope + i, s.mean[slope+i] * factor})
	}
	for p, pair := range f.pairs {
		if pair[0] < f.dim {
			f.terms = append(f.terms, term{f.curvature + p, s.mean[f.curvature+p] * factor})
		}
	}
	return f.terms
}

func square(v float64) float64 { return v * v }
