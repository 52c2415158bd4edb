package tcn_test

import (
	"testing"

	"github.com/foretrack/foretrack/scripts/peers"
)

func BenchmarkForward(b *testing.B)   { peers.Forward(b, peers.TCN...) }
func BenchmarkTrainStep(b *testing.B) { peers.TrainStep(b, peers.TCN...) }
