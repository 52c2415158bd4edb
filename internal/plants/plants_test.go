package plants

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
)

func TestNoSafePointBeatsTheOptimumAndTheStartIsSafe(t *testing.T) {
	rng := random.New(1, "test")
	for _, kind := range Catalog().Entries() {
		plant, err := Catalog().New(kind.Name, 1)
		require.NoError(t, err)
		for i := range 300 {
			step := plant.Next()
			least, limits := step.Read(step.Optimum)
			require.LessOrEqual(t, slices.Max(append(limits, 0)), 1e-12, kind.Name)
			if _, limits = step.Read(plant.Start); i == 0 {
				assert.Negative(t, slices.Max(append(limits, -1)), kind.Name)
			}
			for range 10 {
				x := slices.Clone(step.Optimum)
				for j := range x {
					x[j] += 0.01 * rng.NormFloat64()
				}
				if cost, limits := step.Read(x); slices.Max(append(limits, 0)) == 0 {
					require.Greater(t, cost, least, kind.Name)
				}
			}
		}
	}
}
