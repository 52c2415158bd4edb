package models

import (
	"math"

	"github.com/foretrack/foretrack/internal/store"
)

// An inputScaler gives inputs a mean of 0 and a spread of 1.
type inputScaler struct{ center, spread []float64 }

// newInputScaler fits a scaler to the inputs of a history's rows.
func newInputScaler(past history) inputScaler {
	dim := past.inputs.dim
	s := inputScaler{make([]float64, dim), make([]float64, dim)}
	for i := range dim {
		var values []float64
		for row := past.first(); row < past.count; row++ {
			x := past.inputs.at(row)
			if x != nil && !math.IsNaN(x[i]) {
				values = append(values, x[i])
			}
		}
		if values != nil {
			s.center[i], s.spread[i] = centerAndSpread(values)
		}
	}
	return s
}

// farInput bounds a scaled input, so that its square is finite.
const farInput = 1e6

// scale returns a row of scaled inputs, with room for one more. An unknown input gets its mean.
// One that has always been the same is 1 away from it if it differs now.
func (s inputScaler) scale(x []float64) []float64 {
	z := make([]float64, len(s.center), len(s.center)+1)
	for i := range min(len(x), len(z)) {
		switch offset := x[i] - s.center[i]; {
		case offset == 0 || math.IsNaN(offset):
		case s.spread[i] == 0:
			z[i] = math.Copysign(1, offset)
		default:
			z[i] = min(max(offset/s.spread[i], -farInput), farInput)
		}
	}
	return z
}

// sync stores a scaler of dim inputs. It stores nothing for one that has none.
func (s *inputScaler) sync(a *store.Archive, dim int) {
	if len(s.center) > 0 || a.Has("input-center") {
		a.Floats("input-center", &s.center, dim)
		a.Floats("input-spread", &s.spread, dim)
	}
}
