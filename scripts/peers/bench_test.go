package peers

import (
	"slices"
	"testing"
)

// BenchmarkNetwork runs the benchmarks of all backbones, as NET/train, NET/forward and NET/single.
func BenchmarkNetwork(b *testing.B) {
	for _, w := range slices.Concat(TCN, RNN, MLP) {
		b.Run(w.Name+"/train", w.TrainStep)
		b.Run(w.Name+"/forward", func(b *testing.B) { w.Forward(b, w.Batch) })
		b.Run(w.Name+"/single", func(b *testing.B) { w.Forward(b, 1) })
	}
}
