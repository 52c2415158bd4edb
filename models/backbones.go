package models

import (
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

// networkSettings are shared by all networks. The published values are those of
// Meier (2020), §9.3; the catalog adds §7.3 for the recurrent ones.
type networkSettings struct {
	Preset      string  `spec:"preset" default:"default" range:"default|published" help:"published gives the thesis's network and schedule"`
	Window      int     `spec:"window" default:"29" published:"50" range:"1..4096" help:"steps that the network sees"`
	Mixing      string  `spec:"mixing" default:"shared" published:"joint" range:"shared|joint" help:"one network for each dimension in turn, or for all at once"`
	Differences bool    `spec:"differences" default:"on" help:"learn the steps between rows, not the rows"`
	Level       bool    `spec:"level" default:"on" published:"off" help:"also show the network the rows themselves"`
	Scaling     string  `spec:"scaling" default:"rms" published:"range" range:"rms|range" help:"divide by the root mean square, or map the first range to ±1"`
	Uncertainty bool    `spec:"uncertainty" default:"on" help:"Monte Carlo dropout and a variance head; off gives a constant variance"`
	Passes      int     `spec:"passes" default:"8" published:"10" range:"1..1000" help:"dropout passes in a forecast"`
	TrainPasses int     `spec:"train-passes" default:"2" published:"50" range:"1..1000" help:"dropout passes while the variance head trains"`
	Loss        string  `spec:"loss" default:"gaussian" published:"calibration" range:"gaussian|calibration" help:"loss of the variance head"`
	Warmup      int     `spec:"warmup" default:"16" published:"179" range:"3..100000" help:"rows before the first fit"`
	Refit       int     `spec:"refit" default:"12" published:"75" range:"1..100000" help:"rows between fits"`
	Memory      int     `spec:"memory" default:"2000" published:"128" range:"1..1000000" help:"newest windows to train on"`
	Recent      int     `spec:"recent" default:"0" range:"0..1000000" help:"newest windows in fits after the first; 0 is memory"`
	Effort      int     `spec:"effort" default:"30" range:"1..10000" help:"Adam steps for each new row"`
	Epochs      int     `spec:"epochs" default:"0" published:"100" range:"0..100000" help:"epochs of every fit, in place of effort"`
	Batch       int     `spec:"batch" default:"0" published:"32" range:"0..4096" help:"samples per step; 0 grows from 32 with the data"`
	Rate        float64 `spec:"rate" default:"0.005" published:"0.001" range:"1e-9..1" help:"learning rate"`
	Decay       bool    `spec:"decay" default:"on" published:"off" help:"lower the rate along a cosine in every fit"`
	Clip        float64 `spec:"clip" default:"1" published:"0" range:"0..1e9" help:"largest gradient norm; 0 is no limit"`
	Holdout     float64 `spec:"holdout" default:"0.15" published:"0" range:"0..0.5" help:"share of samples kept for early stopping and calibration"`
}

type dropoutSetting struct {
	Dropout float64 `spec:"dropout" default:"0.02" published:"0.1" range:"0..0.9" help:"share of the channels dropped"`
}

type tcnSettings struct {
	Filters int `spec:"filters" default:"16" published:"27" range:"1..4096" help:"channels of every convolution"`
	Kernel  int `spec:"kernel" default:"3" published:"6" range:"1..64" help:"taps of every convolution"`
	Blocks  int `spec:"blocks" default:"0" published:"4" range:"0..20" help:"residual blocks; 0 is the fewest that see the window"`
	dropoutSetting
	networkSettings
}

type recurrentSettings struct {
	Units  int `spec:"units" default:"32" range:"1..4096" help:"units of every layer"`
	Layers int `spec:"layers" default:"1" range:"1..20" help:"stacked layers"`
	dropoutSetting
	networkSettings
}

// A network is built only once the dimension is known. One that is too large for any is refused at once.

func newTCN(s tcnSettings, options Options) (method, error) {
	b := tcn.Backbone{Filters: s.Filters, Kernel: s.Kernel, Blocks: s.Blocks, Dropout: s.Dropout}
	return newNetwork(b, s.networkSettings, options), limit.Weights(s.Filters, s.Filters, s.Kernel, 2*b.Depth(s.Window)-1)
}

func newElman(s recurrentSettings, options Options) (method, error) {
	b := rnn.Elman{Units: s.Units, Layers: s.Layers, Dropout: s.Dropout}
	return newNetwork(b, s.networkSettings, options), limit.Weights(s.Units, s.Units, 2*s.Layers-1)
}

func newLSTM(s recurrentSettings, options Options) (method, error) {
	b := rnn.LSTM{Units: s.Units, Layers: s.Layers, Dropout: s.Dropout}
	return newNetwork(b, s.networkSettings, options), limit.Weights(4*s.Units, s.Units, 2*s.Layers-1)
}

func newCustom(s networkSettings, options Options) (method, error) {
	if options.Backbone == nil {
		return nil, spec.Errorf("this kind is for Go programs, and needs a Backbone in models.Options")
	}
	return newNetwork(options.Backbone, s, options), nil
}
