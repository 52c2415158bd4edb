package robust_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/dynopt/robust"
)

func Example() { // errors in the loop are left out for brevity
	swarms, err := multiswarm.NewFTmPSO(dynopt.Cube(1, 0, 100), multiswarm.FTmPSOConfig{Schedule: "all"})
	if err != nil {
		log.Fatal(err)
	}
	keeper, err := robust.New(swarms, robust.Config{Threshold: 5})
	if err != nil {
		log.Fatal(err)
	}
	for t := range 20 {
		valleys := func(x []float64) float64 { // the deeper one moves fast, and the other stays
			return min(math.Abs(x[0]-10-2*float64(t)), 2+math.Abs(x[0]-80))
		}
		for range 40 {
			values, _ := dynopt.Evaluate(context.Background(), keeper.Ask(), 1, valleys)
			_ = keeper.Tell(values)
		}
		if d := keeper.Decide(); d.Switched {
			fmt.Printf("period %d: switch to %.0f\n", t, d.X)
		}
		_ = keeper.Change(context.Background())
	}
	// Output:
	// period 0: switch to [10]
	// period 3: switch to [80]
}
