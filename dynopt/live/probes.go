package live

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// These and the other constants of the package were chosen on about forty simulated plants.
const (
	// A probe of size a costs a², and leaves an error in the set point that costs 1/a if the optimum
	// walks at random, and 1/a² if it stands still. The sum is least when the probes cost between
	// half as much and as much as that error. Doubt that no motion has borne out counts for less.
	calmShare, restlessShare = 0.27, 0.77
	// mostDraws is the number of directions among which a probe is chosen.
	mostDraws = 4
	// A bold probe should change the reading by boldEffect standard deviations.
	boldEffect = 3
)

// probes returns points around the set point. Each would be the best safe one if the slopes were
// wrong by an error drawn from their own uncertainty, so probes follow bounds and limits, and
// shrink with the doubt.
func (p *plan) probes() [][]float64 {
	dim := len(p.setPoint)
	covariance := make([]float64, dim*dim)
	for k, weight := range p.weights {
		p.models[k].Recenter(p.setPoint)
		if weight > 0 {
			floats.AddScaled(covariance, weight*weight, p.models[k].SlopeCovariance())
		}
	}
	if p.rng.Float64() < p.boldness() {
		return [][]float64{p.bold()}
	}
	factor := linalg.Factorize(rows(covariance, dim))
	share := calmShare + (restlessShare-calmShare)*p.models[0].Restlessness()
	// Only probes of different sizes tell the curvature from the level.
	size := math.Sqrt(share*float64(dim)) * p.rng.Between(0.5, 1.5)
	var probes [][]float64
	known := len(p.cuts)
	for range min(dim, mostDraws) {
		draw, slope := p.rng.Normals(dim), make([]float64, dim)
		floats.Scale(size/floats.Norm(draw, 2), draw)
		for j, row := range factor {
			slope[j] = floats.Dot(row[:j+1], draw[:j+1])
		}
		step := linalg.MulVec(p.inverse, slope)
		floats.Scale(min(1, p.reach/floats.Norm(step, 2)), step)
		for _, sign := range []float64{1, -1} {
			free := floats.AddScaledTo(make([]float64, dim), p.free, sign, step)
			probes = append(probes, p.lastSafe(p.setPoint, p.solveSafely(free)))
			p.cuts = p.cuts[:known]
		}
	}
	return probes
}

// boldness is the share of the probes that check what the others take for granted, and could
// go on confirming: a curvature that is hardly known, or a slope that holds a variable at its bound.
func (p *plan) boldness() float64 {
	objective := p.models[0]
	curvature, doubt := objective.Curvature()
	var mean float64
	for j, row := range rows(curvature, len(p.setPoint)) {
		mean += math.Abs(row[j]) / float64(len(row))
	}
	// What is learned early is of use for longest, so a young model is held to more.
	if mean < doubt*(1.5+8*objective.Youth()) {
		return 0.15
	}
	const onBound = 1e-6
	if slices.ContainsFunc(p.setPoint, func(v float64) bool { return v < onBound || v > 1-onBound }) {
		return 0.04
	}
	return 0
}

// bold returns a probe in any direction whose effect should stand out from the noise of one reading.
func (p *plan) bold() []float64 {
	objective := p.models[0]
	effect := boldEffect * objective.Scatter(p.setPoint)
	step := linalg.Factorize(points.Clone(p.curvature)).Backward(p.rng.Normals(len(p.setPoint)))
	size := math.Sqrt(2 * effect / linalg.QuadraticForm(p.curvature, step))
	size = min(size, effect/math.Abs(floats.Dot(objective.Slope(), step)))
	return p.lastSafe(p.setPoint, p.solveSafely(floats.AddScaledTo(step, p.setPoint, size, step)))
}

// choose returns the index of the probe that teaches most for what it costs. Probes that are
// still unanswered count as made.
func (p *plan) choose(probes, pending [][]float64) int {
	if len(probes) == 1 {
		return 0
	}
	objective := p.models[0]
	for _, x := range pending {
		objective.Assume(x)
	}
	costs, base := make([]float64, len(probes)), p.solve(p.free)
	for i, x := range probes {
		costs[i] = max(p.cost(x)-p.cost(p.setPoint), 0)
	}
	usual := floats.Sum(costs) / float64(len(costs))
	best, most := 0, 0.0
	for i, x := range probes {
		var lesson float64
		for k, weight := range p.weights {
			if weight > 0 {
				slope := p.models[k].Lesson(x)
				floats.Scale(weight, slope)
				move := p.solve(p.downhill(p.free, slope))
				floats.Sub(move, base)
				lesson += linalg.QuadraticForm(p.curvature, move)
			}
		}
		if worth := lesson / (costs[i] + usual); worth > most {
			best, most = i, worth
		}
	}
	return best
}

// cost is the height of x in the bowl.
func (p *plan) cost(x []float64) float64 {
	return linalg.QuadraticForm(p.curvature, floats.SubTo(make([]float64, len(x)), x, p.free)) / 2
}

// scatter returns a safe point in a random direction from the set point, about a radius away.
func (p *plan) scatter(radius float64) []float64 {
	x := p.rng.Normals(len(p.setPoint))
	floats.AddScaledTo(x, p.setPoint, radius*p.rng.Between(0.5, 1.5)/floats.Norm(x, 2), x)
	for j, v := range x {
		x[j] = math.Abs(math.Remainder(v, 2)) // The walls reflect it, or wide probes would all lie on them.
	}
	return p.lastSafe(p.setPoint, p.solveSafely(x))
}
