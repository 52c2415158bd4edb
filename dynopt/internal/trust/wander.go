package trust

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
)

// isFlat reports whether the first probes around the start all had its value.
func (s *Search) isFlat(ranks []float64, lowest float64) bool {
	if s.phase == opening || !s.fresh {
		return false
	}
	s.fresh = false
	return !slices.ContainsFunc(ranks, func(v float64) bool { return v != lowest })
}

// check takes a second value of the best point.
func (s *Search) check(rank, first float64) {
	if feasible.Is(rank) && feasible.Is(first) {
		s.noise.add(rank, first, 1)
	}
	if s.noise.deviation > 0 {
		s.open(s.center, firstRadius, 0, nil)
		return
	}
	s.roam()
}

// wander starts a new descent from a random point if it is better than the lowest so far.
func (s *Search) wander(r dynopt.Result, rank, lowest float64) {
	switch {
	case rank < lowest-4*0x1p-52*math.Abs(rank) && s.canDescend(rank):
		results := []dynopt.Result{r}
		if math.IsInf(lowest, 1) && s.dim <= MostDense { // The failed start helps to place the edge.
			results = append(results, dynopt.Result{X: s.center, Value: lowest})
		}
		s.open(r.X, points.Distance(r.X, s.center), 0, nil)
		s.lowest = dynopt.Solution{X: r.X, Value: rank}
		s.descend(results)
	case s.phase == escaping:
		s.escape()
	default:
		s.roam()
	}
}

// escape tries two opposite points, at a distance that grows until it spans the box.
func (s *Search) escape() {
	s.phase, s.radius = escaping, min(max(2*s.radius, s.radius*math.Pow(s.radius, -0.25)), mostRadius)
	if s.radius == mostRadius {
		s.pending = boxes.LatinHypercube(s.rng, 2, s.dim)
		return
	}
	direction := s.rng.Normals(s.dim)
	distance := s.radius / length(direction)
	s.pending = [][]float64{moved(s.center, distance, direction), moved(s.center, -distance, direction)}
}

func (s *Search) roam() {
	const batch, nearest = 16, 1e-4
	s.phase, s.pending = roaming, make([][]float64, batch)
	for i := range s.pending {
		direction := s.rng.Normals(s.dim)
		s.pending[i] = moved(s.center, math.Pow(nearest, s.rng.Float64())/length(direction), direction)
	}
}
