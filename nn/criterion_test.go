package nn_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/tcn"
)

func TestACriterionOfSquaresTrainsAsTheSquaredLossDoes(t *testing.T) {
	squares := func(grad, outputs, targets []float32) (loss float64) {
		for i, y := range targets {
			miss := outputs[i] - y
			grad[i] = 2 * miss / float32(len(targets))
			loss += float64(miss*miss) / float64(len(targets))
		}
		return loss
	}
	x, y := []float32{1, 2, 0, -1, 3, 1}, []float32{1, 0, 2, 1, -1, 0.5}
	losses := func(loss nn.Loss) (all []float64) {
		net, err := nn.New(tcn.Backbone{Filters: 4}, nn.Config{Window: 2, Inputs: 1, Outputs: 2, Criterion: squares})
		require.NoError(t, err)
		trainer, err := net.NewTrainer(nn.Training{Loss: loss, Rate: 0.05})
		require.NoError(t, err)
		for range 10 {
			value, err := trainer.Step(x, y)
			require.NoError(t, err)
			all = append(all, value)
		}
		return all
	}
	require.InDeltaSlice(t, losses(nn.Squared), losses(nn.Custom), 1e-4)
}

func TestTheCustomLossNeedsACriterion(t *testing.T) {
	net, err := nn.New(tcn.Backbone{Filters: 4}, nn.Config{Window: 2, Inputs: 1, Outputs: 2})
	require.NoError(t, err)
	_, err = net.NewTrainer(nn.Training{Loss: nn.Custom})
	require.ErrorContains(t, err, "Config.Criterion")
}
