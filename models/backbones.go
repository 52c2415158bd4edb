package models

import (
	"cmp"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/neural"
	"github.com/foretrack/foretrack/models/internal/panel"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

// A network is built only once the dimension is known. One that is too large for any is refused at once.

func newTCN(c TCNConfig, e core.Env) (core.Method, error) {
	b := tcn.Backbone{Filters: c.Filters, Kernel: c.Kernel, Blocks: *c.Blocks, Dropout: *c.Dropout}
	return c.method(b, e, limit.Weights(c.Filters, c.Filters, c.Kernel, 2*b.Depth(c.Window)-1))
}

func newElman(c RNNConfig, e core.Env) (core.Method, error) {
	b := rnn.Elman{Units: c.Units, Layers: c.Layers, Dropout: *c.Dropout}
	return c.method(b, e, limit.Weights(c.Units, c.Units, 2*c.Layers-1))
}

func newLSTM(c LSTMConfig, e core.Env) (core.Method, error) {
	b := rnn.LSTM{Units: c.Units, Layers: c.Layers, Dropout: *c.Dropout}
	return c.method(b, e, limit.Weights(4*c.Units, c.Units, 2*c.Layers-1))
}

func newGRU(c GRUConfig, e core.Env) (core.Method, error) {
	b := rnn.GRU{Units: c.Units, Layers: c.Layers, Dropout: *c.Dropout}
	return c.method(b, e, limit.Weights(3*c.Units, c.Units, 2*c.Layers-1))
}

func newMLP(c MLPConfig, e core.Env) (core.Method, error) {
	b := nn.Dense{Units: c.Units, Blocks: c.Blocks, Dropout: *c.Dropout}
	return c.method(b, e, limit.Weights(c.Units, c.Units, c.Blocks))
}

func newCustom(c NetworkConfig, e core.Env) (core.Method, error) {
	if e.Backbone == nil {
		return nil, spec.Errorf("this kind is for Go programs, and needs a Backbone in models.Options")
	}
	return c.method(e.Backbone, e, nil)
}

// method returns the network of the scope, unless its size was refused. The catalog has filled in every field.
func (c NetworkConfig) method(backbone nn.Backbone, e core.Env, tooLarge error) (core.Method, error) {
	switch {
	case tooLarge != nil:
		return nil, tooLarge
	case c.Scope == ScopePanel:
		return &panel.Method{Env: e, Settings: panel.Settings{
			Backbone: backbone, Window: c.Window, Patch: *c.Patch, Calendar: *c.Calendar, Passes: c.Passes,
			Steps: c.Steps, Batch: cmp.Or(*c.Batch, panel.Defaults(nil, 0, nil).Batch), Rate: c.Rate,
			WeightDecay: *c.WeightDecay, Clip: *c.Clip, Holdout: *c.Holdout, Patience: *c.Patience,
		}}, nil
	case *c.Patch != 0 || *c.Calendar:
		return nil, spec.Errorf("patch and calendar are settings of scope=panel, and cannot be used with those of scope=series")
	}
	return c.online(backbone, e), nil
}

// online returns the network that learns one step at a time.
func (c NetworkConfig) online(backbone nn.Backbone, e core.Env) core.Method {
	return neural.NewNetwork(backbone, neural.NetworkSettings{
		Encoding: neural.Encoding{
			Window: c.Window, Joint: c.Mixing == MixingJoint,
			Differences: *c.Differences, Level: *c.Level, FirstRange: c.Scaling == ScalingRange,
		},
		Schedule: neural.Schedule{
			Warmup: c.Warmup, Refit: c.Refit, Memory: c.Memory, Recent: *c.Recent, Effort: c.Effort, Epochs: *c.Epochs,
			Batch: *c.Batch, Rate: c.Rate, Clip: *c.Clip, Holdout: *c.Holdout, Decay: *c.Decay,
			Steps: c.Steps, Patience: *c.Patience, WeightDecay: *c.WeightDecay,
		},
		Uncertainty: *c.Uncertainty, Passes: c.Passes, TrainPasses: c.TrainPasses,
		Loss: map[Loss]nn.Loss{LossGaussian: nn.Gaussian, LossCalibration: nn.Calibration}[c.Loss],
	}, e)
}
