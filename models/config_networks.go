package models

// A Mixing says how a network treats several columns.
type Mixing string

// The values of a Mixing.
const (
	// MixingShared applies one network to each column in turn.
	MixingShared Mixing = "shared"
	// MixingJoint applies one network to all columns at once.
	MixingJoint Mixing = "joint"
)

// A Scaling says how values are scaled for a network.
type Scaling string

// The values of a Scaling.
const (
	// ScalingRMS divides by the root mean square.
	ScalingRMS Scaling = "rms"
	// ScalingRange maps the range of the first fit to ±1.
	ScalingRange Scaling = "range"
)

// A Loss is what the variance head is trained on.
type Loss string

// The values of a Loss.
const (
	// LossGaussian is the negative log likelihood of a normal distribution.
	LossGaussian Loss = "gaussian"
	// LossCalibration is that of Oehmcke, Zielinski and Kramer (2018), which moves the
	// variance until every interval has its nominal coverage.
	LossCalibration Loss = "calibration"
)

// A Scope says what one network learns from.
type Scope string

// The values of a Scope.
const (
	// ScopeAuto is ScopePanel in a forecast or a backtest of several series or several steps, unless a
	// setting of ScopeSeries is given. In a [Model] from [New] it is ScopeSeries.
	ScopeAuto Scope = "auto"
	// ScopePanel trains one [Network] on all series, for all steps at once.
	ScopePanel Scope = "panel"
	// ScopeSeries trains a network for each series, one step at a time, and goes on as rows arrive.
	ScopeSeries Scope = "series"
)

// NetworkConfig holds the settings that all trained networks share. Alone it stands for
// the kind "network", whose body is Options.Backbone. The published values are those of
// Meier (2020), §9.3, and §7.3 for the recurrent networks.
//
// A field with the tag scope belongs to that [Scope] alone. The defaults are those of ScopeSeries;
// docs/networks.md has those of a panel.
type NetworkConfig struct {
	// Preset fills the fields that are not set. PresetPublished gives the thesis's network
	// and training schedule.
	Preset Preset `spec:"preset" scope:"series" default:"default" range:"default|published" help:"published gives the thesis's network and schedule"`
	// Window is the number of steps that the network sees, by default 29, and 24 for "rnn"
	// and "lstm".
	Window int `spec:"window" default:"29" published:"50" range:"1..4096" help:"steps that the network sees"`
	// Mixing is MixingShared by default.
	Mixing Mixing `spec:"mixing" scope:"series" default:"shared" published:"joint" range:"shared|joint" help:"one network for each dimension in turn, or for all at once"`
	// Differences makes the network learn the steps between rows instead of the rows, and
	// is on by default.
	Differences *bool `spec:"differences" scope:"series" default:"on" help:"learn the steps between rows, not the rows"`
	// Level also shows the network the rows themselves, and is on by default.
	Level *bool `spec:"level" scope:"series" default:"on" published:"off" help:"also show the network the rows themselves"`
	// Scaling is ScalingRMS by default.
	Scaling Scaling `spec:"scaling" scope:"series" default:"rms" published:"range" range:"rms|range" help:"divide by the root mean square, or map the first range to ±1"`
	// Uncertainty adds Monte Carlo dropout and a variance head, and is on by default.
	// Without it the variance is constant.
	Uncertainty *bool `spec:"uncertainty" scope:"series" default:"on" help:"Monte Carlo dropout and a variance head; off gives a constant variance"`
	// Passes is the number of dropout passes in a forecast, by default 8.
	Passes int `spec:"passes" default:"8" published:"10" range:"1..1000" help:"dropout passes in a forecast"`
	// TrainPasses is the number of dropout passes while the variance head trains, by
	// default 2.
	TrainPasses int `spec:"train-passes" scope:"series" default:"2" published:"50" range:"1..1000" help:"dropout passes while the variance head trains"`
	// Loss is LossGaussian by default.
	Loss Loss `spec:"loss" scope:"series" default:"gaussian" published:"calibration" range:"gaussian|calibration" help:"loss of the variance head"`
	// Warmup is the number of rows before the first fit, by default 16.
	Warmup int `spec:"warmup" scope:"series" default:"16" published:"179" range:"3..100000" help:"rows before the first fit"`
	// Refit is the number of rows between fits, by default 12.
	Refit int `spec:"refit" scope:"series" default:"12" published:"75" range:"1..100000" help:"rows between fits"`
	// Memory is the number of newest windows that are trained on, by default 2000.
	Memory int `spec:"memory" scope:"series" default:"2000" published:"128" range:"1..1000000" help:"newest windows to train on"`
	// Recent is that number in the fits after the first. The default, 0, stands for
	// Memory.
	Recent *int `spec:"recent" scope:"series" default:"0" range:"0..1000000" help:"newest windows in fits after the first; 0 is memory"`
	// Effort is the number of Adam steps for each new row, by default 30.
	Effort int `spec:"effort" scope:"series" default:"30" range:"1..10000" help:"Adam steps for each new row"`
	// Epochs is the number of epochs of every fit. The default, 0, uses Effort instead.
	Epochs *int `spec:"epochs" scope:"series" default:"0" published:"100" range:"0..100000" help:"epochs of every fit, in place of effort"`
	// Batch is the number of samples in a step. The default, 0, grows from 32 with the
	// data.
	Batch *int `spec:"batch" default:"0" published:"32" range:"0..4096" help:"samples per step; 0 grows from 32 with the data"`
	// Rate is the learning rate, by default 0.005.
	Rate float64 `spec:"rate" default:"0.005" published:"0.001" range:"1e-9..1" help:"learning rate"`
	// Decay lowers the rate along a cosine in every fit, and is on by default.
	Decay *bool `spec:"decay" scope:"series" default:"on" published:"off" help:"lower the rate along a cosine in every fit"`
	// Clip is the largest gradient norm, by default 1. 0 is no limit.
	Clip *float64 `spec:"clip" default:"1" published:"0" range:"0..1e9" help:"largest gradient norm; 0 is no limit"`
	// Holdout is the share of the samples that is kept for early stopping and calibration,
	// by default 0.15.
	Holdout *float64 `spec:"holdout" default:"0.15" published:"0" range:"0..0.5" help:"share of samples kept for early stopping and calibration"`
	// Scope is ScopeAuto by default.
	Scope Scope `spec:"scope" default:"auto" range:"auto|panel|series" help:"panel trains one network on all series and steps, with other defaults; series trains each series row by row"`
	// Steps is the most Adam steps of a fit, by default 5000. Epochs override it.
	Steps int `spec:"steps" default:"5000" range:"1..100000000" help:"most Adam steps of a fit"`
	// Patience ends a fit after this many steps without a lower validation loss. The default, 0, is never.
	Patience *int `spec:"patience" default:"0" range:"0..100000000" help:"steps without a lower validation loss that end a fit; 0 is never"`
	// WeightDecay is that of AdamW, by default 0.
	WeightDecay *float64 `spec:"weight-decay" default:"0" range:"0..1" help:"weight decay of AdamW"`
	// Patch is the number of rows in one time step of the backbone. The default, 0, is an eighth of the window.
	Patch *int `spec:"patch" scope:"panel" default:"0" range:"0..4096" help:"on a panel, rows in one time step of the backbone; 0 is an eighth of the window"`
	// Calendar adds the time of the day, the week and the year as inputs, and is off by default.
	Calendar *bool `spec:"calendar" scope:"panel" default:"off" help:"on a panel, add the time of the day, week and year as inputs"`
}

// Spec implements [Config].
func (c NetworkConfig) Spec() string { return specOf("network", c) }

// NewNetwork builds a predictor around your own Options.Backbone.
func NewNetwork(config NetworkConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// TCNConfig holds the settings of the kind "tcn".
type TCNConfig struct {
	// Filters is the number of channels of every convolution, by default 16.
	Filters int `spec:"filters" default:"16" published:"27" range:"1..4096" help:"channels of every convolution"`
	// Kernel is the number of taps of every convolution, by default 3.
	Kernel int `spec:"kernel" default:"3" published:"6" range:"1..64" help:"taps of every convolution"`
	// Blocks is the number of residual blocks. The default, 0, is the fewest that see the
	// whole window. With too few, Info.Notes says how much of it they see.
	Blocks *int `spec:"blocks" default:"0" published:"4" range:"0..20" help:"residual blocks; 0 is the fewest that see the window"`
	// Dropout is the share of the channels that is dropped, by default 0.02.
	Dropout *float64 `spec:"dropout" default:"0.02" published:"0.1" range:"0..0.9" help:"share of the channels dropped"`
	NetworkConfig
}

// Spec implements [Config].
func (c TCNConfig) Spec() string { return specOf("tcn", c) }

// NewTCN builds a temporal convolutional network.
func NewTCN(config TCNConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// RNNConfig holds the settings of the kind "rnn".
type RNNConfig struct {
	// Units is the number of units in every layer, by default 32.
	Units int `spec:"units" default:"32" range:"1..4096" help:"units of every layer"`
	// Layers is the number of stacked layers, by default 1.
	Layers int `spec:"layers" default:"1" range:"1..20" help:"stacked layers"`
	// Dropout is the share of the channels that is dropped, by default 0.02.
	Dropout *float64 `spec:"dropout" default:"0.02" published:"0.1" range:"0..0.9" help:"share of the channels dropped"`
	NetworkConfig
}

// Spec implements [Config].
func (c RNNConfig) Spec() string { return specOf("rnn", c) }

// NewRNN builds an Elman recurrent network.
func NewRNN(config RNNConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// LSTMConfig holds the settings of the kind "lstm", which are those of [RNNConfig].
type LSTMConfig RNNConfig

// Spec implements [Config].
func (c LSTMConfig) Spec() string { return specOf("lstm", c) }

// NewLSTM builds a long short-term memory network.
func NewLSTM(config LSTMConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// GRUConfig holds the settings of the kind "gru", which are those of [RNNConfig].
type GRUConfig RNNConfig

// Spec implements [Config].
func (c GRUConfig) Spec() string { return specOf("gru", c) }

// NewGRU builds a network of gated recurrent units.
func NewGRU(config GRUConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// MLPConfig holds the settings of the kind "mlp".
type MLPConfig struct {
	// Units is the number of units in every layer, by default 32.
	Units int `spec:"units" default:"32" range:"1..4096" help:"units of every layer"`
	// Blocks is the number of residual blocks after the first layer, by default 2.
	Blocks int `spec:"blocks" default:"2" range:"1..20" help:"residual blocks after the first layer"`
	// Dropout is the share of the units that is dropped, by default 0.02.
	Dropout *float64 `spec:"dropout" default:"0.02" published:"0.1" range:"0..0.9" help:"share of the units dropped"`
	NetworkConfig
}

// Spec implements [Config].
func (c MLPConfig) Spec() string { return specOf("mlp", c) }

// NewMLP builds a dense residual network.
func NewMLP(config MLPConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// PretrainedConfig holds the settings of the kind "pretrained".
type PretrainedConfig struct {
	// Finetune goes on training it on the rows that are observed. The other fields matter
	// only then.
	Finetune bool `spec:"finetune"`
	// Refit is the number of rows between fits, by default 25.
	Refit int `spec:"refit"`
	// Effort is the number of Adam steps for each new row, by default 4.
	Effort int `spec:"effort"`
	// Rate is the learning rate, by default 0.001.
	Rate float64 `spec:"rate"`
	// Memory is the number of newest windows that are trained on, by default 2000.
	Memory int `spec:"memory"`
}

// Spec implements [Config].
func (c PretrainedConfig) Spec() string { return specOf("pretrained", c) }

// NewPretrained builds the network that ships with Foretrack and needs no training.
func NewPretrained(config PretrainedConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}
