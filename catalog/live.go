package catalog

import (
	"cmp"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
)

func liveMethods() spec.Catalog[struct{}, live.Method] {
	return spec.Catalog[struct{}, live.Method]{Noun: "live optimizer", Kinds: []spec.Kind[struct{}, live.Method]{
		spec.Define("auto", "a filter on a moving local model, which learns the noise and the drift, and probes safely",
			func(struct{}, struct{}) (live.Method, error) { return nil, nil }),
		liveMethod[live.ExtremumSeeking]("extremum-seeking", "a sine on each variable, demodulated and integrated"),
		liveMethod[live.SPSA]("spsa", "simultaneous perturbation along random diagonals, at a constant gain"),
	}}
}

func liveMethod[M live.Method](name, summary string) spec.Kind[struct{}, live.Method] {
	return spec.Define(name, summary, func(method M, _ struct{}) (live.Method, error) { return method, nil })
}

// Live describes a tracker for a live plant. The zero value works.
type Live struct {
	// Optimizer is the spec of a live optimizer, by default "auto".
	Optimizer string
	// Predictor is the predictor's spec, a model file, or [None]. The default is "auto",
	// or none for the optimizers that use none.
	Predictor string
}

// WithDefaults names the optimizer and the predictor that the tracker uses.
func (l Live) WithDefaults() Live {
	l.Optimizer = cmp.Or(l.Optimizer, defaultOptimizer)
	if method, _ := liveMethods().New(l.Optimizer, struct{}{}); method != nil {
		l.Predictor = cmp.Or(l.Predictor, None)
	}
	l.Predictor = cmp.Or(l.Predictor, DefaultPredictor)
	return l
}

// New builds the tracker. It sets the Method and the Seed of the config, and gives the predictor a seed of its own.
func (l Live) New(config live.Config, options models.Options) (_ *live.Tracker, err error) {
	l = l.WithDefaults()
	config.Seed = options.Seed
	if config.Method, err = liveMethods().New(l.Optimizer, struct{}{}); err != nil {
		return nil, err
	}
	var predictor dynopt.Predictor
	if l.Predictor != None {
		if config.Method != nil {
			return nil, spec.Errorf("%s uses no predictor, but got %s", l.Optimizer, l.Predictor)
		}
		options.Seed = random.Named(options.Seed, "predictor")
		model, err := Predictor(l.Predictor, 0, options)
		if err != nil {
			return nil, err
		}
		if have, need := model.Info().Dim, config.Domain.Space.Bounds().Dim()+1; have != 0 && have != need {
			return nil, spec.Errorf("%s has %d dimensions, but needs %d: one for each variable, and one for the value", l.Predictor, have, need)
		}
		predictor = model
	}
	return live.New(predictor, config)
}
