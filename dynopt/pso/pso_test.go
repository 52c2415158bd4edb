package pso_test

import (
	"fmt"
	"log"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/pso"
)

func Example() {
	swarm, err := pso.New(dynopt.Cube(3, 0, 100), pso.Config{Particles: 40, Neighbourhood: "ring"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(swarm.Ask()), "points to evaluate")
	// Output: 40 points to evaluate
}

func TestOnlyTheParticleVariantsPutOneOnTheForecast(t *testing.T) {
	center := []float64{12.5, 70}
	for variant, want := range map[string]bool{"dynPSO": false, "pred3": false, "pred2p": true, "pred3p": true} {
		s, err := pso.New(dynopt.Cube(2, 0, 100), pso.Config{Variant: variant})
		require.NoError(t, err)
		require.NoError(t, s.Restart(dynopt.Restart{Center: center, Spread: []float64{1, 1}}))
		assert.Equal(t, want, slices.ContainsFunc(s.Ask(), func(x []float64) bool { return slices.Equal(x, center) }), variant)
	}
}
