package pretrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	amountStatistics = 16
	amountTerms      = 8 // of the candidates
	amountFeatures   = 16

	// recentRows is the number of newest rows whose distribution the network is shown.
	recentRows = 96
	// recentCycles is the same for the rows of one phase.
	recentCycles = 14
)

// A kind says how a series behaves near zero. All fields are false if it has a negative value.
type kind struct {
	// erratic is set if the noise is a large share of the level, as in small counts. Such
	// a series is skewed, so its expected value is not its most likely one.
	erratic bool
	// rests is set if the series comes back to zero, and so is not expected below it.
	rests bool
	// intermittent is set if an erratic series is mostly zero. Its spikes are the signal.
	intermittent bool
}

func kindOf(series []float64) kind {
	const (
		shortest = 6   // fewer rows cannot tell noise from a bend
		noisy    = 0.3 // of the level: counts reach it below a mean of about 14
	)
	if len(series) < shortest || floats.Min(series) < 0 {
		return kind{}
	}
	var steps, bends, before float64
	var zeros, returns int
	for t := 1; t < len(series); t++ {
		step := series[t] - series[t-1]
		steps += math.Abs(step)
		bends += math.Abs(step - before)
		before = step
		if series[t] == 0 {
			zeros++
			if step != 0 {
				returns++
			}
		}
	}
	erratic := min(steps, bends) > noisy*floats.Sum(series)
	return kind{erratic: erratic, rests: returns >= 2 || erratic && zeros > 0, intermittent: erratic && 2*zeros >= len(series)}
}

// amounts describes the values of a series without regard to their order.
type amounts struct {
	means  [3]float64 // with a short and a long memory, and of all rows
	zeros  float64    // their share of all rows
	sorted []float64  // the recentRows newest values
	median float64    // of the newest five adjusted values
	cycle  float64    // the mean of the adjusted values over the newest cycle, or eight rows
}

func (v *View) fitAmounts() {
	a := &v.amounts
	a.means = [...]float64{smoothed(v.series, 10), smoothed(v.series, 40), mean(v.series)}
	a.zeros = float64(floats.Count(func(value float64) bool { return value == 0 }, v.series)) / float64(len(v.series))
	a.sorted = slices.Clone(newest(v.series, recentRows))
	slices.Sort(a.sorted)
	var buffer [5]float64
	few := buffer[:copy(buffer[:], newest(v.adjusted, len(buffer)))]
	slices.Sort(few)
	a.median = few[len(few)/2]
	a.cycle = mean(newest(v.adjusted, max(v.seasons[0].period, 8)))
}

func (a *amounts) quantile(level float64) float64 {
	return a.sorted[int(level*float64(len(a.sorted)-1)+0.5)]
}

// writeAmounts fills the amountStatistics inputs that tell how often a series is zero
// or unchanged, how skewed it is, and how odd its newest steps are.
func (v *View) writeAmounts(w *writer) {
	w.putFlag(v.erratic)
	w.putFlag(v.rests)
	w.putFlag(v.intermittent)
	n := len(v.series)
	var events, recentEvents, recentRows float64
	var lastEvent, lastChange int
	for t, value := range v.series {
		recentEvents *= 0.9
		recentRows = 0.9*recentRows + 1
		if value != 0 {
			events++
			recentEvents++
			lastEvent = t
		}
		if t > 0 && value != v.series[t-1] {
			lastChange = t
		}
	}
	w.put(2 * (1 - events/float64(n)))
	w.put(2 * (1 - recentEvents/recentRows))
	w.putLog(float64(n+1) / (events + 1))
	w.putLog(float64(n - lastEvent))
	w.putLog(float64(n - lastChange))

	a := &v.amounts
	low, middle, high := a.quantile(0.1), a.quantile(0.5), a.quantile(0.9)
	w.put(2 * (high + low - 2*middle) / (high - low + negligible))
	w.put(2 * (last(a.sorted) + a.sorted[0] - 2*middle) / (last(a.sorted) - a.sorted[0] + negligible))
	steps := v.smooth.table[1]
	var sizes, cubes, squares float64
	for _, step := range steps {
		step -= v.drift
		sizes += math.Abs(step)
		squares += step * step
		cubes += step * step * step
	}
	w.putSoft(cubes / (squares*math.Sqrt(squares/float64(len(steps))) + negligible))
	// The newest two steps are measured against the ones before them.
	newer, older := last(steps), steps[len(steps)-2]
	usual := (sizes-math.Abs(newer-v.drift)-math.Abs(older-v.drift))/float64(max(len(steps)-2, 1)) + sizes/1e4 + negligible
	w.put(math.Asinh(newer/usual/4) * min(float64(n)/12, 1))
	w.put(math.Asinh(older/usual/4) * min(float64(n)/12, 1))
	var rises float64
	for _, shift := range v.shifts {
		rises += math.Copysign(1, shift.size)
	}
	w.put(math.Log1p(float64(len(v.shifts))))
	w.putSoft(rises)
	w.put(math.Log1p(float64(len(v.spikes))))
}

// A phaseSample describes the newest rows that have the phase of a step ahead. Without
// a season it describes the newest rows.
type phaseSample struct {
	mean, low, high float64
	deviation       float64 // the mean distance from the mean
	zeros           float64 // their share
	count           int
}

func (v *View) samplePhase(h int) phaseSample {
	period := max(v.seasons[0].period, 1)
	first := len(v.series) - period + (h-1)%period
	count := min(first/period+1, recentCycles)
	p := phaseSample{count: count, low: v.series[first], high: v.series[first]}
	for i := range count {
		value := v.series[first-i*period]
		p.mean += value
		if value < p.low {
			p.low = value
		}
		if value > p.high {
			p.high = value
		}
		if value == 0 {
			p.zeros++
		}
	}
	p.mean /= float64(count)
	p.zeros /= float64(count)
	for i := range count {
		p.deviation += math.Abs(v.series[first-i*period] - p.mean)
	}
	p.deviation /= float64(count)
	return p
}

// activity is 1, unless a phase has been zero more often than chance explains. It is then the
// probability of another value by Laplace's rule of succession, over that of one half. The
// network's own band cannot close, as it is made of terms that are as large as the peaks.
func (v *View) activity(p phaseSample) float64 {
	const chance = 0.01
	if !v.rests || v.seasons[0].period == 0 || p.zeros < 1 || math.Pow(v.amounts.zeros, float64(p.count)) > chance {
		return 1
	}
	return 2 / float64(p.count+2)
}

// writeSpread fills the amountFeatures inputs that tell how far the values of a phase,
// those of the whole series, and the jumps that were taken out reach.
func (v *View) writeSpread(w *writer, p phaseSample, f frame, steps float64) {
	gain := 1 / f.scale
	w.put(2 * p.zeros)
	w.put(math.Log(min(p.deviation*gain, 20)+0.02) / 2)
	w.putSoft(gain * min(p.high-p.mean, 9*f.scale))
	w.putSoft(gain * min(p.mean-p.low, 9*f.scale))
	a := &v.amounts
	for _, level := range [...]float64{0, 0.1, 0.5, 0.75, 0.9, 1} {
		w.putSoft(clamp(gain*(a.quantile(level)-a.means[1]), 9))
	}
	if v.erratic || v.rests {
		w.putSoft(min(gain*p.mean, 9))
		w.putSoft(min(gain*a.means[1], 9))
	} else {
		w.skip(2)
	}
	n := float64(len(v.series))
	if len(v.shifts) > 0 {
		w.put(math.Log1p(min(v.largestShift*gain, shiftRange)) / 2)
		w.put(3 * math.Sqrt(min(float64(len(v.shifts))*steps/(n+steps), 1)))
	} else {
		w.skip(2)
	}
	if len(v.spikes) > 0 {
		w.put(math.Asinh(clamp(mean(v.spikes)*gain, shiftRange)) / 2)
		w.put(10 * math.Sqrt(float64(len(v.spikes))/n))
	} else {
		w.skip(2)
	}
}

func mean(values []float64) float64 { return floats.Sum(values) / float64(len(values)) }
