package models

import (
	"github.com/foretrack/foretrack/internal/spec"
)

const thesisRNN = "window=7,units=20,differences=off,uncertainty=off,dropout=0,warmup=50,refit=1,recent=1,epochs=30"

// kinds is the only place that names a predictor. All else goes by its traits.
var kinds = spec.Catalog[env, method]{Noun: "predictor", Kinds: []spec.Kind[env, method]{
	spec.Define("auto", "a calibrated mixture of the other predictors, for when you do not want to choose", newAuto).Preset(autoDefaults, ""),
	spec.Define("persistence", "the last row again", newPersistence),
	spec.Define("seasonal-naive", "the last season again", newSeasonalNaive),
	spec.Define("theta", "the Theta method: exponential smoothing with half the slope of the trend", newTheta),
	spec.Define("ets", "exponential smoothing with a trend and seasons", newETS),
	spec.Define("arima", "a mixture of seasonal ARIMA models of low order", newARIMA),
	spec.Define("ar", "autoregression of each column on its own past", newAR),
	spec.Define("var", "vector autoregression of all columns on all", newVAR).Preset("max-order=8", ""),
	spec.Define("kalman", "Kalman filter for each column", newKalman),
	spec.Define("analog", "the step that followed the most similar earlier rows, for nonlinear motion", newAnalog),
	spec.Define("context", "a Gaussian process on the inputs and the time, which learns from a dozen rows", newContext),
	spec.Define("pretrained", "a dilated residual network that was trained on synthetic series, and forecasts from three rows on", newPretrained),
	spec.Define("rnn", "Elman recurrent network", newElman).Preset("window=24", thesisRNN),
	spec.Define("lstm", "long short-term memory network", newLSTM).Preset("window=24", thesisRNN),
	spec.Define("tcn", "temporal convolutional network", newTCN),
	spec.Define("ensemble", "a mixture of predictors, weighted by their recent errors", newEnsemble),
	spec.Define("hybrid", "a tracker tries each member's forecast; elsewhere the member with the lowest recent error is used", newHybrid).Preset("members=ar+rnn,suspend=1", ""),
	spec.Define("calibrated", "any predictor, with its variances scaled so that an interval covers its share", newCalibrated),
	spec.Define("oracle", "the true optimum plus noise, for benchmarks only", newOracle),
	spec.Define("network", "your own backbone, given in models.Options", newCustom),
}}

func newContext(c ContextConfig, e env) (method, error) {
	return newContextual(c.Memory, c.Kernels, e), nil
}

// A Kind documents one predictor: its Name, a Summary and its Settings.
type Kind = spec.Entry

// Kinds lists what [New] can build.
func Kinds() []Kind { return kinds.Entries() }
