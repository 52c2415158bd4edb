package models

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

// v1Members are the members that auto had in format version 1.
const v1Members = "persistence+ar+kalman+pretrained+tcn+rnn"

// earlierSettings lists, for each kind, the settings that a file may be older than,
// with the values that stand for the behaviour of that time.
var earlierSettings = map[string][]spec.Pair{
	"auto": {{Key: "weighting", Value: "one-step"}},
	"ar":   {{Key: "seasonal", Value: "off"}},
}

func withEarlierSettings(s spec.Spec) spec.Spec {
	for _, setting := range earlierSettings[s.Name] {
		if _, ok := s.Get(setting.Key); !ok {
			s = s.With(setting.Key, setting.Value)
		}
	}
	return s
}

// applyV1 resolves preset=v1, which every predictor takes and passes on to its members. It
// fills in the defaults of format version 1, so that an old study can be finished.
func applyV1(text string, inherited bool) (resolved string, v1 bool) {
	s, err := spec.Parse(text)
	if err != nil {
		return text, inherited // The catalog reports it.
	}
	if i := slices.Index(s.Settings, spec.Pair{Key: "preset", Value: spec.V1}); i >= 0 {
		s.Settings = slices.Delete(s.Settings, i, i+1)
	} else if !inherited {
		return text, false
	}
	s.Name = strings.ToLower(s.Name)
	if _, given := s.Get("members"); !given && s.Name == "auto" {
		s = s.With("members", v1Members)
	}
	return withEarlierSettings(s).String(), true
}

// withoutAssumedFloor returns options under which counts get no floor of 0, as in format version 1.
func (o Options) withoutAssumedFloor() Options {
	o.Floor = cmp.Or(o.Floor, new(math.Inf(-1)))
	return o
}

// migrate adds to a file that is being read what earlier releases did not store.
func migrate(a *store.Archive) {
	for name, text := range a.Texts() {
		if name != "spec" && !strings.HasSuffix(name, ".spec") {
			continue
		}
		// A stored spec has all its settings, so one without any names a user's own predictor.
		if s, err := spec.Parse(text); err == nil && len(s.Settings) > 0 {
			a.Texts()[name] = withEarlierSettings(s).String()
		}
	}
	// Only a model that began with the defaults of version 1 lacks the extremes of its counts.
	if a.Has("state.counts.low") {
		countZeros(a)
		return
	}
	var options Options
	if a.Has("state.options.floor") {
		options.sync(a)
	}
	options = options.withoutAssumedFloor()
	options.sync(a.Amending())
	new(counts).sync(a.Amending(), 0)
	a.Amending().Flag("undamped", new(true))
}

// countZeros counts the zeros of each column in the stored rows, for a file of format 2.
func countZeros(a *store.Archive) {
	if a.Has("state.counts.zeros") {
		return
	}
	var low, zeros []float64
	var past core.History
	a.Floats("state.counts.low", &low, store.Any)
	past.Sync(a.Sub("state"))
	if a.OK() && past.Count > 0 && len(low) > 0 {
		zeros = counts{}.with(past.Rows).zeros
	}
	a.Amending().Floats("state.counts.zeros", &zeros, len(zeros))
}
