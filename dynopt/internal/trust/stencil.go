package trust

import "math"

// A stencil learns how far from the center to sample a noisy objective. Far points rise
// well above the noise, but their terms of third order bias the gradient. After each
// period the stencil shrinks if the data showed more of those than expected, and
// otherwise it grows.
type stencil struct {
	width float64 // a factor on the distance in steep directions
	reach float64 // the distance in flat directions

	// The period's latest fit had this misfit, in a frame with this longest axis.
	misfit  misfit
	longest float64

	// The curvature was at its peak at this distance.
	peak, peakDistance float64
}

// A misfit says, in standard deviations, by how much the terms of third order exceeded
// their prior in the steep directions and in the flat ones.
type misfit struct{ steep, flat float64 }

const (
	// noiseRise is twice the rise at a width of 1, in standard deviations of the noise.
	noiseRise  = 10
	leastWidth = 0.1
	mostReach  = 0.35
	// expectedBias is the size of the third-order terms that the stencil aims at, in standard deviations of the noise.
	expectedBias = 0.5
)

func newStencil() stencil { return stencil{width: 1, reach: mostReach} }

// widest returns the width at which the stencil fills the box, for a mean curvature.
func widest(noise, curvature float64) float64 {
	if noise == 0 {
		return 1
	}
	return max(1, mostReach*math.Sqrt(curvature/(noiseRise*noise)))
}

// unit returns twice the rise of the objective at the stencil's points. It is 0 without noise.
func (s stencil) unit(noise, curvature float64) float64 {
	width := min(s.width, widest(noise, curvature))
	return noiseRise * noise * width * width
}

// bias returns the expected size of the third-order terms at the stencil's points. It is
// smaller when the box keeps the stencil from being as wide as the objective would allow.
func (s stencil) bias(noise, curvature float64) float64 {
	return expectedBias * noise * math.Pow(min(1, widest(noise, curvature)/s.width), 3)
}

func (s *stencil) observe(m misfit, longest float64) {
	if !math.IsNaN(m.steep + m.flat) {
		s.misfit, s.longest = m, longest
	}
}

// retreat shrinks the stencil at once, after one of its points failed.
func (s *stencil) retreat() {
	if s.longest > 0 {
		s.width = max(0.8*s.width, leastWidth)
		s.reach = max(0.8*min(s.reach, s.longest), leastRadius)
	}
}

// flattening returns a misfit for terms of fourth order, which opposite points take for a lower
// curvature. Around a dip in a plain, that would widen the stencil until it saw only the plain.
func (s *stencil) flattening(noise, curvature float64) float64 {
	distance := math.Sqrt(s.unit(noise, curvature) / curvature)
	if curvature >= s.peak || s.width < 1 || !(distance > s.peakDistance) {
		s.peak, s.peakDistance = curvature, distance
		return 0
	}
	// These were chosen on bumps, cones and valleys. A smaller fall may be the noise of the fit.
	const fading, chance, weight = 0.99, 0.4, 6
	s.peak *= fading
	return weight * max(math.Log(s.peak/curvature)-chance, 0)
}

// adapt ends a period.
func (s *stencil) adapt(noise, curvature float64) {
	if s.longest == 0 {
		return
	}
	s.misfit.steep += s.flattening(noise, curvature)
	s.width = clip(s.width*math.Exp(-0.06*clip(s.misfit.steep, -2, 4)), leastWidth, 4*widest(noise, curvature))
	s.reach = clip(min(s.reach, 3*s.longest)*math.Exp(-0.09*clip(s.misfit.flat, -2, 4)), leastRadius, mostReach)
	s.misfit, s.longest = misfit{}, 0
}
