package panel

import (
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/nn"
)

// A Series is one history.
type Series struct {
	// Values holds the rows, oldest first. NaN is a missing value.
	Values []float64
	// Inputs holds what is known ahead of each row, and then of each step to forecast. It is
	// nil if there are none. NaN is a missing value.
	Inputs [][]float64
	// Times holds the dates of the rows and of the steps to forecast. Only a network with Cycles reads them.
	Times []time.Time
}

// A Layout says how the rows before an origin become a sample.
type Layout struct {
	// Window is the number of rows that the network sees. It is a multiple of Patch.
	Window int
	// Patch is the number of rows in one time step of the backbone.
	Patch int
	// Horizon is the number of steps that the network gives.
	Horizon int
	// Seasons holds the season lengths, shortest first. Each is from 2 to Window.
	Seasons []int
	// Inputs is the number of values that are known ahead of each row, those of the calendar included.
	Inputs int
	// Cycles holds the seconds of each cycle of the calendar that gives two of the inputs.
	Cycles []float64
}

// Levels are the levels of the quantile head. They must not be changed.
var Levels = []float64{0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99}

const (
	// patchExtras counts the channels of a patch besides its rows: the share of them that is
	// known, the level, and the two measures of noise.
	patchExtras = 4
	// baseCovariates counts the covariates that every layout has. See [encoder.covariates].
	baseCovariates = 7
	// cycleWeight is the weight of a cycle in a seasonal profile, over that of the next newer one.
	cycleWeight = 0.8
	// leastWeight is added to the weight of a phase, so that one without rows has the profile 0.
	leastWeight = 0.001
	// leastNoise, in spreads, keeps the log of the noise finite.
	leastNoise = 0.01
	// flatness is the spread, over the mean, at which only rounding errors are left.
	flatness = 1e-14
)

// rowChannels returns the number of values that the backbone gets for each row: the scaled
// value, that value without seasons and inputs if there are any, and the inputs.
func (l Layout) rowChannels() int { return 1 + min(len(l.Seasons)+l.Inputs, 1) + l.Inputs }

// Config returns the sizes of the graph.
func (l Layout) Config() nn.Config {
	return nn.Config{
		Window: l.Window / l.Patch, Inputs: l.Patch*l.rowChannels() + patchExtras, Outputs: l.Horizon, Variance: true,
		Head: &nn.QuantileHead{Lags: l.Window, Covariates: baseCovariates + 2*len(l.Seasons) + 2*l.Inputs, Levels: Levels},
	}
}

// A scaling maps a value y to (y - center) / spread. The spread is 0 if all values of the window are equal.
type scaling struct{ center, spread float64 }

// An encoder makes samples. It holds the buffers for that, so each goroutine needs its own.
// A windowGraph computes the same in an exported file, so change the two together.
type encoder struct {
	Layout
	patches, size int // the values of a sample that go to the backbone, and all of them

	known            []float32 // 1 for each row that has a value, else 0
	scaled, adjusted []float32 // 0 where the value is missing
	inputs           []float32 // [inputs, window + horizon]
	sums, counts     []float32 // running totals, and one more
	profile, weights []float32 // by phase
	own              []float32 // what each row adds to its phase
	logSteps         []float32
}

func newEncoder(l Layout) *encoder {
	c := l.Config()
	row := func() []float32 { return make([]float32, l.Window+1)[:l.Window] }
	logSteps := make([]float32, l.Horizon)
	for h := range logSteps {
		logSteps[h] = float32(math.Log1p(float64(h)))
	}
	return &encoder{
		Layout: l, patches: c.Window * c.Inputs, size: c.Window*c.Inputs + l.Window + c.Head.Covariates*l.Horizon,
		known: row(), scaled: row(), adjusted: row(), sums: row(), counts: row(), profile: row(), weights: row(), own: row(),
		inputs: make([]float32, l.Inputs*(l.Window+l.Horizon)), logSteps: logSteps,
	}
}

// encode fills x with the sample of the rows before origin. It reads no later value.
func (e *encoder) encode(x []float32, s Series, origin int) scaling {
	scale := e.scale(s.Values[max(origin-e.Window, 0):origin])
	if scale.spread == 0 {
		clear(x)
		return scale
	}
	copy(e.adjusted, e.scaled)
	copy(x[e.patches:], e.scaled)
	covariates := x[e.patches+e.Window:]
	next := func(n int) []float32 {
		taken := covariates[:n*e.Horizon]
		covariates = covariates[len(taken):]
		return taken
	}
	base := next(baseCovariates)
	for k := range e.Inputs {
		e.removeInput(next(2), s.Inputs, k, origin)
	}
	for _, season := range e.Seasons {
		e.removeSeason(next(2), season)
	}
	_, rawNoise := e.changes(e.scaled)
	drift, noise := e.changes(e.adjusted)
	e.covariates(base, drift, noise)
	e.patch(x, float32(math.Asinh(scale.center/scale.spread)/3), noise/2, rawNoise/2)
	return scale
}

// recent returns the number of newest rows whose mean is the center.
func (l Layout) recent() int {
	if len(l.Seasons) == 0 {
		return 1
	}
	return l.Seasons[0]
}

// scale fills known and scaled from the newest values, which may be fewer than the window.
// The center is the mean of the recent values or, if all those are missing, of the window.
// The spread is the mean absolute deviation from the window's mean.
func (e *encoder) scale(values []float64) scaling {
	mean := knownMean(values)
	center := knownMean(values[max(len(values)-e.recent(), 0):])
	if math.IsNaN(center) {
		center = mean
	}
	var spread, count float64
	for _, v := range values {
		if !math.IsNaN(v) {
			spread += math.Abs(v - mean)
			count++
		}
	}
	spread /= count
	if !(spread > flatness*math.Abs(mean)) {
		return scaling{center: center}
	}
	clear(e.known)
	clear(e.scaled)
	first := e.Window - len(values)
	for t, v := range values {
		if !math.IsNaN(v) {
			e.known[first+t], e.scaled[first+t] = 1, float32((v-center)/spread)
		}
	}
	return scaling{center, spread}
}

// knownMean returns the mean of the values that are not NaN, or NaN if there are none.
func knownMean(values []float64) float64 {
	var sum, count float64
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	return sum / count
}

// removeInput standardizes input k over the window and the horizon, and takes its effect out of
// adjusted. The effect is a regression of changes on changes, which a trend does not disturb.
// The covariates are the input's effect, and the input.
func (e *encoder) removeInput(covariates []float32, rows [][]float64, k, origin int) {
	u := e.inputs[k*(e.Window+e.Horizon):][:e.Window+e.Horizon]
	first := max(origin-e.Window, 0)
	rows = rows[first:min(origin+e.Horizon, len(rows))]
	var mean, variance, count float64
	for _, row := range rows {
		if !math.IsNaN(row[k]) {
			count++
			before := row[k] - mean
			mean += before / count
			variance += before * (row[k] - mean)
		}
	}
	clear(u)
	if variance > 0 {
		deviation := math.Sqrt(variance / count)
		for t, row := range rows {
			if !math.IsNaN(row[k]) {
				u[e.Window-origin+first+t] = float32((row[k] - mean) / deviation)
			}
		}
	}
	var product, square float32
	for t := 1; t < e.Window; t++ {
		change := (u[t] - u[t-1]) * e.known[t] * e.known[t-1]
		product += change * (e.adjusted[t] - e.adjusted[t-1])
		square += change * change
	}
	slope := product / (square + 1) // The 1 shrinks the slope of an input that has hardly changed.
	for t := range e.adjusted {
		e.adjusted[t] -= slope * u[t] * e.known[t]
	}
	for h, v := range u[e.Window:] {
		covariates[h], covariates[e.Horizon+h] = slope*v, v
	}
}

// removeSeason takes a seasonal profile out of adjusted, as a classical decomposition does: it is
// the mean of each phase after a moving average is subtracted. Near the first known row and the
// last row, that average is the first or last whole cycle's. The covariates are the profile, and the last cycle.
//
// Each row is adjusted by the other cycles alone. A short history would otherwise seem free of noise.
func (e *encoder) removeSeason(covariates []float32, season int) {
	sums, counts := e.sums[:e.Window+1], e.counts[:e.Window+1]
	var sum, count float32
	for t, v := range e.adjusted {
		sum, count = sum+v, count+e.known[t]
		sums[t+1], counts[t+1] = sum, count
	}
	profile, weights := e.profile[:season], e.weights[:season]
	clear(profile)
	clear(weights)
	first := slices.Index(e.known, 1)
	weight := float32(1)
	for cycle := e.Window - season; cycle+season > first; cycle -= season {
		for phase := max(first-cycle, 0); phase < season; phase++ {
			t := cycle + phase
			from := min(max(t-season/2, first), e.Window-season)
			trend := (sums[from+season] - sums[from]) / max(counts[from+season]-counts[from], 1)
			e.own[t] = weight * e.known[t] * (e.adjusted[t] - trend)
			profile[phase] += e.own[t]
			weights[phase] += weight * e.known[t]
		}
		weight *= cycleWeight
	}
	for h := range e.Horizon {
		phase := h % season
		covariates[h], covariates[e.Horizon+h] = profile[phase]/(weights[phase]+leastWeight), e.adjusted[e.Window-season+phase]
	}
	weight = 1
	for cycle := e.Window - season; cycle+season > first; cycle -= season {
		for phase := max(first-cycle, 0); phase < season; phase++ {
			t := cycle + phase
			e.adjusted[t] -= e.known[t] * (profile[phase] - e.own[t]) / (weights[phase] - weight*e.known[t] + leastWeight)
		}
		weight *= cycleWeight
	}
}

// changes returns the mean change between known neighbours, and the log of its mean size.
func (e *encoder) changes(values []float32) (drift, noise float32) {
	var sum, size, count float32
	for t := 1; t < len(values); t++ {
		both := e.known[t] * e.known[t-1]
		change := (values[t] - values[t-1]) * both
		sum += change
		size += math.Float32frombits(math.Float32bits(change) &^ (1 << 31))
		count += both
	}
	count = max(count, 1)
	return sum / count, float32(math.Log(float64(size/count) + leastNoise))
}

// These are the indexes of some of the covariates.
const noiseCovariate, meanCovariate, logStepCovariate = 2, 5, 6

// covariates writes those that every layout has: a constant, the step over the horizon, the log of the
// noise, the drift up to the step, the last value and the mean of adjusted, and the log of the step.
func (e *encoder) covariates(to []float32, drift, noise float32) {
	var sum, count float32
	for t, v := range e.adjusted {
		sum += v
		count += e.known[t]
	}
	n := e.Horizon
	for h := range n {
		step := float32(h + 1)
		to[h], to[n+h], to[noiseCovariate*n+h] = 1, step/float32(n), noise
		to[3*n+h], to[4*n+h], to[meanCovariate*n+h] = drift*step, e.adjusted[e.Window-1], sum/count
	}
	copy(to[logStepCovariate*n:], e.logSteps)
}

// patch writes the backbone's input. A patch holds its rows of each channel in turn, and then the extras.
func (e *encoder) patch(x []float32, level, noise, rawNoise float32) {
	for t := 0; t < e.Window; t += e.Patch {
		x = x[copy(x, e.scaled[t:t+e.Patch]):]
		if e.rowChannels() > 1 {
			x = x[copy(x, e.adjusted[t:t+e.Patch]):]
		}
		for k := range e.Inputs {
			x = x[copy(x, e.inputs[k*(e.Window+e.Horizon)+t:][:e.Patch]):]
		}
		var count float32
		for _, known := range e.known[t : t+e.Patch] {
			count += known
		}
		x[0], x[1], x[2], x[3] = count/float32(e.Patch), level, noise, rawNoise
		x = x[patchExtras:]
	}
}
