package univariate

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/models/internal/smooth"
)

// shrinkage is how many times its noise is taken off a band of harmonics. It is above
// 1 because the estimate of the noise is itself uncertain.
const shrinkage = 1.5

// A decomposition holds the fixed seasonal pattern of a series.
type decomposition struct {
	profiles [][]float64 // by season: what it adds to, or multiplies, value t at t mod its length
	adjusted []float64   // the values without the seasons
	freedom  float64     // the number of parameters that the profiles are worth
}

// decompose is the classical decomposition by a centred moving average, for one
// season after the other. It shrinks each profile as far as it is noise.
func decompose(values []float64, seasons []int, multiplicative bool) decomposition {
	d := decomposition{adjusted: slices.Clone(values)}
	for _, length := range seasons {
		rest := smooth.MovingAverage(d.adjusted, length, slices.Min(d.adjusted) > 0)
		for t, trend := range rest {
			if multiplicative {
				rest[t] = d.adjusted[t]/trend - 1
			} else {
				rest[t] = d.adjusted[t] - trend
			}
		}
		profile, freedom := shrunkProfile(rest, length)
		for phase := 0; phase < length && multiplicative; phase++ {
			profile[phase] = max(1+profile[phase], 1e-3)
		}
		for t := range d.adjusted {
			if multiplicative {
				d.adjusted[t] /= profile[t%length]
			} else {
				d.adjusted[t] -= profile[t%length]
			}
		}
		d.profiles = append(d.profiles, profile)
		d.freedom += freedom
	}
	return d
}

// shrunkProfile returns the mean of each phase of a series without trend. Each band
// of harmonics is shrunk by the James-Stein rule: by how much it differs from cycle
// to cycle, over its power. That leaves a smooth yearly curve of 365 noisy means.
func shrunkProfile(rest []float64, length int) (profile []float64, freedom float64) {
	profile = make([]float64, length)
	for phase := range profile {
		var count float64
		for t := phase; t < len(rest); t += length {
			profile[phase] += rest[t]
			count++
		}
		profile[phase] /= count
	}
	floats.AddConst(-stat.Mean(profile, nil), profile)

	fft := fourier.NewFFT(length)
	harmonics := fft.Coefficients(nil, profile)
	noise := make([]float64, len(harmonics))
	cycles := len(rest) / length
	cycle, own := make([]float64, length), make([]complex128, len(harmonics))
	for start := len(rest) % length; start < len(rest); start += length {
		for i := range cycle {
			cycle[i] = rest[start+i] - profile[(start+i)%length]
		}
		for k, c := range fft.Coefficients(own, cycle) {
			noise[k] += (real(c)*real(c) + imag(c)*imag(c)) / float64(cycles*(cycles-1))
		}
	}
	for first, end := 1, 0; first < len(harmonics); first = end {
		end = min(2*first+2, len(harmonics))
		var power float64
		for _, c := range harmonics[first:end] {
			power += math.Pow(cmplx.Abs(c), 2)
		}
		kept := max(1-shrinkage*floats.Sum(noise[first:end])/(power+1e-300), 0)
		for k := first; k < end; k++ {
			harmonics[k] *= complex(kept/float64(length), 0)
			freedom += 2 * kept
		}
	}
	return fft.Sequence(profile, harmonics), min(freedom, float64(length-1))
}
