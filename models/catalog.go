package models

import (
	"github.com/foretrack/foretrack/internal/spec"
)

// catalog is a function because some kinds build others.
func catalog() spec.Catalog[Options, method] {
	const thesisRNN = "window=7,units=20,differences=off,uncertainty=off,dropout=0,warmup=50,refit=1,recent=1,epochs=30"
	return spec.Catalog[Options, method]{Noun: "predictor", Kinds: []spec.Kind[Options, method]{
		spec.Define("persistence", "the last row again", newPersistence),
		spec.Define("rnn", "Elman recurrent network", newElman).Preset("window=24", thesisRNN),
		spec.Define("lstm", "long short-term memory network", newLSTM).Preset("window=24", thesisRNN),
		spec.Define("tcn", "temporal convolutional network", newTCN),
		spec.Define("network", "your own backbone, given in models.Options", newCustom),
	}}
}

// A Kind documents one predictor: its Name, a Summary and its Settings.
type Kind = spec.Entry

// Kinds lists what [New] can build.
func Kinds() []Kind { return catalog().Entries() }
