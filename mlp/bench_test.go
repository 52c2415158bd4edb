package mlp

import (
	"testing"

	"github.com/foretrack/foretrack/scripts/peers"
)

var workloads = append(peers.MLP, peers.Workload{Name: "regressor", Backbone: backbone{units: 32}, Config: peers.OneStep(1), Batch: 32})

func BenchmarkForward(b *testing.B)   { peers.Forward(b, workloads...) }
func BenchmarkTrainStep(b *testing.B) { peers.TrainStep(b, workloads...) }
