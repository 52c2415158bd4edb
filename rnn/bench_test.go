package rnn_test

import (
	"testing"

	"github.com/foretrack/foretrack/scripts/peers"
)

func BenchmarkForward(b *testing.B)   { peers.Forward(b, peers.RNN...) }
func BenchmarkTrainStep(b *testing.B) { peers.TrainStep(b, peers.RNN...) }
