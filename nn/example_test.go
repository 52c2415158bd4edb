package nn_test

import (
	"context"
	"fmt"
	"log"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
)

// ramps are three values that rise evenly, and the one that follows.
type ramps struct{}

func (ramps) Len() int { return 100 }

func (ramps) Load(i int, x, y []float32) {
	step := float32(i-50) / 200
	x[0], x[1], x[2], y[0] = 0, step, 2*step, 3*step
}

func Example() {
	net, err := nn.New(rnn.Elman{Units: 8}, nn.Config{Window: 3, Inputs: 1, Outputs: 1})
	if err != nil {
		log.Fatal(err)
	}
	if err := net.Fit(context.Background(), ramps{}, nn.Training{Rate: 0.01, Decay: true}); err != nil {
		log.Fatal(err)
	}
	var out nn.Output
	err = net.Forward(&out, []float32{0, 0.1, 0.2})
	fmt.Printf("%.1f %v\n", out.Mean, err)
	// Output: [0.3] <nil>
}
