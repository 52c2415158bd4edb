package mlp

import (
	"testing"

	"github.com/foretrack/foretrack/scripts/peers"
)

var regressor = peers.Workload{Name: "regressor", Backbone: backbone{units: 32}, Window: 1, Batch: 32}

func BenchmarkForward(b *testing.B)   { peers.Forward(b, regressor) }
func BenchmarkTrainStep(b *testing.B) { peers.TrainStep(b, regressor) }
