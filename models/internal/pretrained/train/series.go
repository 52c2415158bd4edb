package main

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A recipe holds the drawn settings of a series like those that people record:
// a trend, seasons and noise, which are added or multiplied.
type recipe struct {
	rows    int   // before the forecast
	horizon int   // the longest that is asked for
	periods []int // the shorter one first
}

// drawRecipe draws the seasons and a length that suits them.
func (d dice) drawRecipe() recipe {
	var r recipe
	cycles := func(period int, low, high float64) {
		r.periods = []int{period}
		r.rows = int(float64(period) * d.logUniform(low, high))
	}
	switch draw := d.Float64(); {
	case draw < 0.23:
		r.rows = int(d.logUniform(6, 60))
	case draw < 0.335:
		r.rows = int(d.logUniform(40, 250))
	case draw < 0.36:
		r.rows = int(d.logUniform(250, 1600))
	case draw < 0.53:
		cycles(4, 3, 35)
	case draw < 0.77:
		cycles(12, 2.2, 30)
	case draw < 0.82:
		cycles(7, 2, 60)
	case draw < 0.89:
		cycles(int(d.logUniform(2, 60)), 1.7, 16)
	case draw < 0.905:
		cycles(52, 1.8, 8)
	case draw < 0.915:
		cycles(int(d.logUniform(60, 400)), 1.7, 6)
	case draw < 0.925:
		cycles(365, 1.8, 4.4)
		if d.chance(0.6) {
			r.periods = []int{7, 365}
		}
	default:
		day := []int{24, 24, 24, 24, 48}[d.IntN(5)]
		cycles(day, 6, 60)
		if d.chance(0.65) {
			r.periods = []int{day, 7 * day}
		}
	}
	r.rows = min(max(r.rows, 6), 1600)
	r.horizon = int(d.logUniform(5, 16))
	if len(r.periods) > 0 {
		r.horizon = max(r.horizon, int(float64(r.periods[0])*d.Between(1, 2.6)))
	}
	if d.chance(0.12) {
		r.horizon = r.rows + 8
	}
	return r
}

// tailed draws from a normal distribution, or now and then from a wider one.
func (d dice) tailed(share float64) float64 {
	v := d.NormFloat64()
	if share > 0 && d.chance(share) {
		return 3 * v
	}
	return v
}

// recorded draws n values by a recipe. Its parts are made in units of the typical
// random step, and then scaled to shares of the level.
func (d dice) recorded(r recipe, n int) []float64 {
	period := 1
	if len(r.periods) > 0 {
		period = r.periods[0]
	}
	if period > 1 && (d.chance(0.05) || period >= 24 && d.chance(0.25)) {
		return d.repeating(n, period)
	}
	series := d.trend(n, r.rows, period)
	step := d.addNoise(series, period)
	// The size of one step as a share of the level. It is limited so that the trend
	// changes the level by a plausible factor.
	low, high := series[0], series[0]
	for _, v := range series[:r.rows] {
		low, high = min(low, v), max(high, v)
	}
	size := min(d.logUniform(0.01, 0.35)/step, d.Between(1, 3.5)/(high-low))

	season := make([]float64, n)
	if len(r.periods) > 0 && d.chance(0.9) {
		strength := min(step*d.logUniform(0.3, 10), d.Between(0.3, 0.8)/size)
		switch {
		case period >= 24 && d.chance(0.3):
			strength = step * d.logUniform(3, 60)
			size = min(size, d.Between(0.1, 0.6)/strength)
		case period >= 24 && d.chance(0.35): // traffic, which nearly stops at night
			strength = d.Between(0.5, 1.3) / size
		}
		d.addSeason(season, period, strength, step)
		if len(r.periods) > 1 {
			d.addLongSeason(season, r.periods, strength, step)
		}
	}
	d.combine(series, season, period, size, low)
	return series
}

// trend is a random walk with drift, whose slope wanders, breaks or reverts.
func (d dice) trend(n, rows, period int) []float64 {
	// A year of a seasonal series moves about as a step of a yearly one does.
	pace := math.Sqrt(float64(min(period, 24)))
	if period == 1 && rows > 50 {
		pace = d.logUniform(1, 5)
	}
	var drift, wander, breaks, shifts, pull, tails float64
	if d.chance(0.8) && (period < 24 || d.chance(0.4)) {
		drift = (0.8 + 0.65*d.NormFloat64()) * d.logUniform(0.4, 2.5) / pace
		if rows > 45 && d.chance(0.2) { // long records are less often of growth
			drift = -drift
		}
	}
	persistence := 1 - d.logUniform(0.08, 0.8)/(pace*d.Between(1, pace))
	if d.chance(0.65) {
		wander = d.logUniform(0.15, 2) / math.Sqrt(pace)
	}
	if d.chance(0.35) {
		breaks = d.logUniform(0.5, 3) / float64(n)
	}
	if d.chance(0.45) {
		shifts = d.logUniform(0.5, 4) / float64(n)
	}
	if d.chance(0.45) || period >= 24 && d.chance(0.6) {
		pull = d.logUniform(0.03, 0.5) / pace
	}
	if d.chance(0.5) {
		tails = d.Between(0, 0.15)
	}
	var unrest, volatility float64
	if d.chance(0.3) {
		unrest = d.Between(0.1, 0.4) / math.Sqrt(pace)
	}
	slowing := 1.0
	if d.chance(0.25) {
		slowing = math.Exp(-d.logUniform(0.5, 3) / float64(n))
		drift *= 2
	}
	walk := 1.0
	if d.chance(0.15) {
		walk = d.logUniform(0.03, 1)
	}
	shock := wander * math.Sqrt(1-persistence*persistence)
	series := make([]float64, n)
	var line, level float64
	var pending, release float64 // what is left of a level shift, and the share of it in each step
	slope := wander * d.NormFloat64()
	nextBreak, nextShift := d.ExpFloat64()/breaks, d.ExpFloat64()/shifts
	for t := range series {
		if float64(t) > nextBreak {
			drift = 0.4*drift + (0.15+0.7*d.NormFloat64())*(math.Abs(drift)+0.3/pace)
			nextBreak += d.ExpFloat64() / breaks
		}
		if float64(t) > nextShift {
			pending += (0.3 + d.NormFloat64()) * d.logUniform(3, 15)
			release = min(d.logUniform(0.25, 2), 1)
			nextShift += d.ExpFloat64() / shifts
		}
		if shock > 0 {
			slope = persistence*slope + shock*d.tailed(tails)
		}
		if unrest > 0 {
			volatility += unrest*d.NormFloat64() - 0.1*volatility/pace
		}
		line += drift + release*pending
		pending *= 1 - release
		if math.Abs(pending) < 1e-6 {
			pending = 0
		}
		drift *= slowing
		level += slope + walk*(1+volatility*volatility)*d.tailed(tails) - pull*level
		series[t] = line + level
	}
	return series
}

// addNoise adds errors that do not last: autoregressive noise, perhaps a cycle of
// varying length, and outliers. It returns the typical size of a random step.
func (d dice) addNoise(series []float64, period int) (step float64) {
	var size, memory, tails, outliers float64
	switch {
	case period == 1 && d.chance(0.55):
		size = d.logUniform(0.2, 6)
	case period > 1 && d.chance(0.85):
		size = d.logUniform(0.3, 6*math.Sqrt(float64(min(period, 12))))
	}
	if d.chance(0.4) {
		memory = d.Between(-0.2, 0.8)
	}
	if d.chance(0.5) {
		tails = d.Between(0, 0.1)
	}
	if d.chance(0.15) {
		outliers = d.logUniform(0.005, 0.05)
	}
	step = math.Hypot(1, size)
	var noise float64
	for t := range series {
		if size > 0 {
			noise = memory*noise + size*d.tailed(tails)
		}
		series[t] += noise
		if outliers > 0 && d.chance(outliers) {
			series[t] += step * d.NormFloat64() * d.logUniform(3, 12)
		}
	}
	if d.chance(0.05) { // a new level, far beyond the noise
		shift := math.Copysign(step*d.logUniform(3, 50), d.NormFloat64())
		floats.AddConst(shift, series[d.IntN(len(series)):])
	}
	if d.chance(0.15) {
		length := d.logUniform(4, 14) * math.Sqrt(float64(min(period, 24)))
		radius := 1 - d.logUniform(0.2, 2)/length
		a, b := 2*radius*math.Cos(2*math.Pi/length), -radius*radius
		gain := step * d.logUniform(0.5, 3) / length
		var now, before float64
		for t := -30; t < len(series); t++ {
			now, before = a*now+b*before+gain*d.NormFloat64(), now
			if t >= 0 {
				series[t] += now
			}
		}
	}
	return step
}

// combine turns a trend with noise and a season, both in steps, into the series.
func (d dice) combine(series, season []float64, period int, size, low float64) {
	// The level is exponential or linear in the trend, or something between.
	exponential := d.chance(0.5)
	multiplied := d.chance(0.75)
	floor := d.logUniform(0.25, 2)
	// Exponential growth seldom lasts: beyond a knee it is linear, or levels off.
	knee, bend := 30.0, 0.0
	if d.chance(0.7) {
		knee = min(size*(series[len(series)-1-d.IntN(len(series)/2)]-low), knee)
		bend = max(d.Between(-1, 2), 0)
	}
	top := math.Exp(knee)
	for t, v := range series {
		v = size * (v - low)
		switch {
		case !exponential:
			series[t] = floor + v
		case v <= knee:
			series[t] = math.Exp(v)
		default:
			series[t] = top * (1 + (v-knee)/math.Sqrt(1+bend*(v-knee)))
		}
	}
	if period <= 12 && floats.Min(series) > 0 {
		if len(series) <= 70*period && d.chance(0.3) {
			d.addBooms(series, float64(period))
		}
		if d.chance(0.75) {
			d.addSlumps(series, float64(period))
		}
	}
	middle := series[len(series)/2]
	for t, s := range season {
		switch {
		case s == 0:
		case multiplied:
			series[t] *= math.Exp(size * s)
		default:
			series[t] += middle * size * s
		}
	}
	if period >= 24 && d.chance(0.35) {
		d.addEnvelope(series, period)
	}
	switch draw := d.Float64(); {
	case draw < 0.06:
		mean := d.logUniform(0.2, 40) / math.Abs(middle)
		for t, v := range series {
			series[t] = d.poisson(mean * v)
		}
	case draw < 0.2: // a series whose zero means nothing, and which falls as often as it rises
		sign, offset := math.Copysign(1, d.NormFloat64()), middle*d.Between(0.5, 1.5)
		for t, v := range series {
			series[t] = sign * (v - offset)
		}
	}
}

func (d dice) poisson(mean float64) (count float64) {
	if mean > 12 {
		return max(math.Round(mean+math.Sqrt(mean)*d.NormFloat64()), 0)
	}
	for time := d.ExpFloat64(); time < mean; time += d.ExpFloat64() {
		count++
	}
	return count
}
