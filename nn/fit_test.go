package nn_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

// echo asks for the oldest input back. The noise on the answer is larger where
// the newest input is positive.
type echo struct {
	n     int
	seed  uint64
	noise float64
}

func (e echo) Len() int { return e.n }

func (e echo) Load(i int, x, y []float32) {
	rng := random.New(random.Nth(e.seed, i), "")
	for j := range x {
		x[j] = float32(rng.Between(-1, 1))
	}
	noise := e.noise
	if x[len(x)-1] < 0 {
		noise /= 4
	}
	y[0] = x[0] + float32(noise*rng.NormFloat64())
}

var echoConfig = nn.Config{Window: 4, Inputs: 1, Outputs: 1, Variance: true}

func TestEveryBackboneLearns(t *testing.T) {
	for _, backbone := range []nn.Backbone{tcn.Backbone{}, rnn.Elman{}, rnn.LSTM{}, rnn.GRU{}, nn.Dense{Units: 16}} {
		var last nn.Progress
		require.NoError(t, newNetwork(t, backbone, echoConfig).Fit(t.Context(), echo{n: 500}, nn.Training{
			Steps: 600, Rate: 0.01, Decay: true, Clip: 1, Held: echo{n: 70, seed: 1},
			Progress: func(p nn.Progress) bool { last = p; return true },
		}))
		require.Equal(t, 600, last.Step)
		require.Less(t, last.HeldLoss, 0.003, "%T; guessing gives 1/3", backbone)
	}
}

func TestVarianceHeadFindsTheNoise(t *testing.T) {
	for _, loss := range []nn.Loss{nn.Gaussian, nn.Calibration} {
		net, data := newNetwork(t, tcn.Backbone{Dropout: 0.02}, echoConfig), echo{n: 1500, noise: 0.4}
		require.NoError(t, net.Fit(t.Context(), data, nn.Training{Steps: 300, Rate: 0.01, Decay: true}))
		x := []float32{0.3, 0, 0, 0.8, 0.3, 0, 0, -0.8}
		var before, after nn.Output
		require.NoError(t, net.Forward(&before, x))
		require.NoError(t, net.FitVariance(t.Context(), data, 3, nn.Training{Loss: loss, Steps: 1000, Rate: 0.05, Decay: true}))
		require.NoError(t, net.Forward(&after, x))
		require.Equal(t, before.Mean, after.Mean)
		loud, quiet := math.Sqrt(float64(after.Variance[0])), math.Sqrt(float64(after.Variance[1]))
		if loss == nn.Gaussian {
			require.Greater(t, loud, 1.5*quiet)
		}
		require.InDelta(t, 0.25, (loud+quiet)/2, 0.1)
	}
}

func TestEarlyStoppingKeepsTheBestWeights(t *testing.T) {
	net, held := newNetwork(t, tcn.Backbone{}, echoConfig), echo{n: 1, seed: 1}
	lowest, last := math.Inf(1), 0
	require.NoError(t, net.Fit(t.Context(), echo{n: 8, noise: 1}, nn.Training{
		Steps: 5000, Rate: 0.01, Held: held, Check: 5, Patience: 10,
		Progress: func(p nn.Progress) bool { lowest, last = min(lowest, p.HeldLoss), p.Step; return true },
	}))
	require.Less(t, last, 5000)
	x, y := make([]float32, 4), make([]float32, 1)
	held.Load(0, x, y)
	var out nn.Output
	require.NoError(t, net.Forward(&out, x))
	require.LessOrEqual(t, math.Pow(float64(out.Mean[0]-y[0]), 2), lowest+1e-7)
}

func TestAFailedFitChangesNothing(t *testing.T) {
	net := newNetwork(t, tcn.Backbone{}, echoConfig)
	before := net.Weights()
	require.ErrorIs(t, net.Fit(t.Context(), echo{n: 50}, nn.Training{Rate: 1e20}), nn.ErrDiverged)
	ctx, cancel := context.WithCancel(t.Context())
	require.ErrorIs(t, net.Fit(ctx, echo{n: 50}, nn.Training{Progress: func(nn.Progress) bool { cancel(); return true }}), context.Canceled)
	require.ErrorContains(t, net.Fit(t.Context(), echo{}, nn.Training{}), "no samples")
	require.ErrorContains(t, net.Fit(t.Context(), echo{n: 5}, nn.Training{Rate: -1}), "Rate -1")
	require.Equal(t, before, net.Weights())
}

func TestClippingScalesTheGradient(t *testing.T) {
	// Adam's first step is rate·g/(|g| + 1e-8), so a gradient clipped far below 1e-8 barely moves.
	net := newNetwork(t, rnn.Elman{}, echoConfig)
	before := net.Weights()
	require.NoError(t, net.Fit(t.Context(), echo{n: 50}, nn.Training{Steps: 1, Rate: 1, Clip: 1e-10}))
	var moved float64
	for i, w := range net.Weights() {
		for j, v := range w.Data {
			moved += math.Pow(float64(v-before[i].Data[j]), 2)
		}
	}
	require.InDelta(t, 0.01, math.Sqrt(moved), 1e-4)
}

func TestWorkersDoNotChangeTheBits(t *testing.T) {
	run := func(workers int, seed uint64) nn.Output {
		config := echoConfig
		config.Workers, config.Seed = workers, seed
		net := newNetwork(t, tcn.Backbone{Dropout: 0.1}, config)
		require.NoError(t, net.Fit(t.Context(), echo{n: 300}, nn.Training{Steps: 20, Batch: 100}))
		var out nn.Output
		require.NoError(t, net.Sample(&out, normals(1, 4*9), 11, 7))
		return out
	}
	require.Equal(t, run(1, 0), run(3, 0))
	require.NotEqual(t, run(1, 0), run(1, 1))
}

func TestIdleWorkersShareOneShardWithTheSameBits(t *testing.T) {
	const rows, window, dims = 27, 50, 3
	build := func(backbone nn.Backbone, workers int) *nn.Network {
		return newNetwork(t, backbone, nn.Config{Window: window, Inputs: dims, Outputs: dims, Variance: true, Workers: workers})
	}
	eachKernel(t, func(t *testing.T) {
		for _, backbone := range []nn.Backbone{tcn.Backbone{Filters: 19, Dropout: 0.1}, rnn.LSTM{Units: 19, Layers: 2, Dropout: 0.1}} {
			var outs [2]nn.Output
			for i := range outs {
				net := build(backbone, i+1)
				require.Equal(t, 32>>i, net.PredictionShard(rows))
				require.NoError(t, net.Sample(&outs[i], normals(1, rows*window*dims), 1, 7))
			}
			require.Equal(t, outs[0], outs[1])
		}
	})
	withStockOp := backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) {
		return g.Recurrent("rnn", G.Must(G.Tanh(x)), nn.Recurrent{Units: 100})
	})
	require.Equal(t, 32, build(withStockOp, 2).PredictionShard(rows))
	require.Equal(t, 32, build(rnn.Elman{Units: 5}, 2).PredictionShard(rows))
}

func TestPassesOverOneSampleHaveTheBitsOfThoseInABatch(t *testing.T) {
	for _, backbone := range []nn.Backbone{rnn.LSTM{Units: 7, Dropout: 0.3}, rnn.GRU{Units: 7, Layers: 2, Dropout: 0.3}, mixed} {
		net, x := newNetwork(t, backbone, echoConfig), normals(1, 2*4)
		var alone, both nn.Output
		require.NoError(t, net.Sample(&alone, x[:4], 37, 1))
		require.NoError(t, net.Sample(&both, x, 37, 1))
		require.Equal(t, both.Mean[:37], alone.Mean)
	}
}

func TestDropoutKeepsTheMeanAndDropsItsShare(t *testing.T) {
	onlyDropout := backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) { return g.Dropout(x, 0.2) })
	net := newNetwork(t, onlyDropout, nn.Config{Window: 1, Inputs: 1, Outputs: 1})
	require.NoError(t, net.SetWeights([]nn.Tensor{
		{Name: "mean.weight", Shape: []int{1, 1}, Data: []float32{1}}, {Name: "mean.bias", Shape: []int{1}, Data: []float32{0}},
	}))
	var out nn.Output
	require.NoError(t, net.Sample(&out, []float32{1}, 20000, 1))
	counts := map[float32]float64{}
	for _, v := range out.Mean {
		counts[v]++
	}
	require.Len(t, counts, 2)
	require.InDelta(t, 0.8, counts[1.25]/20000, 0.01)
}

func TestBadNetworksGetErrors(t *testing.T) {
	for want, backbone := range map[string]nn.Backbone{
		"is nil":            nil,
		"50 million":        rnn.LSTM{Units: 4000},
		"dropout rate is 1": tcn.Backbone{Dropout: 1},
		"at most 20":        nn.Dense{Blocks: 21},
		"both an LSTM": backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) {
			return g.Recurrent("rnn", x, nn.Recurrent{Units: 1, LSTM: true, GRU: true})
		}),
		"must not be":       rnn.Elman{Units: -1},
		"[batch, features]": backboneFunc(func(_ *nn.Graph, x *G.Node) (*G.Node, error) { return x, nil }),
		"panic":             backboneFunc(func(*nn.Graph, *G.Node) (*G.Node, error) { panic("oops") }),
	} {
		_, err := nn.New(backbone, echoConfig)
		require.ErrorContains(t, err, want)
	}
	net := newNetwork(t, rnn.Elman{}, echoConfig)
	require.ErrorContains(t, net.Forward(&nn.Output{}, make([]float32, 5)), "multiple of 4")
	require.ErrorContains(t, net.SetWeights([]nn.Tensor{{Name: "mean.bias", Shape: []int{2}, Data: []float32{1, 2}}}), "shape [1]")
}

func TestOpsDoNotAllocate(t *testing.T) {
	for _, backbone := range []nn.Backbone{tcn.Backbone{Dropout: 0.1}, rnn.LSTM{Layers: 2, Dropout: 0.1}, rnn.Elman{}, rnn.GRU{}, nn.Dense{Dropout: 0.1}} {
		net := newNetwork(t, backbone, nn.Config{Window: 9, Inputs: 2, Outputs: 2, Variance: true})
		trainer, err := net.NewTrainer(nn.Training{Loss: nn.Gaussian})
		require.NoError(t, err)
		x := normals(1, 5*9*2)
		_, err = trainer.Step(x, normals(2, 5*2))
		require.NoError(t, err)
		require.NoError(t, net.Sample(&nn.Output{}, x, 2, 0))
		counts := net.OpAllocations()
		require.Greater(t, len(counts), 10)
		for op, count := range counts {
			require.Zero(t, count, op)
		}
	}
}
