package surrogate

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/points"
)

func bestAfter(t *testing.T, evaluations int, evaluate func(x []float64) (float64, []float64)) dynopt.Solution {
	o, err := New(dynopt.Cube(3, -3, 3), Config{Seed: 1, Models: []Base{{Name: "kriging", Regressor: Kriging{}}, {Name: "rbf", Regressor: RBF{}}}})
	require.NoError(t, err)
	for range evaluations {
		x, err := o.Ask(t.Context())
		require.NoError(t, err)
		value, constraints := evaluate(x)
		require.NoError(t, o.TellResult(dynopt.Result{X: x, Value: value, Constraints: constraints}))
	}
	return o.Status().Best
}

func TestAPenaltyOfAnySizeOnlyMarksAForbiddenRegion(t *testing.T) {
	for _, penalty := range []float64{1e5, 1e200} {
		best := bestAfter(t, 40, func(x []float64) (float64, []float64) {
			if x[0]-x[2] > 0.2 { // almost half of the box
				return penalty, nil
			}
			return points.SquaredDistance(x, []float64{-0.5, 1, 0.4}), nil
		})
		assert.Less(t, best.Value, 0.02, penalty)
	}
}

func TestAnEqualityIsMet(t *testing.T) {
	for least, h := range map[float64]func(x []float64) float64{
		25.0 / 3:                     func(x []float64) float64 { return x[0] + x[1] + x[2] - 1 },
		math.Pow(math.Sqrt(12)-2, 2): func(x []float64) float64 { return x[0]*x[0] + x[1]*x[1] + x[2]*x[2] - 4 },
	} {
		best := bestAfter(t, 50, func(x []float64) (float64, []float64) {
			return points.SquaredDistance(x, []float64{2, 2, 2}), []float64{h(x), -h(x)}
		})
		require.NotNil(t, best.X, least)
		assert.InDelta(t, 0, h(best.X), 1e-6)
		assert.InDelta(t, least, best.Value, 0.01)
	}
}
