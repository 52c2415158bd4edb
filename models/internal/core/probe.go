package core

import (
	"errors"
	"math"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

// ErrOtherBackbone reports weights that were trained with another backbone than the one that is given.
var ErrOtherBackbone = errors.New("it was trained with another backbone")

// SyncProbe stores the network's answer to a fixed sample of the given size, and in reading requires the same
// answer. Two backbones can have the same parameters and still compute different things.
func SyncProbe(a *store.Archive, graph *nn.Network, size int) {
	if !a.OK() {
		return
	}
	x := make([]float32, size)
	for i := range x {
		x[i] = float32(random.Nth(0, i)%2001)/1000 - 1
	}
	var out nn.Output
	a.Fail(graph.Forward(&out, x))
	answer, largest := make([]float64, len(out.Mean)), 1.0
	for i, v := range out.Mean {
		answer[i], largest = float64(v), max(largest, math.Abs(float64(v)))
	}
	stored := answer
	a.Floats("probe", &stored, len(answer))
	const rounding = 1e-4 // Processors differ by about a hundredth of this.
	for i := 0; i < len(answer) && a.OK(); i++ {
		if math.Abs(stored[i]-answer[i]) > rounding*largest {
			a.Fail(ErrOtherBackbone)
		}
	}
}
