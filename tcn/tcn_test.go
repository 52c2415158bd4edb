package tcn

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/nn"
)

func TestDepthFollowsTheWindow(t *testing.T) {
	require.Equal(t, 3, Backbone{Kernel: 6}.Depth(50)) // Meier 2020, §9.3
	require.Equal(t, 71, Backbone{Kernel: 6}.ReceptiveField(50))
	require.Equal(t, 3, Backbone{}.Depth(29))
	require.Equal(t, 4, Backbone{}.Depth(30))
	require.Equal(t, 1, Backbone{}.Depth(1))
	require.Equal(t, []int{25, 13, 7, 1}, Backbone{Kernel: 6, Blocks: 4}.plan(50))
}

func TestExactlyTheReceptiveFieldMatters(t *testing.T) {
	for _, b := range []Backbone{{Kernel: 3, Blocks: 2}, {Kernel: 2, Blocks: 3}, {Kernel: 1}, {Kernel: 4}} {
		const window = 20
		b.Filters = 32
		net, err := nn.New(b, nn.Config{Window: window, Inputs: 1, Outputs: 1})
		require.NoError(t, err)
		x := slices.Repeat([]float32{0.5}, window*(window+1))
		for step := range window {
			x[step*window+step] = 5
		}
		var out nn.Output
		require.NoError(t, net.Forward(&out, x))
		for step := range window {
			require.Equal(t, window-step <= b.ReceptiveField(window), out.Mean[step] != out.Mean[window], "%+v, step %d", b, step)
		}
	}
}
