package rnn_test

import (
	"testing"

	"github.com/foretrack/foretrack/internal/nnbench"
	"github.com/foretrack/foretrack/rnn"
)

var peers = []nnbench.Model{
	{Name: "lstm", Backbone: rnn.LSTM{Units: 32}, Window: 50, Parameters: 5962},
	{Name: "rnn", Backbone: rnn.Elman{Units: 20}, Window: 7, Parameters: 850},
}

func BenchmarkForward(b *testing.B) {
	for _, model := range peers {
		model.Forward(b)
	}
}

func BenchmarkTrainStep(b *testing.B) {
	for _, model := range peers {
		model.TrainStep(b)
	}
}
