package models

// EnsembleConfig holds the settings of the kind "ensemble".
type EnsembleConfig struct {
	// Members holds 1 to 20 predictors. [Kinds] lists the default of each kind.
	Members []Config `spec:"members"`
	// Memory is the number of newest errors that the weights are fitted to, by default
	// 300.
	Memory int `spec:"memory"`
	// Rebuild is the number of rows between fits of the weights, by default 1.
	Rebuild int `spec:"rebuild"`
	// Suspend makes a network with a weight of zero train only once in so many rows, by
	// default 40, and 1 for "hybrid".
	Suspend int `spec:"suspend"`
}

// Spec implements [Config].
func (c EnsembleConfig) Spec() string { return specOf("ensemble", c) }

// NewEnsemble builds a mixture of predictors that are weighted by their recent one-step
// errors.
func NewEnsemble(config EnsembleConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// HybridConfig holds the settings of the kind "hybrid", which are those of [EnsembleConfig].
type HybridConfig EnsembleConfig

// Spec implements [Config].
func (c HybridConfig) Spec() string { return specOf("hybrid", c) }

// NewHybrid builds an ensemble that uses only the member with the lowest recent error. A
// tracker evaluates the forecast of every member.
func NewHybrid(config HybridConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// CalibratedConfig holds the settings of the kind "calibrated".
type CalibratedConfig struct {
	// Of is the predictor that is calibrated, by default "ar".
	Of Config `spec:"of"`
	// Coverage is the level of the interval that is calibrated, by default 0.9.
	Coverage float64 `spec:"coverage"`
	// Steps is the number of horizons that are each calibrated by themselves, by default
	// 6. Later ones follow the last.
	Steps int `spec:"steps"`
}

// Spec implements [Config].
func (c CalibratedConfig) Spec() string { return specOf("calibrated", c) }

// NewCalibrated builds a predictor whose variances are scaled so that an interval covers
// its share.
func NewCalibrated(config CalibratedConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// A Weighting says which errors set the weights of "auto".
type Weighting string

// The values of a Weighting.
const (
	// WeightingHorizon uses the errors at all steps up to the horizon.
	WeightingHorizon Weighting = "horizon"
	// WeightingOneStep uses the errors one step ahead. It is a calibrated "ensemble",
	// which repairs no typos, learns from no panel and always trains its networks.
	WeightingOneStep Weighting = "one-step"
)

// A Train says when the members of "auto" that are networks or "analog" start to learn.
type Train string

// The values of a Train.
const (
	// TrainIfNonlinear waits until a test finds nonlinear motion.
	TrainIfNonlinear Train = "if-nonlinear"
	// TrainAlways starts at each network's warmup.
	TrainAlways Train = "always"
)

// AutoConfig holds the settings of the kind "auto".
type AutoConfig struct {
	EnsembleConfig
	// Coverage is the level of the interval that is calibrated, by default 0.9.
	Coverage float64 `spec:"coverage"`
	// Steps is the horizon that the members are weighed for if Options.Horizon is 0, by
	// default 6.
	Steps int `spec:"steps"`
	// Weighting is WeightingHorizon by default.
	Weighting Weighting `spec:"weighting"`
	// Train is TrainIfNonlinear by default.
	Train Train `spec:"train"`
	// Panel is on by default, and lets the series of a panel learn from each other. See [LearnPanel].
	Panel *bool `spec:"panel"`
	// Spread is the row count from which the columns take turns to be fitted, if rows come
	// one at a time, by default 128. That makes each row several times cheaper.
	Spread int `spec:"spread"`
}

// Spec implements [Config].
func (c AutoConfig) Spec() string { return specOf("auto", c) }

// NewAuto builds the default predictor: a calibrated mixture of the others.
func NewAuto(config AutoConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}
