package core

import (
	"math"

	"github.com/foretrack/foretrack/internal/store"
)

// An InputScaler gives inputs a mean of 0 and a spread of 1.
type InputScaler struct{ Center, spread []float64 }

// NewInputScaler fits a scaler to the inputs of a history's rows.
func NewInputScaler(past History) InputScaler {
	dim := past.Inputs.Dim
	s := InputScaler{make([]float64, dim), make([]float64, dim)}
	for i := range dim {
		var values []float64
		for row := past.First(); row < past.Count; row++ {
			x := past.Inputs.At(row)
			if x != nil && !math.IsNaN(x[i]) {
				values = append(values, x[i])
			}
		}
		if values != nil {
			s.Center[i], s.spread[i] = CenterAndSpread(values)
		}
	}
	return s
}

// FarInput bounds a scaled input, so that its square is finite.
const FarInput = 1e6

// Scale returns a row of scaled inputs, with room for one more. An unknown input gets its mean.
// One that has always been the same is 1 away from it if it differs now.
func (s InputScaler) Scale(x []float64) []float64 {
	z := make([]float64, len(s.Center), len(s.Center)+1)
	for i := range min(len(x), len(z)) {
		switch offset := x[i] - s.Center[i]; {
		case offset == 0 || math.IsNaN(offset):
		case s.spread[i] == 0:
			z[i] = math.Copysign(1, offset)
		default:
			z[i] = min(max(offset/s.spread[i], -FarInput), FarInput)
		}
	}
	return z
}

// Sync stores a scaler of dim inputs. It stores nothing for one that has none.
func (s *InputScaler) Sync(a *store.Archive, dim int) {
	if len(s.Center) > 0 || a.Has("input-center") {
		a.Floats("input-center", &s.Center, dim)
		a.Floats("input-spread", &s.spread, dim)
	}
}
