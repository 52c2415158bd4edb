package drift

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A state is a normal distribution over the local model, at one time and around one center.
type state struct {
	mean       []float64
	covariance []float64 // row by row
	center     []float64 // for all coordinates
	time       float64
	// varied is 1 for each context value that has changed yet. Until then it has no terms.
	varied []float64

	run      int     // the surprising readings in a row, negative if they were too low
	surprise float64 // the smallest miss among them
	shock    float64 // the fading severity of the latest jumps, from 0 to 1
	suspects float64 // a fading count of the suspect readings

	last     float64 // the latest value
	calm     int     // the values in a row that differed from the one before by far less than the noise
	repeats  int     // of the latest value
	distinct int     // the values in a row that differed from the one before
}

func (s *state) set(from *state) {
	mean, covariance, center, varied := s.mean, s.covariance, s.center, s.varied
	*s = *from
	s.mean = append(mean[:0], from.mean...)
	s.covariance = append(covariance[:0], from.covariance...)
	s.center = append(center[:0], from.center...)
	s.varied = append(varied[:0], from.varied...)
}

func (s *state) row(i int) []float64 {
	n := len(s.mean)
	return s.covariance[i*n : (i+1)*n]
}

// An operation adds a multiple of one entry of the state to another. A transition is a list of them.
type operation struct {
	to, from int32
	weight   float64
}

func apply(operations []operation, v []float64) {
	for _, o := range operations {
		v[o.to] += o.weight * v[o.from]
	}
}

// transform turns the covariance P into F·P·Fᵀ. The operations change only the first few entries.
func (s *state) transform(operations []operation, changed int) {
	for _, o := range operations {
		floats.AddScaled(s.row(int(o.to)), o.weight, s.row(int(o.from)))
	}
	// The transpose of F·P is P·Fᵀ, on which the same operations finish the first block.
	n, p := len(s.mean), s.covariance
	for i := range changed {
		for j := i + 1; j < changed; j++ {
			p[i*n+j], p[j*n+i] = p[j*n+i], p[i*n+j]
		}
		for j := changed; j < n; j++ {
			p[j*n+i] = p[i*n+j]
		}
	}
	for _, o := range operations {
		floats.AddScaled(s.row(int(o.to))[:changed], o.weight, s.row(int(o.from))[:changed])
	}
	for i := range changed { // Rounding must not pile up an asymmetry.
		for j := range i {
			p[j*n+i] = p[i*n+j]
		}
	}
}

// widen adds noise of the given variance along a vector.
func (s *state) widen(terms []term, variance float64) {
	for _, a := range terms {
		row, weight := s.row(a.at), variance*a.weight
		for _, b := range terms {
			row[b.at] += weight * b.weight
		}
	}
}

// cross sets dst to the covariance of the state with its product with a vector.
func (s *state) cross(dst []float64, terms []term) []float64 {
	dst = append(dst[:0], make([]float64, len(s.mean))...)
	for _, t := range terms {
		floats.AddScaled(dst, t.weight, s.row(t.at))
	}
	return dst
}

// condition is the Kalman update. It turns cross into the gain.
func (s *state) condition(cross []float64, variance, miss float64) {
	deviation := math.Sqrt(variance)
	floats.Scale(1/deviation, cross)
	for i, c := range cross {
		floats.AddScaled(s.row(i), -c, cross)
	}
	floats.Scale(1/deviation, cross)
	floats.AddScaled(s.mean, miss, cross)
}
