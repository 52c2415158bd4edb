package nn_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
)

// randomHead returns a network with a quantile head whose weights are not zero, and the size of its samples.
func randomHead(t *testing.T, backbone nn.Backbone, steps int) (*nn.Network, int) {
	head := &nn.QuantileHead{Lags: 5, Covariates: 3, Levels: []float64{0.1, 0.4, 0.5, 0.95}}
	net := newNetwork(t, backbone, nn.Config{Window: 3, Inputs: 2, Outputs: steps, Variance: true, Head: head})
	weights := net.Weights()
	for i, w := range weights {
		for j, v := range normals(uint64(i), len(w.Data)) {
			w.Data[j] += v / 5
		}
	}
	require.NoError(t, net.SetWeights(weights))
	return net, 3*2 + 5 + 3*steps
}

func TestPinballLossFollowsItsDefinition(t *testing.T) {
	levels, shares := []float64{0.1, 0.4, 0.5, 0.95}, []float64{0.25, 0.2, 0.275, 0.275}
	eachKernel(t, func(t *testing.T) {
		for _, s := range []struct{ batch, steps int }{{1, 1}, {35, 4}, {3, 19}} {
			net, size := randomHead(t, rnn.GRU{Units: 3}, s.steps)
			x, y := normals(1, s.batch*size), normals(2, s.batch*(s.steps+1))
			var out nn.Output
			require.NoError(t, net.Forward(&out, x))
			var want float64
			for i := range s.batch {
				targets := y[i*(s.steps+1):][:s.steps+1]
				targets[s.steps] = float32(1 + i%3)
				if i%2 == 1 {
					targets[0] = float32(math.NaN())
				}
				var mean, variance float64
				for k, level := range levels {
					z := float64(out.Quantiles[i*len(levels)+k])
					mean, variance = mean+shares[k]*z, variance+shares[k]*z*z
					for h := i % 2; h < s.steps; h++ {
						miss := float64(targets[h]-out.Mean[i*s.steps+h]) - z*math.Sqrt(float64(out.Variance[i*s.steps+h]))
						want += 2 * float64(1+i%3) * shares[k] * max(level*miss, (level-1)*miss) / float64(s.batch*s.steps)
					}
				}
				require.InDeltaSlice(t, []float64{0, 1}, []float64{mean, variance}, 1e-5)
			}
			trainer, err := net.NewTrainer(nn.Training{Loss: nn.Pinball})
			require.NoError(t, err)
			gradient := func() (float64, []nn.Tensor, error) { return trainer.Gradient(x, y) }
			got, _, err := gradient()
			require.NoError(t, err)
			require.InEpsilon(t, want, got, 1e-5)
			requireSlopes(t, net, gradient)
		}
	})
}
