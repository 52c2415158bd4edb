package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// addWander adds an autoregression of order 1 that has the given standard deviation,
// and forgets its past within about memory rows.
func (d dice) addWander(series []float64, size, memory float64) {
	kept := math.Exp(-1 / memory)
	shock, at := size*math.Sqrt(1-kept*kept), size*d.NormFloat64()
	for t := range series {
		at = kept*at + shock*d.NormFloat64()
		series[t] += at
	}
}

// gamma draws a positive value with a mean of 1. A small shape makes it skewed.
func (d dice) gamma(shape float64) float64 {
	return distuv.Gamma{Alpha: shape, Beta: shape, Src: d.Rand}.Rand()
}

// levelTask draws a task whose values are the logarithm of a level that is steady,
// wanders or drifts. If it has a period, the level need not follow it.
func (d dice) levelTask() task {
	r := recipe{rows: int(d.logUniform(14, 200)), horizon: int(d.logUniform(6, 30))}
	if d.chance(0.2) {
		r.rows = int(d.logUniform(200, 800))
	}
	if d.chance(0.55) {
		r.periods = []int{[]int{12, 12, 12, 7, 7, 4, 52, 24}[d.IntN(8)]}
	}
	t := d.blankTask(r)
	rows := float64(t.rows)
	if d.chance(0.4) {
		d.addWander(t.values, d.logUniform(0.1, 1), d.logUniform(2, 2*rows))
	}
	if d.chance(0.25) { // products lose their buyers more often than they gain them
		slope := (0.8*d.NormFloat64() - 0.5) / rows
		for i := range t.values {
			t.values[i] += slope * min(float64(i)-rows/2, rows)
		}
	}
	if len(r.periods) > 0 && d.chance(0.45) {
		shape, strength := d.shape(r.periods[0]), d.logUniform(0.1, 1)
		for i := range t.values {
			t.values[i] += strength * shape[i%len(shape)]
		}
	}
	return t
}

// demandTask draws counts, from rare sales to dozens in a row. They are Poisson or
// negative binomial, or orders that each have a size.
func (d dice) demandTask() task {
	t := d.levelTask()
	rate := d.logUniform(max(1.5/float64(t.rows), 0.008), 2)
	if d.chance(0.25) {
		rate = d.logUniform(1, 30)
	}
	var dispersion, size float64
	if d.chance(0.5) {
		dispersion = d.logUniform(0.5, 10) * max(rate/3, 1)
	}
	if rate < 1 && d.chance(0.45) {
		size = d.logUniform(1.5, 100)
	}
	evenness := d.logUniform(1, 30) // of the sizes
	t.expected = make([]float64, len(t.values))
	for i, level := range t.values {
		expected := rate * math.Exp(level)
		t.expected[i] = expected * max(size, 1)
		if dispersion > 0 {
			expected *= d.gamma(dispersion)
		}
		t.values[i] = d.poisson(expected)
		if size > 0 && t.values[i] > 0 {
			t.values[i] = math.Floor(size*t.values[i]*d.gamma(evenness) + d.Float64())
		}
	}
	if d.chance(0.15) { // a launch
		clear(t.values[:d.IntN(t.rows*3/4)])
	}
	if d.chance(0.05) { // the end of a product
		end := t.rows/3 + d.IntN(len(t.values)-t.rows/3)
		clear(t.values[end:])
		clear(t.expected[end:])
	}
	return t
}

// skewedTask draws lognormal or gamma amounts, which like rain may often be zero.
func (d dice) skewedTask() task {
	t := d.levelTask()
	size, lognormal := d.logUniform(0.25, 1.4), d.chance(0.65)
	wet := make([]float64, len(t.values))
	if d.chance(0.25) {
		d.addWander(wet, 1, d.logUniform(0.3, 5))
		floats.AddConst(d.Between(-1, 1), wet)
	}
	t.expected = make([]float64, len(t.values))
	for i, level := range t.values {
		t.expected[i] = math.Exp(level / 2)
		switch {
		case wet[i] < 0:
			t.values[i], t.expected[i] = 0, 0
		case lognormal:
			t.values[i] = t.expected[i] * math.Exp(size*d.NormFloat64()-size*size/2)
		default:
			t.values[i] = t.expected[i] * d.gamma(1/(size*size))
		}
	}
	return t
}

// retailTask draws weekly or daily sales. Holidays bring sharp peaks that may move by a
// row from one cycle to the next, and promotions bring others at any time.
func (d dice) retailTask() task {
	period := []int{52, 52, 52, 7, 12}[d.IntN(5)]
	rows := int(d.logUniform(85, 260))
	t := d.blankTask(recipe{rows: rows, horizon: int(d.logUniform(8, 40)), periods: []int{period}})
	n := len(t.values)
	noise := d.logUniform(0.04, 0.35)
	d.addWander(t.values, noise, d.logUniform(0.2, 2))
	d.addWander(t.values, d.logUniform(0.04, 0.4), d.logUniform(5, 200))
	d.addSeason(t.values, period, d.logUniform(0.02, 0.25), noise/4)
	for range d.IntN(2 + period/10) {
		phase, height, rise := d.IntN(period), d.logUniform(0.2, 1.8), d.logUniform(0.3, 1+float64(period)/20)
		moves := period == 52 && d.chance(0.4)
		for peak := phase; peak < n+period; peak += period {
			at, size := peak, height*(1+0.15*d.NormFloat64())
			if moves {
				at += d.IntN(3) - 1
			}
			for i := max(at-8, 0); i <= min(at, n-1); i++ {
				t.values[i] += size * math.Exp(float64(i-at)/rise)
			}
		}
	}
	rate, lift, fading := d.logUniform(0.01, 0.25), d.logUniform(0.1, 0.8), d.Between(0, 0.5)
	var promotion float64
	for i, level := range t.values {
		promotion *= fading
		if d.chance(rate) {
			promotion += lift * d.Between(0.5, 1.5)
		}
		t.values[i] = math.Exp(level + promotion)
	}
	return t
}

// priceTask draws a value that holds between rare steps, exactly or with a little noise.
func (d dice) priceTask() task {
	t := d.blankTask(recipe{rows: int(d.logUniform(12, 300)), horizon: int(d.logUniform(5, 60))})
	rate, bias := d.logUniform(0.7, 8)/float64(t.rows), d.Between(-0.5, 1.5)
	var noise float64
	if d.chance(0.35) {
		noise = d.logUniform(0.001, 0.1)
	}
	price := d.logUniform(3, 100)
	for i := range t.values {
		if d.chance(rate) {
			price += bias + d.NormFloat64()
		}
		t.values[i] = price + noise*d.NormFloat64()
	}
	return t
}

// addOddEnd changes the last row that the network sees, as a new level, a typing error
// or an unfinished period would. Only the rows after it can tell which it was.
func (d dice) addOddEnd(t *task) {
	row := t.rows - 1
	change := math.Copysign(stepSize(t.values[:t.rows])*d.logUniform(4, 40), d.NormFloat64())
	if t.values[row] > 0 && (t.values[row]+change < 0 || d.chance(0.3)) {
		change = -t.values[row] * d.Between(0.2, 0.95)
	}
	if d.chance(0.6) {
		t.values[row] += change
		return
	}
	for i := row; i < len(t.values); i++ {
		if t.values[row] > 0 && change < 0 {
			t.values[i] = max(t.values[i]+change, t.values[i]/50)
		} else {
			t.values[i] += change
		}
	}
}
