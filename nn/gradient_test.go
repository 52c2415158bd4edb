package nn_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

func normals(seed uint64, n int) []float32 {
	rng, v := random.New(seed, "test"), make([]float32, n)
	for i := range v {
		v[i] = float32(rng.NormFloat64())
	}
	return v
}

func newNetwork(t *testing.T, backbone nn.Backbone, config nn.Config) *nn.Network {
	t.Helper()
	net, err := nn.New(backbone, config)
	require.NoError(t, err)
	return net
}

type backboneFunc func(g *nn.Graph, x *G.Node) (*G.Node, error)

func (f backboneFunc) Build(g *nn.Graph, x *G.Node) (*G.Node, error) { return f(g, x) }

// mixed puts stock ops between fused ones, and uses one node twice.
var mixed = backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) {
	h, err := g.Linear("in", x, 3)
	if err != nil {
		return nil, err
	}
	h = G.Must(G.Add(G.Must(G.Tanh(h)), h))
	if h, err = g.Dropout(h, 0.3); err != nil {
		return nil, err
	}
	return g.Recurrent("rnn", h, nn.Recurrent{Units: 2})
})

// requireSlopes compares a gradient with finite differences, on a spread of each
// tensor's weights. A difference that straddles a ReLU's kink is wrong, so each
// weight gets several step sizes, and each side on its own.
func requireSlopes(t *testing.T, net *nn.Network, gradient func() (float64, []nn.Tensor, error)) {
	t.Helper()
	_, grads, err := gradient()
	require.NoError(t, err)
	weights := map[string]nn.Tensor{}
	for _, w := range net.Weights() {
		weights[w.Name] = w
	}
	var size float64
	for _, grad := range grads {
		w := weights[grad.Name]
		for i := 0; i < len(w.Data); i += 1 + len(w.Data)/7 {
			original := w.Data[i]
			lossAt := func(shift float32) float64 {
				w.Data[i] = original + shift
				require.NoError(t, net.SetWeights([]nn.Tensor{w}))
				loss, _, err := gradient()
				require.NoError(t, err)
				return loss
			}
			got, miss := float64(grad.Data[i]), math.Inf(1)
			here := lossAt(0)
			for _, step := range []float32{1e-2, 2e-3, 4e-4} {
				up, down := (lossAt(step)-here)/float64(step), (here-lossAt(-step))/float64(step)
				if miss = min(math.Abs((up+down)/2-got), math.Abs(up-got), math.Abs(down-got)); miss < 3e-4 {
					break
				}
			}
			lossAt(0)
			require.Less(t, miss, 3e-4+3e-3*math.Abs(got), "%s[%d] has the gradient %v", w.Name, i, got)
			size += math.Abs(got)
		}
	}
	require.Greater(t, size, 0.01)
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	sizes := []struct{ batch, window, dims, width int }{{1, 1, 1, 1}, {3, 9, 2, 2}, {9, 6, 1, 5}, {35, 4, 3, 18}}
	if testing.Short() {
		sizes = sizes[:2]
	}
	eachKernel(t, func(t *testing.T) {
		for _, s := range sizes {
			for _, dropout := range []float64{0, 0.25} {
				for name, backbone := range map[string]nn.Backbone{
					"tcn":   tcn.Backbone{Filters: s.width, Kernel: min(s.window, 3), Blocks: 2, Dropout: dropout},
					"rnn":   rnn.Elman{Units: s.width, Layers: 2, Dropout: dropout},
					"lstm":  rnn.LSTM{Units: s.width, Layers: 2, Dropout: dropout},
					"gru":   rnn.GRU{Units: s.width, Layers: 2, Dropout: dropout},
					"mlp":   nn.Dense{Units: s.width + 2, Dropout: dropout},
					"mixed": mixed,
				} {
					t.Run(fmt.Sprint(name, s, dropout), func(t *testing.T) {
						net := newNetwork(t, backbone, nn.Config{Window: s.window, Inputs: s.dims, Outputs: s.dims, Variance: true, Seed: 3})
						x, y := normals(1, s.batch*s.window*s.dims), normals(2, s.batch*s.dims)
						for _, loss := range []nn.Loss{nn.Squared, nn.Gaussian, nn.Student} {
							trainer, err := net.NewTrainer(nn.Training{Loss: loss})
							require.NoError(t, err)
							requireSlopes(t, net, func() (float64, []nn.Tensor, error) { return trainer.Gradient(x, y) })
						}
					})
				}
			}
		}
	})
}

// The layers cut their products by the size of the batch, so a batch and a single sample take different paths.
func TestABatchHasTheMeanGradientOfItsSamples(t *testing.T) {
	const window, dims = 21, 2
	for _, backbone := range []nn.Backbone{tcn.Backbone{Filters: 5, Kernel: 3, Blocks: 3}, rnn.LSTM{Units: 5, Layers: 2}, rnn.GRU{Units: 5, Layers: 2}} {
		trainer, err := newNetwork(t, backbone, nn.Config{Window: window, Inputs: dims, Outputs: dims}).NewTrainer(nn.Training{})
		require.NoError(t, err)
		for _, batch := range []int{7, 32, 45} {
			x, y := normals(1, batch*window*dims), normals(2, batch*dims)
			_, rest, err := trainer.Gradient(x, y)
			require.NoError(t, err)
			for s := range batch {
				_, grads, err := trainer.Gradient(x[s*window*dims:][:window*dims], y[s*dims:][:dims])
				require.NoError(t, err)
				for i, grad := range grads {
					for j, v := range grad.Data {
						rest[i].Data[j] -= v / float32(batch)
					}
				}
			}
			for _, r := range rest {
				require.InDeltaSlice(t, make([]float32, len(r.Data)), r.Data, 2e-6, "%s of %T at batch %d", r.Name, backbone, batch)
			}
		}
	}
}

func TestHeadLossesMatchFiniteDifferences(t *testing.T) {
	for _, loss := range []nn.Loss{nn.Gaussian, nn.Calibration} {
		for _, size := range []int{1, 3} {
			net := newNetwork(t, rnn.Elman{Units: size}, nn.Config{Window: 1, Inputs: 1, Outputs: size, Variance: true})
			features, targets := normals(4, size*size*size), normals(5, size*2*size)
			for i, v := range targets {
				targets[i] = v * v
			}
			requireSlopes(t, net, func() (float64, []nn.Tensor, error) { return net.HeadGradient(loss, size, features, targets) })
		}
	}
}

func TestCalibrationLossByHand(t *testing.T) {
	net := newNetwork(t, rnn.Elman{Units: 1}, nn.Config{Window: 1, Inputs: 1, Outputs: 1, Variance: true})
	// With a bias of 30 the head gives 30, and 6 more from dropout make σ = 6.
	require.NoError(t, net.SetWeights([]nn.Tensor{{Name: "var.bias", Shape: []int{1}, Data: []float32{30}}}))
	got, _, err := net.HeadGradient(nn.Calibration, 1, []float32{0, 0}, []float32{1, 6, 9, 6})
	require.NoError(t, err)
	term := func(p float64) float64 {
		width, coverage := 6*math.Sqrt2*math.Erfinv(p), 0.5
		if width > 9 {
			coverage = 1
		}
		return (5 - width) * (p - coverage) * (p - coverage)
	}
	want := 2*max(term(0.51), 0) + 2*max(-term(0.99), 0)
	for j := 52.0; j <= 98; j++ {
		want += math.Abs(term(j / 100))
	}
	require.InDelta(t, want, got, 1e-5)
}
