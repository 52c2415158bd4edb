package models

import (
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/auto"
	"github.com/foretrack/foretrack/models/internal/classical"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/neural"
)

const thesisRNN = "window=7,units=20,differences=off,uncertainty=off,dropout=0,warmup=50,refit=1,recent=1,epochs=30"

// kinds and panelDefaults are the only places that name a predictor. All else goes by its traits.
var kinds = spec.Catalog[core.Env, core.Method]{Noun: "predictor", Kinds: []spec.Kind[core.Env, core.Method]{
	spec.Define("auto", "a calibrated mixture of the other predictors, for when you do not want to choose", auto.New).Preset(auto.Defaults, ""),
	spec.Define("persistence", "the last row again", classical.NewPersistence),
	spec.Define("seasonal-naive", "the last season again", classical.NewSeasonalNaive),
	spec.Define("theta", "the Theta method: exponential smoothing with half the slope of the trend", classical.NewTheta),
	spec.Define("ets", "exponential smoothing with a trend and seasons", classical.NewETS),
	spec.Define("arima", "a mixture of seasonal ARIMA models of low order", classical.NewARIMA),
	spec.Define("ar", "autoregression of each column on its own past", classical.NewAR),
	spec.Define("var", "vector autoregression of all columns on all", classical.NewVAR).Preset("max-order=8", ""),
	spec.Define("kalman", "Kalman filter for each column", classical.NewKalman),
	spec.Define("analog", "the step that followed the most similar earlier rows, for nonlinear motion", classical.NewAnalog),
	spec.Define("context", "a Gaussian process on the inputs and the time, which learns from a dozen rows", newContext),
	spec.Define("pretrained", "a dilated residual network that was trained on synthetic series, and forecasts from three rows on", neural.NewPretrained),
	spec.Define("rnn", "Elman recurrent network", newElman).Preset("window=24", thesisRNN),
	spec.Define("lstm", "long short-term memory network", newLSTM).Preset("window=24", thesisRNN),
	spec.Define("gru", "network of gated recurrent units", newGRU).Preset("window=24", thesisRNN),
	spec.Define("mlp", "dense residual network", newMLP),
	spec.Define("tcn", "temporal convolutional network", newTCN),
	spec.Define("ensemble", "a mixture of predictors, weighted by their recent errors", combine.NewEnsemble),
	spec.Define("hybrid", "a tracker tries each member's forecast; elsewhere the member with the lowest recent error is used", combine.NewHybrid).Preset("members=ar+rnn,suspend=1", ""),
	spec.Define("calibrated", "any predictor, with its variances scaled so that an interval covers its share", combine.NewCalibrated),
	spec.Define("oracle", "the true optimum plus noise, for benchmarks only", classical.NewOracle),
	spec.Define("network", "your own backbone, given in models.Options", newCustom),
}}

// panelDefaults lists the networks, with the defaults that their backbones have on a panel.
var panelDefaults = map[string]string{
	"tcn": "filters=48,dropout=0.1,", "mlp": "units=128,dropout=0.1,", "network": "",
	"rnn": "units=64,dropout=0.1,", "lstm": "units=48,dropout=0.1,", "gru": "units=48,dropout=0.1,",
}

func newContext(c ContextConfig, e core.Env) (core.Method, error) {
	return classical.NewContext(c.Memory, c.Kernels, e), nil
}

// A Kind documents one predictor: its Name, a Summary and its Settings.
type Kind = spec.Entry

// Kinds lists what [New] can build.
func Kinds() []Kind { return kinds.Entries() }
