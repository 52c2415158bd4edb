package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// hourlyTask returns a blank task of hours or half hours, and the rows in its day.
func (d dice) hourlyTask() (t task, day int) {
	day = []int{24, 24, 24, 24, 48}[d.IntN(5)]
	r := recipe{rows: min(int(float64(day)*d.logUniform(7, 60)), 1500), horizon: int(float64(day) * d.Between(1, 2.6)), periods: []int{day}}
	return d.blankTask(r), day
}

// sensorTask draws a noisy reading: a day whose strength varies, over weather that
// changes within hours, days and weeks. The sensor may stick, drop out or round.
func (d dice) sensorTask() task {
	t, day := d.hourlyTask()
	n, hours := len(t.values), float64(day)/24
	swell, shape := make([]float64, n), d.shape(day)
	d.addWander(swell, d.logUniform(0.1, 0.7), hours*d.logUniform(8, 200))
	strength, lowest := d.logUniform(0.3, 6), 0.0
	if d.chance(0.5) { // the swell moves the peaks only, or the troughs
		lowest = floats.Min(shape)
	}
	for i := range t.values {
		t.values[i] = strength * (shape[i%day] - lowest) * max(1+swell[i], 0)
	}
	if d.chance(0.3) {
		d.addLongSeason(t.values, []int{day, 7 * day}, strength/2, 0.5)
	}
	if d.chance(0.5) {
		d.addSeason(t.values, day, 0, 0.5)
	}
	d.addWander(t.values, d.logUniform(0.1, 1), 0.3)
	d.addWander(t.values, d.logUniform(0.4, 1.5), hours*d.logUniform(1.5, 15))
	d.addWander(t.values, d.logUniform(0.2, 3), hours*d.logUniform(20, 600))
	for range d.IntN(4) {
		start := d.IntN(n)
		spell := t.values[start:min(start+int(hours*d.logUniform(1, 100)), n)]
		if d.chance(0.6) {
			floats.AddConst(3*d.NormFloat64(), spell)
			continue
		}
		for i := range spell[:min(len(spell), day)] {
			spell[i] = spell[0]
		}
	}
	sign, offset, grain := math.Copysign(1, d.NormFloat64()), (strength+2)*d.logUniform(0.5, 10), d.logUniform(0.001, 0.5)
	for i, v := range t.values {
		t.values[i] = grain * math.Round((offset+sign*v)/grain)
	}
	return t
}

// restingTask draws amounts that are zero in a part of each cycle: sunshine, the visits
// to a shop that closes, or a seasonal product.
func (d dice) restingTask() task {
	t, period := d.hourlyTask()
	if d.chance(0.35) {
		period = []int{7, 7, 12}[d.IntN(3)]
		t = d.blankTask(recipe{rows: int(float64(period) * d.logUniform(3, 30)), horizon: 2 * period, periods: []int{period}})
	}
	open, start := max(int(float64(period)*d.Between(0.3, 0.9)), 2), d.IntN(period)
	shape, arch, power := d.shape(period), d.chance(0.6), d.Between(0.7, 2)
	for phase := range shape {
		switch {
		case phase >= open:
			shape[phase] = 0
		case arch:
			shape[phase] = math.Pow(math.Sin(math.Pi*float64(phase+1)/float64(open+1)), power)
		default:
			shape[phase] = math.Exp(0.3 * shape[phase])
		}
	}
	d.addWander(t.values, d.logUniform(0.02, 0.4), float64(period)*d.logUniform(0.02, 3))
	clouds, sky := d.Between(0, 0.9), 1.0
	var rate float64
	if d.chance(0.3) {
		rate = d.logUniform(1, 100)
	}
	for i, level := range t.values {
		phase := (i + start) % period
		if phase == 0 && period >= 24 {
			sky = 1 - clouds*d.Float64()
		}
		t.values[i] = shape[phase] * sky * math.Exp(level)
		if rate > 0 {
			t.values[i] = d.poisson(rate * t.values[i])
		}
	}
	return t
}
