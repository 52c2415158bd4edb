package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// mostProbes limits the coordinates in one batch, and so its memory.
const mostProbes = 64

// limited is the engine for many dimensions, whose cost for an evaluation is linear in
// them. It measures slopes along the axes, and steps by a limited-memory Hessian that
// it keeps from period to period. If the budget does not cover all axes, they take turns.
type limited struct {
	*state
	memory memory
	cursor int // the axis whose turn is next

	// A sweep measures the slopes along these axes, of which done have their values.
	axes     []int
	done     int
	central  bool // whether each axis gets two probes, which also give its curvature
	gradient []float64
	// The previous sweep over all axes had this center and gradient. They may be nil.
	before, slopeBefore []float64

	origin     []float64 // where the line search began
	level      float64   // the value there
	direction  []float64
	factor     float64 // of the direction, in the pending step
	tries      int     // steps along the direction so far
	gain       float64 // expected of the latest direction
	noisySteps int     // steps in a row whose gain the noise could explain
}

func newLimited(s *state) *limited {
	return &limited{state: s, memory: memory{diagonal: make([]float64, s.dim)}, gradient: make([]float64, s.dim)}
}

func (l *limited) change() {}

func (l *limited) begin(float64, []float64) {
	l.axes, l.done, l.central, l.before, l.slopeBefore = nil, 0, false, nil, nil
	l.gain, l.noisySteps, l.tries = math.Inf(1), 0, 0
}

func (l *limited) loss(offset []float64) float64 {
	var sum float64
	for j, v := range offset {
		sum += l.memory.diagonal[j] * v * v
	}
	return sum / 2
}

func (l *limited) remaining() float64 {
	return l.gain / float64(l.noisySteps+1)
}

func (l *limited) variance() []float64 {
	if l.noisySteps == 0 {
		return nil
	}
	variance := make([]float64, l.dim)
	for j, curvature := range l.memory.diagonal {
		variance[j] = min(math.Pow(l.slopeNoise(j)/curvature, 2)/float64(l.noisySteps), 1)
	}
	return variance
}

func (l *limited) recommend() dynopt.Solution { return dynopt.Solution{X: l.center, Value: l.value} }

// tell takes an infeasible point for a failure: this engine has no model of constraints.
func (l *limited) tell(results []dynopt.Result) {
	values := make([]float64, len(results))
	for i, r := range results {
		values[i] = r.Value
		if feasible.Violation(r.Constraints) > 0 {
			values[i] = math.Inf(1)
		}
	}
	switch l.phase {
	case opening:
		l.choose(values)
		l.sweep(false)
	case probing:
		l.measure(values)
	case averaging:
		if ranking.Finite(values[0]) {
			l.value += (values[0] - l.value) / float64(l.noisySteps)
		}
		l.sweep(false)
	default:
		l.search(values[0])
	}
}

// choose takes the better start.
func (l *limited) choose(values []float64) {
	last := len(values) - 1
	if last > 0 && slices.Equal(l.pending[0], l.pending[last]) && ranking.Finite(values[0]+values[last]) {
		l.noise.add(values[last], values[0], 1)
		mean := (values[0] + values[last]) / 2
		values = append([]float64{mean}, values[1:last]...)
	}
	best := ranking.Best(values)
	l.center, l.value = l.pending[best], values[best]
}

// sweep begins to measure as many slopes as the budget allows.
func (l *limited) sweep(doubtful bool) {
	const lineSearch = 3 // evaluations to keep for it
	room := max(l.left-min(lineSearch, l.left/3), 1)
	unknown := l.memory.diagonal[l.cursor] == 0
	l.central = room > 1 && (unknown || l.noise.deviation > 0 || doubtful && room >= 2*l.dim)
	if l.central {
		room /= 2
	}
	l.axes, l.done = l.axesFrom(l.cursor, min(room, l.dim)), 0
	l.cursor = (l.cursor + len(l.axes)) % l.dim
	clear(l.gradient)
	l.probe()
}

func (l *limited) axesFrom(first, count int) []int {
	axes := make([]int, count)
	for i := range axes {
		axes[i] = (first + i) % l.dim
	}
	return axes
}

// distance returns how far to probe along axis j.
func (l *limited) distance(j int) float64 {
	typical := l.radius / math.Sqrt(float64(l.dim))
	curvature := l.memory.diagonal[j]
	if l.noise.deviation > 0 {
		if curvature == 0 {
			return firstRadius
		}
		rise := noiseRise * math.Sqrt(float64(l.dim)) * l.noise.deviation
		return clip(math.Sqrt(rise/curvature), min(typical, mostReach/2)/4, mostReach/2)
	}
	if l.central {
		return max(typical/2, leastRadius)
	}
	return max(typical/50, leastRadius)
}

// slopeNoise returns the standard deviation of a central difference along axis j.
func (l *limited) slopeNoise(j int) float64 { return l.noise.deviation / (math.Sqrt2 * l.distance(j)) }

func (l *limited) probe() {
	l.phase, l.pending = probing, nil
	for _, j := range l.axes[l.done:min(l.done+mostProbes, len(l.axes))] {
		distance := l.distance(j)
		if l.grid != nil {
			distance = max(distance, l.grid[j])
		}
		distance = math.Copysign(distance, 0.5-l.center[j])
		offsets := []float64{distance}
		if other := l.center[j] - distance; l.central && (other < 0 || other > 1) {
			offsets = append(offsets, 2*distance)
		} else if l.central {
			offsets = append(offsets, -distance)
		}
		for _, offset := range offsets {
			x := slices.Clone(l.center)
			x[j] = clip(x[j]+offset, 0, 1)
			l.pending = append(l.pending, x)
		}
	}
}

// measure turns probes into slopes. One that failed leaves its axis out of the step.
func (l *limited) measure(values []float64) {
	each := 1
	if l.central {
		each = 2
	}
	for i := 0; i+each <= len(values) && l.done < len(l.axes); i += each {
		j := l.axes[l.done]
		l.done++
		a := l.pending[i][j] - l.center[j]
		slope := (values[i] - l.value) / a
		curvature := l.memory.diagonal[j]
		if l.central {
			b := l.pending[i+1][j] - l.center[j]
			curvature = 2 * (slope - (values[i+1]-l.value)/b) / (a - b)
			l.memory.learnAxis(j, curvature, (math.Abs(slope)+l.slopeNoise(j))/mostRadius)
		}
		if slope -= curvature * a / 2; ranking.Finite(slope) {
			l.gradient[j] = slope
		}
	}
	if l.done < len(l.axes) && l.left > 1 {
		l.probe()
		return
	}
	l.aim()
}

// aim turns the slopes into a direction, and asks for the first step along it.
func (l *limited) aim() {
	free, explained := make([]bool, l.dim), 0.0
	for _, j := range l.axes[:l.done] {
		x, slope := l.center[j], l.gradient[j]
		free[j] = slope != 0 && (x > 0 || slope < 0) && (x < 1 || slope > 0)
		if curvature := l.memory.diagonal[j]; curvature > 0 {
			explained += math.Pow(l.slopeNoise(j), 2) / curvature / 2
		}
	}
	gradient := slices.Clone(l.gradient)
	if l.done == l.dim {
		if l.before != nil && l.gain > 10*explained {
			l.memory.learnStep(difference(l.center, l.before), difference(gradient, l.slopeBefore))
		}
		l.before, l.slopeBefore = l.center, gradient
	}
	l.direction = l.memory.direction(gradient, free, l.radius)
	l.gain = -floats.Dot(l.direction, gradient) / 2
	l.origin, l.level, l.tries = l.center, l.value, 0
	switch {
	case explained > 0 && l.gain < 4*max(explained, l.noise.deviation):
		// No single value can confirm such a step. Ever shorter ones average the noise.
		l.noisySteps++
		share := 1 / float64(l.noisySteps)
		l.center = l.grid.snap(moved(l.center, share*min(1, mostRadius/length(l.direction)), l.direction))
		l.phase, l.pending = averaging, [][]float64{l.center}
	case l.gain > 0x1p-52*math.Abs(l.value) && l.radius >= leastRadius:
		l.noisySteps = 0
		l.step(min(1, mostRadius*math.Sqrt(float64(l.dim))/length(l.direction)))
	case l.done < l.dim || l.noise.deviation > 0:
		l.sweep(false)
	default:
		l.converge()
	}
}

func (l *limited) step(factor float64) {
	l.factor = factor
	l.phase, l.pending = stepping, [][]float64{moved(l.origin, factor, l.direction)}
}

// search takes the value of a step. It tries the minimum of the parabola through that
// value if that promises much more, and otherwise begins the next sweep.
func (l *limited) search(value float64) {
	const mostTries = 6
	l.tries++
	improved := value < l.value
	if improved {
		l.center, l.value = l.pending[0], value
	}
	slope := 2 * l.gain * l.factor // the decrease that the gradient alone promises for this step
	if miss := math.Abs((l.level-value)/l.gain - 1); l.tries == 1 && ranking.Finite(miss) {
		l.inexact = (l.inexact + min(miss, 1)) / 2
	}
	better := 4.0
	if bend := value - l.level + slope; bend > 0 {
		better = clip(slope/(2*bend), 0.1, 4)
	}
	succeeded := l.value < l.level
	if l.tries < mostTries && (!succeeded || improved && (better < 0.7 || better > 1.5)) {
		l.step(l.factor * better)
		return
	}
	if !succeeded {
		l.memory.forgetSteps()
		l.radius /= 4
	} else if l.done == l.dim {
		l.radius = max(points.Distance(l.center, l.origin), l.radius/10)
	}
	l.sweep(!succeeded || l.tries > 2)
}
