package pretrained

import (
	"math"
	"slices"
)

// A Step is the forecast of one value. Its variance is the sum of the two parts.
type Step struct {
	Mean      float64              // the mean over the dropout passes
	Aleatoric float64              // the variance that the variance head predicts
	Epistemic float64              // the variance between the passes
	Quantiles [len(Levels)]float64 // at Levels, never falling
}

// combine averages the outputs of the dropout passes, which lie stride apart. The result
// is still in the units of the network.
func combine(outputs []float32, stride int) (s Step) {
	// Each variance is log(1 + e), so their sum is one logarithm of a product, here less 1.
	var product float64
	for pass := range passes {
		out := outputs[pass*stride:][:Outputs]
		variance := float64(out[varianceOutput])
		e := math.Exp(clamp(variance, softplusRange))
		product += e + product*e
		s.Aleatoric += max(variance-softplusRange, 0) / passes
		s.Mean += float64(out[meanOutput]) / passes
		for k, quantile := range out[firstQuantile:] {
			s.Quantiles[k] += float64(quantile) / passes
		}
	}
	s.Aleatoric += math.Log1p(product) / passes
	for pass := range passes {
		distance := float64(outputs[pass*stride+meanOutput]) - s.Mean
		s.Epistemic += distance * distance / passes
	}
	slices.Sort(s.Quantiles[:])
	return s
}

// A finisher turns the network's outputs into forecasts, step after step.
type finisher struct {
	*View
	// Variances without the seasonal factor: the largest so far, and those at half
	// the reach and at the reach.
	widest, halfway, atReach float64
}

func (f *finisher) step(h int, at frame, out Step) Step {
	mean := at.anchor + at.scale*clamp(out.Mean, 2*maxInput)
	total := out.Aleatoric + out.Epistemic
	variance := total * at.scale * at.scale / (at.factor * at.factor)
	spread := max(at.scale*math.Sqrt(total), f.leastSpread())
	reach := Reach(len(f.series))
	if h > reach {
		// The network was not trained this far. The variance goes on growing by the
		// power of the horizon that it had, and only a straight trend is not damped.
		power := min(math.Log2(f.atReach/f.halfway), 2)
		variance = f.atReach * math.Pow(float64(h)/float64(reach), power)
		spread *= math.Pow(float64(h)/f.damped(h), power/2)
		mean += at.factor * f.straightness() * f.drift * (float64(h) - f.damped(h))
	}
	f.widest = max(f.widest, variance)
	switch h {
	case reach / 2:
		f.halfway = f.widest
	case reach:
		f.atReach = f.widest
	}
	variance = f.widest * at.factor * at.factor
	if f.rests { // a night is no less certain for following a day
		variance = spread * spread
	}

	floor, unit := f.floor(mean), f.unit*at.activity
	for k, output := range out.Quantiles {
		growth := math.Exp(clamp(output, farthestQuantile))
		out.Quantiles[k] = max(mean+spread*(growth-1/growth)/2, floor) * unit
	}
	variance = variance * unit * unit
	if f.largestShift > 0 { // the variance head ignores rare shifts, but the quantiles have room for another
		band := (out.Quantiles[upperQuantile] - out.Quantiles[lowerQuantile]) / normalBand
		variance = max(variance, band*band)
	}
	return Step{max(mean, floor) * unit, variance * out.Aleatoric / total, variance * out.Epistemic / total, out.Quantiles}
}

const (
	lowerQuantile, upperQuantile = 2, len(Levels) - 3 // those of 5% and 95%
	normalBand                   = 3.2897             // their distance in a standard normal distribution
	farthestQuantile             = 6.8                // asinh of 1.5 times shiftRange
)

// floor returns the lowest value that is forecast, given the mean.
func (v *View) floor(mean float64) float64 {
	switch {
	case v.erratic && !v.rests && mean > 0: // skewed amounts come near zero, but need not reach it
		return min(v.amounts.sorted[0], mean) / 2
	case v.rests || v.seasons[0].multiplicative:
		return 0
	}
	return math.Inf(-1)
}

// straightness is near 1 if the series keeps close to one sloping line, and near 0 otherwise.
func (v *View) straightness() float64 {
	span := float64(len(v.series)) / 2
	bend := 10 * v.detrended.at(span) / (math.Abs(v.drift)*span + negligible)
	return 1 / (1 + bend*bend*bend*bend)
}
