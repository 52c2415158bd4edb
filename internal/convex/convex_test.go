package convex_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/random"
)

func TestWeightsByHand(t *testing.T) {
	assert.InDeltaSlice(t, []float64{0.8, 0.2}, convex.Gram{{1, 0}, {0, 4}}.Solve(), 1e-12)
	assert.InDeltaSlice(t, []float64{0.75, 0.25}, convex.Gram{{1, -3}, {-3, 9}}.Solve(), 1e-9) // the errors cancel
	assert.Equal(t, []float64{1, 0}, convex.Gram{{1, 2}, {2, 4}}.Solve())
	assert.Equal(t, []float64{0, 1}, convex.Gram{{1, 0}, {0, 0}}.Solve())
	assert.Equal(t, []float64{0, 0.5, 0.5}, convex.Floor([]float64{0.01, 0.495, 0.495}, 0.02))
}

// At the minimum, a shift of weight towards any one model does not help.
func TestNoShiftOfWeightHelps(t *testing.T) {
	rng := random.New(0, "gram")
	for range 500 {
		n := 1 + rng.IntN(9)
		g, sizes := convex.NewGram(n), rng.Normals(n)
		for range 1 + rng.IntN(30) {
			misses, shared := rng.Normals(n), 2*rng.NormFloat64()
			for i := range misses {
				misses[i] = (misses[i] + shared) * math.Exp(2*sizes[i])
			}
			misses[n-1] = misses[0]
			g.Add(1, misses)
		}
		w := g.Solve()
		require.InDelta(t, 1, floats.Sum(w), 1e-12)
		require.GreaterOrEqual(t, floats.Min(w), 0.0)
		for i := range g {
			require.GreaterOrEqual(t, floats.Dot(g[i], w), g.Loss(w)-1e-7*math.Sqrt(g[i][i]*g[g.Best()][g.Best()]))
		}
	}
}
