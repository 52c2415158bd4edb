package restart

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/guidance"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
)

// These are the re-initializations, which package dynopt documents.
const nRND, nVAR, nPRE, pRND, pDEV, pKAL, pUNC = "nRND", "nVAR", "nPRE", "pRND", "pDEV", "pKAL", "pUNC"

// Reinits lists the re-initializations, and Predictive those that need a predictor.
var (
	Reinits    = []string{nRND, nVAR, nPRE, pRND, pDEV, pKAL, pUNC}
	Predictive = []string{pRND, pDEV, pKAL, pUNC}
)

// kalmanShare is χ, the share of pKAL's immigrants that a certain forecast gets.
const kalmanShare = 0.1

// Immigrants returns the function that draws the points of a restart.
func (p *Planner) Immigrants(to Aim) func(n int, population [][]float64) [][]float64 {
	earlier := p.population
	return func(n int, population [][]float64) [][]float64 {
		if p.follows() {
			p.population = points.Clone(population)
		}
		return p.draw(max(n, 0), to, earlier, population)
	}
}

// follows reports whether immigrants follow the moves of the population.
func (p *Planner) follows() bool { return p.reinit == nVAR || p.reinit == nPRE }

// draw returns n points. The guided ones come first, and the rest are uniform.
func (p *Planner) draw(n int, to Aim, earlier, population [][]float64) [][]float64 {
	guided := n - n/3
	var drawn [][]float64
	switch {
	case p.reinit == pKAL && to.Center != nil:
		widest := slices.Max(to.Spread)
		for range int(kalmanShare / (1 + widest*widest) * float64(n)) {
			drawn = append(drawn, p.around(to.Center, func(j int) float64 { return to.Spread[j] }))
		}
	case to.Center != nil && n > 0:
		drawn = append(drawn, slices.Clone(to.Center))
		for i := range guided - 1 {
			drawn = append(drawn, p.clamp(guidance.Sample(p.rng, to.Center, to.Spread, i)))
		}
	case p.follows() && len(earlier) > 0 && len(population) > 0:
		for i := range guided {
			drawn = append(drawn, p.follow(earlier, population[i%len(population)]))
		}
	}
	return append(drawn, boxes.Uniform(p.rng, n-len(drawn), p.lower, p.upper)...)
}

func (p *Planner) around(center []float64, sigma func(j int) float64) []float64 {
	x := slices.Clone(center)
	for j := range x {
		x[j] += sigma(j) * p.rng.NormFloat64()
	}
	return p.clamp(x)
}

// follow takes the nearest point of the earlier population as x's past (Zhou et al. 2007).
func (p *Planner) follow(earlier [][]float64, x []float64) []float64 {
	var before []float64
	nearest := math.Inf(1)
	for _, y := range earlier {
		if d := points.SquaredDistance(x, y); d < nearest {
			before, nearest = y, d
		}
	}
	center := slices.Clone(x)
	if p.reinit == nPRE {
		for j := range before {
			center[j] += x[j] - before[j]
		}
	}
	sigma := math.Sqrt(nearest / float64(4*len(x)))
	return p.around(center, func(int) float64 { return sigma })
}
