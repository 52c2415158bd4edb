package pretrained

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	window     = 32                    // positions that the convolutions see
	channels   = 8                     // inputs at each position
	statistics = 80 + amountStatistics // inputs that describe the whole series

	historySize = window*channels + statistics
)

// patches are the numbers of rows that are averaged for one position of the coarse channels.
var patches = [...]int{4, Context / window}

// writeHistory fills the historySize inputs that do not depend on the horizon.
func (v *View) writeHistory(x []float32) {
	clear(x[:historySize])
	v.writeWindow(x)
	v.writeStatistics(&writer{x: x[window*channels : historySize]})
}

// writeWindow shows the newest rows one by one, and the older ones as means of patches.
func (v *View) writeWindow(x []float32) {
	channel := 0
	write := func(values []float64, center, size float64) {
		values = newest(values, window)
		for i, value := range values {
			x[(window-len(values)+i)*channels+channel] = float32(clamp((value-center)/size, maxInput))
		}
		channel++
	}
	a, end := v.adjusted, last(v.adjusted)
	for i := max(window-len(a), 0); i < window; i++ {
		x[i*channels] = 1 // marks the positions that have a row
	}
	channel++
	write(a, end, recentSize(newest(a, window), end))
	write(v.smooth.table[1], 0, v.smooth.sizes[1])
	write(v.smooth.table[1], v.drift, v.detrended.measured[0])
	write(v.raw.table[1], 0, v.raw.sizes[1])
	write(v.raw.table[v.raw.best], 0, v.raw.sizes[v.raw.best])
	for _, patch := range patches {
		var buffer [window]float64
		means := buffer[:min(len(a)/patch, window)]
		for i := range means {
			means[i] = floats.Sum(a[len(a)-(len(means)-i)*patch:][:patch]) / float64(patch)
		}
		write(means, end, recentSize(means, end)+v.smooth.sizes[1])
	}
}

func (v *View) writeStatistics(w *writer) {
	n, end := float64(len(v.series)), last(v.adjusted)
	step, noise := v.plain.measured[0], v.detrended.measured[0]
	w.putLog(n / 40)
	w.put(4 / n)
	w.putFlag(v.positive)
	if v.positive && end > 0 {
		w.put(math.Sqrt(min(step/end, 1)) * 3)
		w.putSoft(20 * v.growth)
	} else {
		w.skip(2)
	}
	w.put(float64(v.raw.best-1) / 2)
	w.putLog(v.raw.sizes[1] / step)
	w.putLog(v.raw.sizes[v.raw.best] / v.raw.sizes[1])
	w.putLog(v.raw.sizes[min(2, v.raw.top)] / v.raw.sizes[1])
	w.putLog(v.smooth.sizes[v.smooth.top] / v.smooth.sizes[1])
	w.putLog(v.smooth.sizes[1] / step)
	w.putLog(noise / step)
	for i := 1; i < lags-1; i++ {
		w.put(2 * math.Log(v.plain.measured[i]/v.plain.measured[i-1]))
		w.put(2 * math.Log(v.detrended.measured[i]/v.detrended.measured[i-1]))
	}
	w.putSoft(v.drift / noise * math.Sqrt(n) / 2)
	for _, mean := range v.steps {
		w.put(2 * mean / step)
	}
	for _, line := range v.lines {
		w.putSoft(line.level / noise)
		w.putSoft(4 * line.slope / step)
	}
	for _, model := range []*autoregression{&v.levelModel, &v.stepModel.autoregression, &v.rawModel.autoregression} {
		w.putLog(model.unexplained)
		w.put(math.Sqrt(float64(len(model.weights))) / 2)
		for _, reflection := range model.reflections {
			w.put(2 * reflection)
		}
	}
	v.writeShape(w)
	v.writeShifts(w)
	w.putLog(v.analog.distance / v.raw.sizes[1])
	w.putLog(v.analog.distance / v.raw.sizes[v.raw.best])
	w.put(float64(len(v.raw.table[v.raw.best])) / 40)
	w.put(2 / float64(len(v.raw.table[v.raw.best])))
	w.putFlag(v.seasons[0].multiplicative)
	for i := range v.seasons {
		v.seasons[i].writeStatistics(w, noise/v.seasonUnit())
	}
	v.writeAmounts(w)
}

// writeShape tells how heavy the tails of the steps are, and how often a value repeats.
func (v *View) writeShape(w *writer) {
	var absolute, squares, repeats float64
	steps := v.smooth.table[1]
	for t, step := range steps {
		absolute += math.Abs(step - v.drift)
		squares += (step - v.drift) * (step - v.drift)
		if v.raw.table[1][t] == 0 {
			repeats++
		}
	}
	count := float64(len(steps))
	w.put(5 * (0.8 - absolute/math.Sqrt(squares*count)))
	w.put(3 * repeats / count)
}

// writeShifts tells how large and how recent the newest shift is that was taken out.
func (v *View) writeShifts(w *writer) {
	if len(v.shifts) == 0 {
		w.skip(2)
		return
	}
	shift := v.shifts[len(v.shifts)-1]
	size := shift.size / v.plain.measured[0]
	w.put(math.Copysign(min(math.Log1p(math.Abs(size))/2, 4), size))
	w.put(4 / math.Sqrt(float64(len(v.series)-shift.row)))
}

// seasonUnit is the size, in the adjusted series, of a seasonal deviation of 1.
func (v *View) seasonUnit() float64 {
	if v.seasons[0].multiplicative {
		return last(v.adjusted) + v.levels[1]
	}
	return 1
}

func (p *profile) writeStatistics(w *writer, step float64) {
	if p.period == 0 {
		w.skip(8)
		return
	}
	cycles, noise := float64(len(p.series))/float64(p.period), p.noise+negligible
	root := math.Sqrt(float64(p.period))
	w.put(math.Log(float64(p.period)) / 2)
	w.put(3 / cycles)
	w.putLog(p.strength / noise * math.Sqrt(cycles-1))
	w.putLog(noise / step)
	w.put(3 * p.carry)
	w.put(p.freedom / float64(p.period))
	w.put(2 * floats.Distance(p.recent, p.even, 2) / root / noise)
	w.putSoft(floats.Distance(p.plain, p.blurred, 2) / root / noise)
}
