package rnn_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
)

var config = nn.Config{Window: 4, Inputs: 3, Outputs: 2, Workers: 1}

// The counts are PyTorch's: a layer has gates·units·(inputs + units + 2) weights, and the head 2·(units + 1).
func TestSettingsGiveTheRightNumberOfWeights(t *testing.T) {
	for backbone, want := range map[nn.Backbone]int{
		rnn.Elman{}:                    32*(3+32+2) + 2*33,
		rnn.Elman{Units: 5, Layers: 3}: 5*(3+5+2) + 2*5*(5+5+2) + 2*6,
		rnn.GRU{Units: 5}:              3*5*(3+5+2) + 2*6,
		rnn.LSTM{Units: 5}:             4*5*(3+5+2) + 2*6,
		rnn.LSTM{Units: 5, Layers: 2}:  4*5*(3+5+2) + 4*5*(5+5+2) + 2*6,
	} {
		net, err := nn.New(backbone, config)
		require.NoError(t, err)
		count := 0
		for _, tensor := range net.Weights() {
			count += len(tensor.Data)
		}
		assert.Equal(t, want, count, "%#v", backbone)
	}
}

func TestBadSettingsAreRefused(t *testing.T) {
	for _, backbone := range []nn.Backbone{rnn.Elman{Units: -1}, rnn.LSTM{Layers: -1}, rnn.LSTM{Layers: 21}, rnn.Elman{Dropout: 1.5}} {
		_, err := nn.New(backbone, config)
		assert.Error(t, err, "%#v", backbone)
	}
}
