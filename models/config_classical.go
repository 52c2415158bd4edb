package models

// PersistenceConfig holds the settings of the kind "persistence".
type PersistenceConfig struct {
	// Memory is the number of steps that the variance is taken from, by default 200.
	Memory int `spec:"memory"`
}

// Spec implements [Config].
func (c PersistenceConfig) Spec() string { return specOf("persistence", c) }

// NewPersistence builds the predictor that repeats the last row.
func NewPersistence(config PersistenceConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// SeasonalNaiveConfig stands for the kind "seasonal-naive". Its seasons are in [Options].
type SeasonalNaiveConfig struct{}

// Spec implements [Config].
func (c SeasonalNaiveConfig) Spec() string { return specOf("seasonal-naive", c) }

// NewSeasonalNaive builds the predictor that repeats the last season.
func NewSeasonalNaive(config SeasonalNaiveConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// ThetaConfig holds the settings of the kind "theta".
type ThetaConfig struct {
	// Refit is the most rows between two fits of the parameters, by default 48.
	Refit int `spec:"refit"`
}

// Spec implements [Config].
func (c ThetaConfig) Spec() string { return specOf("theta", c) }

// NewTheta builds the Theta method.
func NewTheta(config ThetaConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// A Trend is that of exponential smoothing.
type Trend string

// The values of a Trend.
const (
	// TrendAny weighs the three others by their evidence.
	TrendAny Trend = "any"
	// TrendNone has a level only.
	TrendNone Trend = "none"
	// TrendDamped has a slope that fades with the horizon.
	TrendDamped Trend = "damped"
	// TrendLinear has a slope that lasts.
	TrendLinear Trend = "linear"
)

// A Form says how errors and seasons act in exponential smoothing. A column that is not
// positive is always additive.
type Form string

// The values of a Form.
const (
	// FormAny weighs the three others by their evidence.
	FormAny Form = "any"
	// FormAdditive adds them to the level.
	FormAdditive Form = "additive"
	// FormMultiplicative multiplies the level by them.
	FormMultiplicative Form = "multiplicative"
	// FormLog adds them, and the trend, to the logarithm of the level.
	FormLog Form = "log"
)

// ETSConfig holds the settings of the kind "ets".
type ETSConfig struct {
	// Trend is TrendAny by default.
	Trend Trend `spec:"trend"`
	// Form is FormAny by default.
	Form Form `spec:"form"`
	// Refit is the most rows between two fits of the parameters, by default 48.
	Refit int `spec:"refit"`
}

// Spec implements [Config].
func (c ETSConfig) Spec() string { return specOf("ets", c) }

// NewETS builds exponential smoothing with a trend and seasons.
func NewETS(config ETSConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// ARIMAConfig holds the settings of the kind "arima".
type ARIMAConfig struct {
	// Refit is the most rows between two fits of the parameters, by default 48.
	Refit int `spec:"refit"`
}

// Spec implements [Config].
func (c ARIMAConfig) Spec() string { return specOf("arima", c) }

// NewARIMA builds a mixture of seasonal ARIMA models of low order.
func NewARIMA(config ARIMAConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// LinearConfig holds the settings that "ar" and "var" share.
type LinearConfig struct {
	// Preset fills the fields that are not set. PresetPublished is least squares of order
	// 7.
	Preset Preset `spec:"preset"`
	// Order is the number of past rows in the recurrence. The default, 0, averages over
	// all orders by their evidence.
	Order *int `spec:"order"`
	// MaxOrder is the highest order of that average, by default 32 for "ar" and 8 for
	// "var".
	MaxOrder int `spec:"max-order"`
	// Ridge shrinks the coefficients as far as the evidence says, and is on by default.
	// Without it the fit is least squares.
	Ridge *bool `spec:"ridge"`
	// Memory is the number of newest rows that are fitted, by default 600.
	Memory int `spec:"memory"`
	// Refit is the most rows between two fits, by default 12.
	Refit int `spec:"refit"`
}

// ARConfig holds the settings of the kind "ar".
type ARConfig struct {
	LinearConfig
	// Seasonal takes seasonal differences where they lower the error, and is on by
	// default. It has no effect with an Order above 0.
	Seasonal *bool `spec:"seasonal"`
}

// Spec implements [Config].
func (c ARConfig) Spec() string { return specOf("ar", c) }

// NewAR builds an autoregression of each column on its own past.
func NewAR(config ARConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// VARConfig holds the settings of the kind "var".
type VARConfig struct {
	LinearConfig
}

// Spec implements [Config].
func (c VARConfig) Spec() string { return specOf("var", c) }

// NewVAR builds a vector autoregression of all columns on all.
func NewVAR(config VARConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// A Motion says what a Kalman filter takes to be constant but for noise.
type Motion string

// The values of a Motion.
const (
	// MotionAny weighs the three others by their recent likelihood.
	MotionAny Motion = "any"
	// MotionPosition is a random walk.
	MotionPosition Motion = "position"
	// MotionVelocity is a straight line.
	MotionVelocity Motion = "velocity"
	// MotionAcceleration is a parabola.
	MotionAcceleration Motion = "acceleration"
)

// KalmanConfig holds the settings of the kind "kalman".
type KalmanConfig struct {
	// Motion is MotionAny by default.
	Motion Motion `spec:"motion"`
	// Process holds the process variances of position, velocity and acceleration, as many
	// as move. If it is empty, both noises are learned and the fields below must be unset.
	Process []float64 `spec:"process"`
	// Noise is the variance of the observations.
	Noise float64 `spec:"noise"`
	// State holds the first position, velocity and so on of each column in turn. By
	// default the filter starts at the first row.
	State []float64 `spec:"state"`
	// Prior holds the variances of the first position, velocity and so on. By default they
	// are very large.
	Prior []float64 `spec:"prior"`
}

// Spec implements [Config].
func (c KalmanConfig) Spec() string { return specOf("kalman", c) }

// NewKalman builds a Kalman filter for each column.
func NewKalman(config KalmanConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// AnalogConfig holds the settings of the kind "analog".
type AnalogConfig struct {
	// Window is the number of newest rows that are compared with earlier ones, by default 6.
	Window int `spec:"window"`
	// Neighbours is the number of earlier times that the step is interpolated between, by
	// default 32.
	Neighbours int `spec:"neighbours"`
	// Memory is the number of newest rows that are searched, by default 1000.
	Memory int `spec:"memory"`
}

// Spec implements [Config].
func (c AnalogConfig) Spec() string { return specOf("analog", c) }

// NewAnalog builds a predictor that finds the earlier times at which a column looked most
// as it does now, and interpolates the steps that followed them.
func NewAnalog(config AnalogConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// OracleConfig holds the settings of the kind "oracle".
type OracleConfig struct {
	// Noise is the standard deviation that is added to the truth.
	Noise float64 `spec:"noise"`
}

// Spec implements [Config].
func (c OracleConfig) Spec() string { return specOf("oracle", c) }

// NewOracle builds the predictor that returns Options.Truth plus noise, for benchmarks.
func NewOracle(config OracleConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}

// ContextConfig holds the settings of "context", a Gaussian process on the inputs and the time.
type ContextConfig struct {
	// Memory is the number of newest rows that a fit uses; 0 is 250. A fit's time grows with its cube.
	Memory int `spec:"memory" default:"250" range:"8..2000" help:"newest rows to fit"`
	// Kernels is the most kernels that are fitted; 0 is 4. If there are more columns, neighbours share one.
	Kernels int `spec:"kernels" default:"4" range:"1..1000" help:"most kernels to fit; if there are more columns, neighbours share one"`
}

// Spec implements [Config].
func (c ContextConfig) Spec() string { return specOf("context", c) }

// NewContext builds a Gaussian process on the inputs and the time.
func NewContext(config ContextConfig, options Options) (*Model, error) {
	return New(config.Spec(), options)
}
