package nn_test

import (
	"encoding/json"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

// referenceCase holds what PyTorch computed, in float64.
type referenceCase struct {
	Name                            string
	Config                          struct{ Window, Dims, Blocks, Filters, Kernel, Units, Layers int }
	Inputs, Targets, Mean, Variance nn.Tensor
	MSE, NLL                        float64
	Weights                         map[string]nn.Tensor
	GradNLL                         map[string]nn.Tensor `json:"grad_nll"`
	GradMSE                         map[string]nn.Tensor `json:"grad_mse"`
	Adam                            struct {
		Losses  []float64
		Weights map[string]nn.Tensor
	}
}

const tolerance = 1e-5

func eachKernel(t *testing.T, test func(t *testing.T)) {
	before := kernel.Active()
	defer func() { require.NoError(t, kernel.Use(before)) }()
	for _, name := range kernel.Supported() {
		require.NoError(t, kernel.Use(name))
		t.Run(name, test)
	}
}

func requireTensors(t *testing.T, want map[string]nn.Tensor, got []nn.Tensor) {
	t.Helper()
	require.Len(t, got, len(want))
	for _, tensor := range got {
		require.Equal(t, want[tensor.Name].Shape, tensor.Shape, tensor.Name)
		require.InDeltaSlice(t, want[tensor.Name].Data, tensor.Data, tolerance, tensor.Name)
	}
}

func TestNetworksMatchPyTorch(t *testing.T) {
	for _, kind := range []string{"tcn", "rnn", "lstm", "gru", "mlp"} {
		text, err := os.ReadFile("testdata/" + kind + ".json")
		require.NoError(t, err)
		var file struct{ Cases []referenceCase }
		require.NoError(t, json.Unmarshal(text, &file))
		require.NotEmpty(t, file.Cases)
		for _, c := range file.Cases {
			backbone := map[string]nn.Backbone{
				"tcn":  tcn.Backbone{Filters: c.Config.Filters, Kernel: c.Config.Kernel, Blocks: c.Config.Blocks},
				"rnn":  rnn.Elman{Units: c.Config.Units, Layers: c.Config.Layers},
				"lstm": rnn.LSTM{Units: c.Config.Units, Layers: c.Config.Layers},
				"gru":  rnn.GRU{Units: c.Config.Units, Layers: c.Config.Layers},
				"mlp":  nn.Dense{Units: c.Config.Units, Blocks: c.Config.Blocks},
			}[kind]
			t.Run(kind+"/"+c.Name, func(t *testing.T) {
				eachKernel(t, func(t *testing.T) { c.check(t, backbone) })
			})
		}
	}
}

func (c referenceCase) check(t *testing.T, backbone nn.Backbone) {
	net, err := nn.New(backbone, nn.Config{Window: c.Config.Window, Inputs: c.Config.Dims, Outputs: c.Config.Dims, Variance: true})
	require.NoError(t, err)
	for name, tensor := range c.Weights {
		tensor.Name = name
		require.NoError(t, net.SetWeights([]nn.Tensor{tensor}))
	}
	x, y := c.Inputs.Data, c.Targets.Data

	var out nn.Output
	require.NoError(t, net.Forward(&out, x))
	require.InDeltaSlice(t, c.Mean.Data, out.Mean, tolerance)
	require.InDeltaSlice(t, c.Variance.Data, out.Variance, tolerance)

	gradient := func(loss nn.Loss, want float64, grads map[string]nn.Tensor) *nn.Trainer {
		trainer, err := net.NewTrainer(nn.Training{Loss: loss})
		require.NoError(t, err)
		value, got, err := trainer.Gradient(x, y)
		require.NoError(t, err)
		require.InDelta(t, want, value, tolerance)
		requireTensors(t, grads, got)
		return trainer
	}
	gradient(nn.Gaussian, c.NLL, c.GradNLL)
	trainer := gradient(nn.Squared, c.MSE, c.GradMSE)

	for _, want := range c.Adam.Losses {
		loss, err := trainer.Step(x, y)
		require.NoError(t, err)
		require.InDelta(t, want, loss, tolerance)
	}
	requireTensors(t, c.Adam.Weights, net.Weights())
}
