package pretrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/models/internal/smooth"
)

const (
	// Context is the number of newest rows that a forecast depends on.
	Context = 1536
	// MinRows is the shortest series that can be forecast.
	MinRows = 3

	maxReach = 730
	maxInput = 10
)

// The memories, in steps, of the smoothed levels, mean steps and fitted lines.
var (
	levelMemories = [...]float64{2, 4, 10, 40}
	stepMemories  = [...]float64{3, 10}
	lineMemories  = [...]float64{4, 12, 50}
)

// A View holds what is computed once for a series: its seasons, its sizes and the
// simple forecasts that the network combines. It is not safe for concurrent use.
type View struct {
	unit     float64    // a power of two, by which the series was divided
	series   []float64  // without spikes
	seasons  [2]profile // the shorter one, and the longer one in what that leaves
	shifts   []jump     // lasting changes of level
	spikes   []float64  // how far each repaired value stood out
	adjusted []float64  // without the seasons and the shifts

	kind
	amounts      amounts
	largestShift float64

	raw, smooth      differences // of the series, and of the adjusted series
	plain, detrended variogram
	inflation        float64 // makes up for the noise that the seasons have absorbed

	drift, growth float64 // the mean step, and that of the logarithm if there is one
	positive      bool
	center        float64
	levels        [len(levelMemories)]float64
	steps         [len(stepMemories)]float64
	lines         [len(lineMemories)]struct{ level, slope float64 }

	levelModel          autoregression
	stepModel, rawModel integrated
	waves               [2]integrated
	analog              analog
	repetitions         [2]repetition // of the same seasons
}

// NewView analyses a series of at least MinRows finite values. Of the periods it
// uses the shortest and the longest that the series is long enough for.
func NewView(series []float64, periods []int) *View {
	v := &View{series: slices.Clone(newest(series, Context)), inflation: 1}
	v.normalize()
	periods = usable(periods, len(v.series))
	v.kind = kindOf(v.series)
	memory := len(v.series) // of the variograms: the last sale may be long ago
	if !v.intermittent {
		v.shifts, v.spikes = removeSpikes(v.series, periods)
		memory = 16
		if len(periods) > 0 {
			memory += min(periods[0], 48)
		}
	}
	if len(v.spikes)+len(v.shifts) > 0 { // a typo, which in the first row is still there, makes no series erratic
		v.kind = kindOf(v.series[1:])
	}
	if v.erratic { // the step to or from one of its large values is no new level
		v.shifts = nil
	}
	v.positive = floats.Min(v.series) > 0
	v.adjust(periods)
	v.raw, v.smooth = newDifferences(v.series, maxOrder), newDifferences(v.adjusted, 2)
	v.fitTrends()
	v.plain, v.detrended = newVariograms(v.adjusted, v.drift, memory)
	v.fitAmounts()

	recent := newest(v.adjusted, 160)
	v.center = smoothed(recent, 1000)
	v.levelModel = fitBurg(recent, v.center, min(len(recent)/3+1, 24))
	v.stepModel = fitIntegrated(&v.smooth, 1, v.drift, 4)
	v.rawModel = fitIntegrated(&v.raw, v.raw.best, 0, 14)
	v.waves = [2]integrated{fitWave(&v.raw, v.raw.best), fitWave(&v.raw, max(v.raw.best-1, 1))}
	v.analog = findAnalog(v.series)
	for i, period := range periods {
		v.repetitions[i] = fitRepetition(v.series, period)
	}
	return v
}

// normalize scales the series to at most 1, without rounding.
func (v *View) normalize() {
	largest := max(floats.Max(v.series), -floats.Min(v.series))
	if largest < 1e-290 {
		clear(v.series)
		return
	}
	_, exponent := math.Frexp(largest)
	v.unit = math.Ldexp(1, exponent)
	inverse := 1 / v.unit
	for t := range v.series {
		v.series[t] *= inverse
	}
}

// usable picks at most two periods. To a lone period that looks like a day it adds
// the week, of which shrinkage leaves little if the series has none.
func usable(periods []int, n int) []int {
	periods = slices.DeleteFunc(slices.Clone(periods), func(period int) bool { return period > n || !fits(period, n) })
	if len(periods) == 0 {
		return nil
	}
	short, long := slices.Min(periods), slices.Max(periods)
	switch {
	case short < long:
		return []int{short, long}
	case slices.Contains([]int{24, 48, 96}, short) && n >= 14*short:
		return []int{short, 7 * short}
	case slices.Contains([]int{168, 336, 672}, long):
		return []int{long / 7, long}
	}
	return []int{short}
}

func (v *View) adjust(periods []int) {
	v.adjusted = v.series
	for i, period := range periods {
		trend := withShifts(smooth.MovingAverage(withShifts(v.adjusted, v.shifts, 1), period, false), v.shifts, -1)
		if i == 0 {
			v.seasons[i] = fitFirstProfile(v.adjusted, trend, period)
		} else {
			v.seasons[i] = fitProfile(v.adjusted, trend, period, v.seasons[0].multiplicative, true)
		}
		v.adjusted = v.seasons[i].adjusted
		n := float64(len(v.series))
		v.inflation *= math.Sqrt(n / (n - v.seasons[i].freedom))
	}
	v.shifts = measured(v.shifts, v.adjusted)
	for _, shift := range v.shifts {
		if shift.row > 1 { // an odd first row is more likely a typo
			v.largestShift = max(v.largestShift, math.Abs(shift.size))
		}
	}
	v.adjusted = withShifts(v.adjusted, v.shifts, 1)
	for i := range periods {
		v.seasons[i].adjusted = withShifts(v.seasons[i].adjusted, v.shifts, 1)
	}
}

func (v *View) fitTrends() {
	a, n := v.adjusted, len(v.adjusted)
	v.drift = (a[n-1] - a[0]) / float64(n-1)
	for i, memory := range levelMemories {
		v.levels[i] = smoothed(a, memory) - a[n-1]
	}
	for i, memory := range stepMemories {
		v.steps[i] = smoothed(v.smooth.table[1], memory)
	}
	for i, memory := range lineMemories {
		v.lines[i].level, v.lines[i].slope = fitLine(a, memory)
	}
	span := min(n-1, 30+2*v.seasons[0].period)
	if v.positive && a[n-1] > 0 && a[n-1-span] > 0 {
		v.growth = clamp(math.Log(a[n-1]/a[n-1-span])/float64(span), 1)
	}
}

// Reach returns the longest horizon that the network is trained on, for a series of n rows.
func Reach(n int) int { return min(n+8, maxReach) }

// A writer fills a network's inputs one after another.
type writer struct {
	x    []float32
	used int
}

// put writes a value within ±maxInput, or 0 for NaN.
func (w *writer) put(v float64) {
	if math.IsNaN(v) {
		v = 0
	}
	w.x[w.used] = float32(clamp(v, maxInput))
	w.used++
}

// putSoft compresses large values to about their square root.
func (w *writer) putSoft(v float64) { w.put(v / math.Sqrt(1+math.Abs(v))) }

func (w *writer) putLog(v float64) { w.put(clamp(math.Log(v), 8) / 2) }

func (w *writer) putFlag(on bool) {
	if on {
		w.put(1)
	} else {
		w.put(0)
	}
}

// skip writes n zeros.
func (w *writer) skip(n int) {
	clear(w.x[w.used:][:n])
	w.used += n
}
