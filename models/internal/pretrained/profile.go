package pretrained

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A profile is one season of a series, folded by phase. Its values are deviations
// from the trend: differences, or shares of the trend if it is multiplicative. The
// zero profile stands for no season.
type profile struct {
	period         int
	multiplicative bool
	series         []float64 // what it was fitted to
	adjusted       []float64 // the series without this season

	values []float64 // the estimate that is taken out, by phase
	// Other estimates, between which the network can choose: without smoothing, from
	// the newest cycles, from all cycles alike, and smoothed more.
	plain, recent, even, blurred []float64

	noise    float64 // the root mean square of what the profile leaves unexplained
	kept     float64 // the share of the folded values that shrinkage has kept
	carry    float64 // the correlation of the unexplained part with that of a cycle before
	freedom  float64 // the degrees of freedom that the estimate uses
	strength float64 // the root mean square of values
}

// fits reports whether a series of n values is long enough to fold by a period.
func fits(period, n int) bool { return period >= 2 && 2*n >= 3*period+4 }

// fitFirstProfile chooses between an additive and a multiplicative season by likelihood.
func fitFirstProfile(series, trend []float64, period int) profile {
	multiplicative := floats.Min(series) > 0 &&
		misfit(series, trend, period, true) < misfit(series, trend, period, false)+0.02
	return fitProfile(series, trend, period, multiplicative, false)
}

// misfit is the mean negative log-likelihood of the newest cycles, under Laplace
// noise that is constant or proportional to the level.
func misfit(series, trend []float64, period int, multiplicative bool) float64 {
	span := max(4*period, 150)
	series, trend = newest(series, span), newest(trend, span)
	values := fold(deviations(series, trend, multiplicative), period, 1)
	var misses, logs float64
	product, phase := 1.0, 0
	for t, v := range series {
		if multiplicative {
			fitted := trend[t] * (1 + values[phase])
			misses += math.Abs(v/fitted - 1)
			product *= fitted
		} else {
			misses += math.Abs(v - trend[t] - values[phase])
		}
		if product < 1e-100 { // one logarithm serves many values
			logs += math.Log(product)
			product = 1
		}
		phase = following(phase, period)
	}
	return math.Log(misses+negligible) + (logs+math.Log(product))/float64(len(series))
}

// fitProfile estimates a season around a trend. With shrink, it keeps only as much
// of the estimate as stands out from the noise.
func fitProfile(series, trend []float64, period int, multiplicative, shrink bool) profile {
	const fading, recentFading = 0.88, 0.55 // of a cycle's weight, per cycle of age
	n := len(series)
	p := profile{period: period, multiplicative: multiplicative, series: series, kept: 1}
	devs := deviations(series, trend, multiplicative)
	white := p.limitOutliers(devs, fold(devs, period, fading))
	p.plain, p.recent, p.even = fold(devs, period, fading), fold(devs, period, recentFading), fold(devs, period, 1)

	cycles := min(float64(n)/float64(period), (1+fading)/(1-fading))
	inflation := float64(n) / float64(n-period) // residuals are smaller than the noise
	radius := bestRadius(p.plain, white*inflation/cycles)
	p.values, p.blurred = blur(p.plain, radius), blur(p.plain, min(2*radius+1, (period-1)/2))
	p.freedom = float64(period) / float64(2*radius+1)
	p.strength = floats.Norm(p.values, 2) / math.Sqrt(float64(period))
	if shrink {
		chance := p.noise * p.noise * inflation / cycles
		p.kept = max(1-chance/(p.strength*p.strength+negligible), 0)
		p.freedom *= p.kept
		floats.Scale(p.kept, p.values)
	}

	p.adjusted = devs
	phase := 0
	for t, v := range series {
		if multiplicative {
			p.adjusted[t] = v / factor(p.values[phase])
		} else {
			p.adjusted[t] = v - p.values[phase]
		}
		phase = following(phase, period)
	}
	return p
}

// limitOutliers moves the deviations that are far from a first estimate closer to
// it, and measures the rest. It returns the variance of their uncorrelated part.
func (p *profile) limitOutliers(devs, first []float64) (white float64) {
	const far = 4 // in mean absolute residuals
	rest := make([]float64, len(devs))
	var total float64
	phase := 0
	for t, v := range devs {
		rest[t] = v - first[phase]
		total += math.Abs(rest[t])
		phase = following(phase, p.period)
	}
	n := float64(len(devs))
	for t, v := range rest {
		rest[t] = clamp(v, far*total/n)
		devs[t] += rest[t] - v
	}
	squares := floats.Dot(rest, rest)
	p.noise = math.Sqrt(squares / n)
	p.carry = floats.Dot(rest[p.period:], rest[:len(rest)-p.period]) / (squares + negligible*negligible)
	return (squares - floats.Dot(rest[1:], rest[:len(rest)-1])) / n
}

// factor turns a multiplicative deviation into a factor that can be divided by.
func factor(deviation float64) float64 {
	const least = 0.01
	if deviation < least-1 {
		return least
	}
	return 1 + deviation
}

func following(phase, period int) int {
	if phase+1 == period {
		return 0
	}
	return phase + 1
}

// deviations may raise a trend that the line at its ends has taken to zero or below.
func deviations(series, trend []float64, multiplicative bool) []float64 {
	devs := make([]float64, len(series))
	if !multiplicative {
		return floats.SubTo(devs, series, trend)
	}
	for t, v := range series {
		if trend[t] < v/1000 {
			trend[t] = v
		}
		devs[t] = v/trend[t] - 1
	}
	return devs
}

// fold averages the values of each phase, with weights that fade by cycle.
func fold(values []float64, period int, fading float64) []float64 {
	sums := make([]float64, period)
	var weight float64
	for len(values) >= period {
		for phase, v := range values[:period] {
			sums[phase] = fading*sums[phase] + v
		}
		weight = fading*weight + 1
		values = values[period:]
	}
	for phase, v := range values {
		sums[phase] = (fading*sums[phase] + v) / (fading*weight + 1)
	}
	floats.Scale(1/weight, sums[len(values):])
	return sums
}

// blur averages each phase with radius neighbours on either side.
func blur(values []float64, radius int) []float64 {
	if radius == 0 {
		return slices.Clone(values)
	}
	period := len(values)
	blurred := make([]float64, period)
	sum := floats.Sum(values[:radius]) + floats.Sum(values[period-radius:])
	entering, leaving := radius, period-radius
	for phase := range blurred {
		sum += values[entering]
		blurred[phase] = sum / float64(2*radius+1)
		sum -= values[leaving]
		entering, leaving = following(entering, period), following(leaving, period)
	}
	return blurred
}

// bestRadius minimizes Stein's estimate of the error of blur, for values with
// uncorrelated noise of the given variance.
func bestRadius(values []float64, variance float64) (best int) {
	period := len(values)
	lowest := 2 * variance * float64(period)
	for radius := 1; 12*radius <= period; radius *= 2 {
		distance := floats.Distance(values, blur(values, radius), 2)
		risk := distance*distance + 2*variance*float64(period)/float64(2*radius+1)
		if risk >= lowest {
			break
		}
		best, lowest = radius, risk
	}
	return best
}
