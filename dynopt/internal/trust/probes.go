package trust

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

// A survey holds the directions in which the gradient can be measured from a center,
// and how uncertain the slope along each of them is.
type survey struct {
	directions [][]float64 // offsets in the cube, each of length 1 in the frame
	covariance [][]float64 // of the slopes along them
}

// newSurvey gives each variable that is near a bound a direction of its own, which
// points inward, and so each integer. The other directions are random, and orthogonal in
// the frame. A variable that the gradient surely holds on its bound needs no direction.
func (d *dense) newSurvey(m model, f frame, spread float64) survey {
	dim, center, rng := d.dim, d.center, d.rng
	var inward, normals [][]float64
	for j, x := range center {
		normal := points.Column(f.inverse, j)
		if min(x, 1-x) > 0.3*spread*length(normal) && (d.grid == nil || d.grid[j] == 0) {
			continue
		}
		normals = appendOrthonormal(normals, normal)
		along := points.Column(f.forward, j)
		sign := math.Copysign(1, 0.5-x)
		held := (x == 0 || x == 1) && sign*m.gradient[j]/f.unit > 3*math.Sqrt(linalg.QuadraticForm(m.covariance, along))
		if !held && !d.grid.frozen(j, f) {
			floats.Scale(sign/length(along), along)
			inward = append(inward, along)
		}
	}
	basis := normals
	for len(basis) < dim {
		basis = appendOrthonormal(basis, rng.Normals(dim))
	}
	framed := slices.Concat(basis[len(normals):], inward)
	s := survey{covariance: points.New(len(framed), len(framed))}
	for i, z := range framed {
		direction := linalg.Combine(f.inverse, z)
		size := length(direction)
		for j, v := range direction {
			if math.Abs(v) < 1e-9*size {
				direction[j] = 0 // Rounding must not move a variable off its bound.
			}
		}
		s.directions = append(s.directions, direction)
		copy(s.covariance[i], linalg.MulVec(framed, linalg.MulVec(m.covariance, z)))
	}
	return s
}

// appendOrthonormal extends an orthonormal basis by the part of v that is new. It overwrites v.
func appendOrthonormal(basis [][]float64, v []float64) [][]float64 {
	for _, u := range basis {
		floats.AddScaled(v, -floats.Dot(u, v), u)
	}
	floats.Scale(1/max(length(v), math.SmallestNonzeroFloat64*0x1p60), v)
	return append(basis, v)
}

// variance returns the sum of the slopes' variances.
func (s survey) variance() float64 {
	var sum float64
	for i, row := range s.covariance {
		sum += max(row[i], 0)
	}
	return sum
}

// choose returns up to most directions, the most uncertain first. It stops once
// measuring them would leave no more than the target variance. The survey is used up.
func (s survey) choose(most int, target float64) [][]float64 {
	var chosen [][]float64
	used := make([]bool, len(s.directions))
	for len(chosen) < min(most, len(used)) && (chosen == nil || s.variance() > target) {
		best := slices.Index(used, false)
		for i, row := range s.covariance {
			if !used[i] && row[i] > s.covariance[best][best] {
				best = i
			}
		}
		used[best] = true
		chosen = append(chosen, s.directions[best])
		if column := slices.Clone(s.covariance[best]); column[best] > 0 {
			linalg.AddOuter(s.covariance, -1/column[best], column)
		}
	}
	return chosen
}

// probe returns the point at center ± distance·direction that the bounds change less.
func probe(center, direction []float64, distance float64) []float64 {
	ahead, behind := moved(center, distance, direction), moved(center, -distance, direction)
	if points.Distance(behind, center) > 1.01*points.Distance(ahead, center) {
		return behind
	}
	return ahead
}
