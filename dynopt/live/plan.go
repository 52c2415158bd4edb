package live

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt/internal/drift"
	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/random"
)

// A plan chooses the points for one moment, in the unit box.
type plan struct {
	program
	models  []*drift.Model // of the objective, and then of each limit
	caution float64        // the standard deviations by which a safe point keeps each limit
	reach   float64
	rng     random.Stream

	setPoint []float64
	free     []float64 // where the set point would be without box and limits
	weights  []float64 // of the models in the Lagrangian, or nil if the set point is held
}

// follow finds the set point: the least point of the model that is safe and within reach of the readings.
func (p *plan) follow(reach float64) {
	objective := p.models[0]
	p.weights = make([]float64, len(p.models))
	p.weights[0] = 1
	p.bowl = newBowl(p.models, p.weights)
	p.settle(objective.Center(), reach, p.downhill(objective.Center(), objective.Slope()))
	for _, c := range p.cuts {
		p.weights[c.limit] += c.force
	}
}

// hold makes the set point the safe point that is nearest to x, whatever the objective's model says.
func (p *plan) hold(x []float64) {
	p.bowl = bowl{square(len(x)), square(len(x))}
	for j := range x {
		p.curvature[j][j], p.inverse[j][j] = 1, 1
	}
	p.settle(x, 1, x)
}

// settle solves the program within reach of an anchor.
func (p *plan) settle(anchor []float64, reach float64, free []float64) {
	anchor = slices.Clone(anchor)
	for j, v := range anchor {
		anchor[j] = min(max(v, 0), 1)
		p.lower, p.upper = append(p.lower, max(anchor[j]-reach, 0)), append(p.upper, min(anchor[j]+reach, 1))
	}
	p.reach, p.free = reach, free
	p.setPoint = p.solveSafely(free)
	if !p.safe(p.setPoint) {
		// The limits' models know most where the latest readings lie.
		p.setPoint = p.lastSafe(p.retreat(p.clamp(slices.Clone(p.models[1].Center()))), p.setPoint)
	}
}

// risk returns the limit that is most likely broken at x, and by how many standard deviations.
func (p *plan) risk(x []float64) (limit int, score float64) {
	score = math.Inf(-1)
	for k := 1; k < len(p.models); k++ {
		mean, variance := p.models[k].Value(x)
		if z := (mean + p.models[k].Surprise()) / math.Sqrt(variance); z > score {
			limit, score = k, z
		}
	}
	return limit, score
}

func (p *plan) safe(x []float64) bool {
	_, score := p.risk(x)
	return score <= -p.caution
}

// safest returns the point with the lower risk.
func (p *plan) safest(a, b []float64) []float64 {
	_, first := p.risk(a)
	if _, second := p.risk(b); second < first {
		return b
	}
	return a
}

// solveSafely solves the program, and adds a cut for each limit that the solution does not keep.
// The result may still be unsafe.
func (p *plan) solveSafely(free []float64) []float64 {
	// A cut lies a little further in than the limit, so that few rounds reach the safe side.
	const rounds, further = 6, 1.05
	x := p.solve(free)
	for range rounds {
		if p.safe(x) {
			break
		}
		for k := 1; k < len(p.models); k++ {
			bound, normal := p.models[k].Bound(x, further*p.caution)
			if bound += p.models[k].Surprise(); bound > 0 && floats.Norm(normal, 1) > 0 {
				p.cuts = append(p.cuts, cut{limit: k, normal: normal, pull: linalg.MulVec(p.inverse, normal), most: floats.Dot(normal, x) - bound})
			}
		}
		x = p.solve(free)
	}
	return x
}

// lastSafe returns the last safe point on the way from one point to another, or the first if that is unsafe.
func (p *plan) lastSafe(from, to []float64) []float64 {
	if p.safe(to) {
		return to
	}
	if !p.safe(from) {
		return from
	}
	share := 0.0
	for step := 0.5; step > 0.01; step /= 2 {
		if p.safe(between(from, to, share+step)) {
			share += step
		}
	}
	return between(from, to, share)
}

// retreat descends the risk from x until it is safe, or no lower within reach. Where a limit is
// broken and its slope unknown, the least risk is where the model knows least, so the slope is learned.
func (p *plan) retreat(x []float64) []float64 {
	const tries = 40
	from := x
	step := shortestReach / 4
	limit, score := p.risk(x)
	for i := 0; i < tries && score > -p.caution; i++ {
		// The random part leads along a ridge between two limits.
		direction := p.rng.Normals(len(x))
		floats.Scale(0.5/floats.Norm(direction, 2), direction)
		if _, gradient := p.models[limit].Bound(x, -score); floats.Norm(gradient, 2) > 0 {
			floats.AddScaled(direction, -1/floats.Norm(gradient, 2), gradient)
		}
		next := p.clamp(floats.AddScaledTo(direction, x, step, direction))
		next = between(from, next, min(1, shortestReach/floats.Distance(from, next, 2)))
		if nextLimit, nextScore := p.risk(next); nextScore < score {
			x, limit, score = next, nextLimit, nextScore
			step *= 1.5
		} else {
			step *= 0.6
		}
	}
	return x
}
