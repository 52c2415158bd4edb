package models

import (
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/neural"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

// A network is built only once the dimension is known. One that is too large for any is refused at once.

func newTCN(c TCNConfig, e core.Env) (core.Method, error) {
	b := tcn.Backbone{Filters: c.Filters, Kernel: c.Kernel, Blocks: *c.Blocks, Dropout: *c.Dropout}
	return c.online(b, e), limit.Weights(c.Filters, c.Filters, c.Kernel, 2*b.Depth(c.Window)-1)
}

func newElman(c RNNConfig, e core.Env) (core.Method, error) {
	b := rnn.Elman{Units: c.Units, Layers: c.Layers, Dropout: *c.Dropout}
	return c.online(b, e), limit.Weights(c.Units, c.Units, 2*c.Layers-1)
}

func newLSTM(c LSTMConfig, e core.Env) (core.Method, error) {
	b := rnn.LSTM{Units: c.Units, Layers: c.Layers, Dropout: *c.Dropout}
	return c.online(b, e), limit.Weights(4*c.Units, c.Units, 2*c.Layers-1)
}

func newCustom(c NetworkConfig, e core.Env) (core.Method, error) {
	if e.Backbone == nil {
		return nil, spec.Errorf("this kind is for Go programs, and needs a Backbone in models.Options")
	}
	return c.online(e.Backbone, e), nil
}

// online returns the network that learns one step at a time. The catalog has filled in every field.
func (c NetworkConfig) online(backbone nn.Backbone, e core.Env) core.Method {
	return neural.NewNetwork(backbone, neural.NetworkSettings{
		Encoding: neural.Encoding{
			Window: c.Window, Joint: c.Mixing == MixingJoint,
			Differences: *c.Differences, Level: *c.Level, FirstRange: c.Scaling == ScalingRange,
		},
		Schedule: neural.Schedule{
			Warmup: c.Warmup, Refit: c.Refit, Memory: c.Memory, Recent: *c.Recent, Effort: c.Effort, Epochs: *c.Epochs,
			Batch: *c.Batch, Rate: c.Rate, Clip: *c.Clip, Holdout: *c.Holdout, Decay: *c.Decay,
		},
		Uncertainty: *c.Uncertainty, Passes: c.Passes, TrainPasses: c.TrainPasses,
		Loss: map[Loss]nn.Loss{LossGaussian: nn.Gaussian, LossCalibration: nn.Calibration}[c.Loss],
	}, e)
}
