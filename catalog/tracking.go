package catalog

import (
	"cmp"
	"strconv"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/internal/optimizers"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
)

const (
	defaultOptimizer = "auto"
	// populationOptimizer is the default if a re-initialization is given, which needs a population.
	populationOptimizer = "es"
)

// Tracking describes a tracker. The zero value works.
type Tracking struct {
	// Optimizer is the optimizer's spec. The default is "auto", or "es" if Reinit is set.
	Optimizer string
	// Predictor is the predictor's spec, a model file, or [None]. The default is "auto",
	// or a Kalman filter for the multi-swarms, "kmut-n" and "kmut-p".
	Predictor string
	// Reinit says where a population gets new points after a change. The default
	// is [dynopt.PUNC], or [dynopt.NRND] without a predictor.
	Reinit dynopt.Reinit
	// Detect lets the tracker notice changes by itself; see [dynopt.Config].
	Detect bool
	// Tolerance is the largest difference in a value that Detect takes for noise.
	Tolerance float64
	// Budget is the number of evaluations in a period, or 0 if it is not known.
	Budget int
	// Domain, unless it is nil, gives the kinds of the variables, a start and a largest move.
	// If it has a Space, give New the Bounds of that.
	Domain *dynopt.Domain
}

// WithDefaults names the optimizer, predictor and re-initialization that the tracker uses.
func (t Tracking) WithDefaults() Tracking {
	t.Optimizer = t.optimizer()
	t.Predictor = t.predictor(optimizers.TraitsOf(t.Optimizer))
	switch {
	case ignoresForecasts(t.Reinit):
		t.Predictor = None
	case t.Predictor == None:
		t.Reinit = cmp.Or(t.Reinit, dynopt.NRND)
	default:
		t.Reinit = cmp.Or(t.Reinit, dynopt.PUNC)
	}
	return t
}

// Baseline describes the same optimizer without prediction.
func (t Tracking) Baseline() Tracking {
	t.Optimizer = t.optimizer()
	t.Predictor, t.Reinit = None, ""
	return t
}

func (t Tracking) optimizer() string {
	if t.Reinit != "" {
		return cmp.Or(t.Optimizer, populationOptimizer)
	}
	return cmp.Or(t.Optimizer, defaultOptimizer)
}

func (t Tracking) predictor(traits optimizers.Traits) string {
	return cmp.Or(t.Predictor, traits.Predictor, DefaultPredictor)
}

// New builds the tracker. The optimizer and the predictor get separate seeds from options.Seed.
func (t Tracking) New(bounds dynopt.Bounds, options models.Options) (*dynopt.Tracker, error) {
	kind, err := optimizers.Resolve(t.optimizer())
	if err != nil {
		return nil, err
	}
	optimizer, err := kind.Build(optimizers.Env{Bounds: bounds, Seed: options.Seed})
	if err != nil {
		return nil, err
	}
	preset, _ := kind.Full.Get("preset")
	config := dynopt.Config{
		Reinit: t.Reinit, Unguarded: preset == spec.Published || kind.Unguarded,
		Detect: t.Detect, Tolerance: t.Tolerance, Budget: t.Budget, Domain: t.Domain, Seed: options.Seed,
	}
	options.Seed = random.Named(options.Seed, "predictor")
	if swarms, ok := optimizer.(*multiswarm.Optimizer); ok {
		return t.forecastPeaks(swarms, kind, config, options)
	}
	if t.Predictor == None {
		return dynopt.New(optimizer, nil, config)
	}
	model, err := Predictor(t.predictor(kind.Traits), 1, options)
	if err != nil {
		return nil, err
	}
	if dim := model.Info().Dim; dim != 0 && dim != bounds.Dim() {
		return nil, spec.Errorf("%s has %d dimensions, but the problem has %d", t.Predictor, dim, bounds.Dim())
	}
	return dynopt.New(optimizer, model, config)
}

// forecastPeaks builds the tracker of a multi-swarm.
func (t Tracking) forecastPeaks(o *multiswarm.Optimizer, kind optimizers.Optimizer, config dynopt.Config, options models.Options) (*dynopt.Tracker, error) {
	text, full := t.predictor(kind.Traits), kind.Full
	if text == None {
		return o.Tracker(nil, config)
	}
	if IsModelFile(text) || optimizers.NeedsTruth(text) {
		return nil, spec.Errorf("%s knows a single path, but %s forecasts every peak: name a predictor such as %s", text, full.Name, kind.Predictor)
	}
	model, err := Predictor(text, 1, options)
	if err != nil {
		return nil, err
	}
	setting, _ := full.Get("window")
	if window, _ := strconv.Atoi(setting); model.Info().Needed > window {
		return nil, spec.Errorf("%s needs %d rows, but the window of %s is %d: raise that", text, model.Info().Needed, full.Name, window)
	}
	return o.Tracker(func() (dynopt.Predictor, error) { return Predictor(text, 1, options) }, config)
}
