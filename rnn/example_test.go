package rnn_test

import (
	"fmt"
	"log"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
)

func ExampleLSTM() {
	net, err := nn.New(rnn.LSTM{Units: 8}, nn.Config{Window: 20, Inputs: 3, Outputs: 3})
	if err != nil {
		log.Fatal(err)
	}
	first := net.Weights()[0]
	fmt.Println(first.Name, first.Shape)
	// Output: rnn.weight_ih_l0 [32 3]
}
