package study

import (
	"context"
	"slices"
)

// A kind is one sort of run.
type kind struct {
	caseKeys, methodKeys []string
	measures             []Measure
	// tidy gives one spelling to methods that are the same. It may be nil.
	tidy func(settings)
	// check tries a key of a case or of a method. Those before it have passed.
	check func(key string, s settings) error
	run   func(ctx context.Context, s settings, seed uint64) (Result, error)
	// defaults names what a run's settings leave out, as far as that is known without running it.
	defaults func(settings) settings
	// spell writes out the specs and budgets of a run that has ended well.
	spell func(s settings, r Result) error
}

var kinds = map[string]kind{"track": trackKind, "backtest": backtestKind, "robust": robustKind, "minimize": minimizeKind, "live": liveKind}

func allKeys() (keys []string) {
	for _, k := range kinds {
		keys = slices.Concat(keys, k.caseKeys, k.methodKeys)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

// A Measure is one of the scores of a [Result].
type Measure struct {
	// Name is its key in Result.Scores.
	Name string
	// Sign is -1 if lower is better, 1 if higher is, and 0 if neither.
	Sign int
}

// Measures lists what the experiment's runs are scored by, the main one first.
func (e Experiment) Measures() []Measure { return slices.Clone(kinds[e.Kind].measures) }
