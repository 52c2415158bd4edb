package surrogate_test

import (
	"context"
	"fmt"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/surrogate"
)

func Example() { // errors are left out for brevity
	expensive := func(x []float64) float64 { return 3 + (x[0]-1)*(x[0]-1) + (x[0]+x[1])*(x[0]+x[1]) }
	optimizer, _ := surrogate.New(dynopt.Cube(2, -5, 5), surrogate.Config{})
	for range 20 {
		x, _ := optimizer.Ask(context.Background())
		_ = optimizer.Tell(x, expensive(x))
	}
	fmt.Printf("%.2f\n", optimizer.Status().Best)
	// Output: {[1.00 -1.00] 3.00}
}
