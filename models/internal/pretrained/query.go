package pretrained

import "math"

const (
	candidates = 56 + amountTerms // the first inputs of a query: terms that the network weighs and adds up
	querySize  = candidates + 24 + amountFeatures

	seasonTerms = 9 // of the candidates, for each season
)

// A frame says what the network's output y for one step means: the value anchor + scale·y.
type frame struct {
	anchor, scale float64
	factor        float64 // of a multiplicative season, which is part of both
	activity      float64 // scales the whole forecast
}

// damped returns how many steps a trend is followed for a horizon. Beyond the reach
// of the network it levels off, at twice the reach.
func (v *View) damped(h int) float64 {
	reach := float64(Reach(len(v.series)))
	if float64(h) <= reach {
		return float64(h)
	}
	return reach * (2 - reach/float64(h))
}

// seasonAt returns what the seasons make of an adjusted value a: a·times + plus.
func (v *View) seasonAt(h int) (times, plus float64) {
	times = 1
	for i := range v.seasons {
		p := &v.seasons[i]
		switch {
		case p.period == 0:
		case p.multiplicative:
			times *= factor(p.values[p.phase(h)])
		default:
			plus += p.values[p.phase(h)]
		}
	}
	return times, plus
}

func (p *profile) phase(h int) int { return (len(p.series) - 1 + h) % p.period }

// A blend averages forecasts with weights that fall with the fourth power of their
// expected errors, so that a far better one takes over completely.
type blend struct{ sum, total float64 }

func (b *blend) add(value, doubt float64) (weight float64) {
	weight = 1 / (doubt * doubt * doubt * doubt)
	b.sum += weight * value
	b.total += weight
	return weight
}

// writeQuery fills the querySize inputs that ask for the value h steps ahead.
func (v *View) writeQuery(x []float32, h int) frame {
	steps, end := v.damped(h), last(v.adjusted)
	times, plus := v.seasonAt(h)
	naive := end*times + plus // the blend is relative to this, for precision
	size := times * v.inflation

	var b blend
	stayed, drifted := size*v.plain.at(steps), size*v.detrended.at(steps)
	stayWeight := b.add(0, stayed)
	driftWeight := b.add(times*v.drift*steps, 1.5*drifted*(1+2/float64(len(v.series)-2)))
	for order := 2; order <= v.raw.top; order++ {
		value, doubt := v.raw.extrapolate(order, steps)
		b.add(value-naive, 1.2*doubt)
	}
	shift := b.sum / b.total
	f := frame{anchor: naive + shift, scale: 1 / math.Sqrt(math.Sqrt(b.total)), factor: times}

	w := &writer{x: x[:querySize]}
	gain := times / f.scale
	// Each whole forecast is given as its distance from the anchor. One that is far
	// off fades out, because a clamped value would only be noise.
	putForecast := func(value float64) {
		distance := (value - f.anchor) / f.scale
		far := distance * distance / (maxInput * maxInput)
		w.put(distance / (1 + far*far))
	}
	putAdjusted := func(value float64) { putForecast(value*times + plus) }
	putForecast(naive)
	putForecast(last(v.series))
	putAdjusted(end + v.drift*steps)
	putAdjusted(end + last(v.smooth.table[1])*steps)
	putAdjusted(end * math.Exp(clamp(v.growth*steps, 3)))
	putAdjusted(v.center + v.levelModel.at(h))
	putAdjusted(v.stepModel.at(h) + v.drift*steps)
	for _, order := range [...]int{max(v.raw.best-1, 1), v.raw.best, v.raw.best + 1} {
		polynomial, _ := v.raw.extrapolate(order, steps)
		putForecast(polynomial)
	}
	for _, model := range [...]*integrated{&v.rawModel, &v.waves[0], &v.waves[1]} {
		if v.raw.best == 1 || h <= Reach(len(v.series)) {
			putForecast(model.at(h))
		} else {
			w.skip(1)
		}
	}
	putForecast(last(v.series) + v.analog.change(h))
	// A trend that lasts, and the newest step, which may be soon undone.
	w.put(gain * v.drift * steps / 2)
	w.put(gain * (last(v.smooth.table[1]) - v.drift))
	w.put(gain * (v.steps[0] - v.drift) * 3 * steps / (2 + steps))
	for _, level := range v.levels {
		w.putSoft(gain * level)
	}
	w.put(gain * (v.center - end) / 4)
	for _, step := range v.steps {
		putAdjusted(end + step*steps)
	}
	for _, line := range v.lines {
		w.put(gain * line.level)
		putAdjusted(end + line.slope*steps)
	}
	for i := range v.seasons {
		v.seasons[i].writeTerms(w, h, gain*v.seasonUnit(), gain)
	}
	for i := range v.repetitions {
		if v.repetitions[i].period == 0 {
			w.skip(repetitionTerms)
			continue
		}
		for _, value := range v.repetitions[i].forecasts(h, steps) {
			putForecast(value)
		}
	}
	phase := v.samplePhase(h)
	f.activity = v.activity(phase)
	for _, level := range v.amounts.means {
		putForecast(level)
	}
	putForecast(phase.mean)
	putAdjusted(v.amounts.median)
	putAdjusted(v.amounts.cycle)
	putAdjusted(v.adjusted[len(v.adjusted)-2])
	if v.erratic || v.rests {
		putForecast(0)
	} else {
		w.skip(1)
	}

	trained := min(steps, float64(Reach(len(v.series))))
	w.put(math.Log(trained)/2 - 1)
	w.put(2 / trained)
	w.putFlag(h == 1)
	w.putFlag(h == 2)
	w.put(math.Sqrt(4 * trained / float64(len(v.series))))
	w.put(2 * stayWeight / b.total)
	w.put(2 * driftWeight / b.total)
	w.putLog(f.scale / stayed)
	w.putLog(drifted / stayed)
	w.putLog(stayed / (size * v.plain.measured[0]))
	w.putLog(times)
	if v.positive && end > 0 {
		w.put(2 * math.Sqrt(min(stayed/(times*end), 2)))
	} else {
		w.skip(1)
	}
	for i := range v.seasons {
		v.seasons[i].writePhase(w, h, trained)
	}
	for i := range v.repetitions {
		v.repetitions[i].writeFeatures(w, f.scale)
	}
	v.writeSpread(w, phase, f, trained)
	return f
}

// writeTerms gives the ways in which the season at h steps ahead, and at the newest
// row, could differ from the estimate. The gains scale deviations and adjusted values.
func (p *profile) writeTerms(w *writer, h int, gain, adjustedGain float64) {
	if p.period == 0 {
		w.skip(seasonTerms)
		return
	}
	n := len(p.series)
	then, now := p.phase(h), p.phase(0)
	gainThen, gainNow := gain, gain
	if p.multiplicative {
		gainThen, gainNow = gain/factor(p.values[then]), gain/factor(p.values[now])
	}
	w.putSoft(gainThen * p.values[then])
	w.putSoft(gainNow * p.values[now])
	for _, other := range [][]float64{p.plain, p.recent, p.even} {
		w.put(2 * gainThen * (other[then] - p.values[then]))
	}
	w.putSoft(gainThen * (p.blurred[then] - p.values[then]))
	w.put(2 * gainNow * (p.recent[now] - p.values[now]))
	// The newest row of the same phase, and the change over the newest cycle.
	end := p.adjusted[n-1]
	w.put(adjustedGain * (p.adjusted[n-p.period+(h-1)%p.period] - end))
	w.put(adjustedGain * (end - p.adjusted[n-1-p.period]))
}

func (p *profile) writePhase(w *writer, h int, trained float64) {
	if p.period == 0 {
		w.skip(2)
		return
	}
	within := float64((h-1)%p.period+1) / float64(p.period)
	w.put(2*within - 1)
	w.put(math.Sqrt(min(trained/float64(p.period), 9)))
}
