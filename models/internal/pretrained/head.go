package pretrained

import "math"

// Levels are the probabilities of the quantiles that the network predicts.
var Levels = [...]float64{0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.975, 0.99}

// NormalQuantiles are those of the standard normal distribution at Levels.
var NormalQuantiles = func() (z [len(Levels)]float64) {
	for k, level := range Levels {
		z[k] = math.Sqrt2 * math.Erfinv(2*level-1)
	}
	return z
}()

// The outputs for one step. A quantile is given as asinh((quantile - mean) / spread), where
// spread is the standard deviation. Quantiles pass through a rising function unchanged, and
// this one lets small outputs reach the far tails.
const (
	meanOutput     = iota
	varianceOutput // before the softplus
	firstQuantile

	// Outputs is the number of outputs for one step, and of its targets.
	Outputs = firstQuantile + len(Levels)
)

// shiftRange is the most spreads that the largest shift of a series may span. Without this
// limit a series that is exact between its shifts would have no spread to express them in.
const shiftRange = 300

// The targets for one step. All but the first two are in a unit that covers both the frame's
// scale and the least spread.
const (
	framedTarget   = iota // the value in the frame, within ±maxTarget
	expectedTarget        // the same for the expected value
	valueTarget           // the distance of the value from the anchor
	scaleTarget           // the scale of the frame
	leastTarget           // the least spread
	amountTarget          // if the mean is to be the expected value, the weight of its gradient
	restingTarget         // 1 if the value is the zero at which the series rests

	maxTarget = 12
)

// writeTargets reports whether the step has a scale in which a miss can be measured.
func (v *View) writeTargets(y []float32, f frame, h int, future, expected []float64) bool {
	const rounding = 1e-13
	clear(y[:Outputs])
	unit := max(f.scale, v.leastSpread())
	if v.unit == 0 || unit <= rounding {
		return false
	}
	value := future[h-1]
	target := value
	switch {
	case v.erratic && expected != nil: // an expected value has far less noise than a drawn one
		target, y[amountTarget] = expected[h-1], 8
	case v.erratic && v.rests:
		y[amountTarget] = 2
	}
	distance := value/v.unit - f.anchor
	if f.scale > rounding {
		y[framedTarget] = float32(clamp(distance/f.scale, maxTarget))
		y[expectedTarget] = float32(clamp((target/v.unit-f.anchor)/f.scale, maxTarget))
		y[scaleTarget] = float32(f.scale / unit)
	}
	y[valueTarget] = float32(clamp(distance/unit, 1e6))
	y[leastTarget] = float32(v.leastSpread() / unit)
	if v.rests && value == 0 {
		y[restingTarget] = 1
	}
	return true
}

func (v *View) leastSpread() float64 { return v.largestShift / shiftRange }

// Jitter adds noise, in the frame's scale, to the value that the targets of one step hold.
func Jitter(y []float32, noise float64) {
	y[framedTarget] += float32(noise)
	y[valueTarget] += float32(noise) * y[scaleTarget]
}

// criterion is the likelihood of the mean and the variance, plus the pinball loss of the
// quantiles. The pinball loss has no gradient by the mean and the variance.
func criterion(grad, out, y []float32) (loss float64) {
	const (
		pinballWeight = 4.0 / float64(len(Levels)) // gives both losses gradients of a like size
		// A zero is learned as a value below zero, which forecasts raise to zero again.
		// The quantiles that should be zero are then exactly that.
		belowZero = 0.3
	)
	clear(grad)
	if y[scaleTarget] == 0 && y[leastTarget] == 0 {
		return 0
	}
	mean := float64(out[meanOutput])
	variance, slope := softplus(out[varianceOutput])
	scale := float64(y[scaleTarget])
	if scale > 0 {
		miss := mean - float64(y[framedTarget])
		var byMiss, byVariance float64
		if y[amountTarget] != 0 {
			loss, byMiss, byVariance = gaussian(miss, mean-float64(y[expectedTarget]), variance)
			byMiss *= float64(y[amountTarget])
		} else {
			loss, byMiss, byVariance = student(miss, variance)
		}
		grad[meanOutput], grad[varianceOutput] = float32(byMiss), float32(byVariance*slope)
	}
	spread := max(scale*math.Sqrt(variance), float64(y[leastTarget]))
	target := math.Asinh((float64(y[valueTarget])-scale*mean)/spread) - belowZero*float64(y[restingTarget])
	for k, level := range Levels {
		miss := float64(out[firstQuantile+k]) - target
		slope := pinballWeight * -level
		if miss > 0 {
			slope += pinballWeight
		}
		grad[firstQuantile+k] = float32(slope)
		loss += slope * miss
	}
	return loss
}

// student is the loss of nn.BetaStudent, without its constant. Outliers barely move its mean.
func student(miss, variance float64) (loss, byMiss, byVariance float64) {
	spread, weight := 3*variance+miss*miss, math.Sqrt(math.Sqrt(variance))
	loss = math.Log(variance)/2 + 3*math.Log(spread/(3*variance))
	return loss, weight * 6 * miss / spread, weight * (1 - 6*miss*miss/spread) / (2 * variance)
}

// gaussian is weighted in the same way, and has its minimum at the expected value. Adding
// the same amount to the variance and the squared miss bounds its gradient. The mean
// follows bias, its distance from the expected value, which is the miss with less noise.
func gaussian(miss, bias, variance float64) (loss, byMiss, byVariance float64) {
	const added = 0.1
	variance += added
	ratio, weight := (miss*miss+added)/variance, math.Sqrt(math.Sqrt(variance))
	return (math.Log(variance) + ratio) / 2, weight * bias / variance, weight * (1 - ratio) / (2 * variance)
}

// Above softplusRange the softplus is x. Below its negative it stays at a tiny positive value.
const softplusRange = 40

// softplus returns log(1 + eˣ) and its derivative.
func softplus(x float32) (y, slope float64) {
	if x > softplusRange {
		return float64(x), 1
	}
	e := math.Exp(float64(max(x, -softplusRange)))
	return math.Log1p(e), e / (1 + e)
}
