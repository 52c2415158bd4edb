// Package optimizers lists the optimizers that a spec can name, with their traits.
package optimizers

import (
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/auto"
	"github.com/foretrack/foretrack/dynopt/cmaes"
	"github.com/foretrack/foretrack/dynopt/es"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/dynopt/pso"
	"github.com/foretrack/foretrack/dynopt/quadratic"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
)

// Traits say what a job must know of an optimizer before it is built.
type Traits struct {
	// Generations is set if it asks for whole populations. The model-based optimizers
	// ask for batches of any size, often a single point.
	Generations bool
	// ManyPeaks is set for a multi-swarm, which has a predictor for each peak.
	ManyPeaks bool
	// Unguarded is set if it mutates by the forecast, and so must use every forecast.
	Unguarded bool
	// Predictor is its default predictor, or empty for the usual one.
	Predictor string
}

var (
	population = Traits{Generations: true}
	// This filter learns the velocity slowly, since one generation's best point is mostly its own mutation.
	mutating = Traits{Generations: true, Unguarded: true, Predictor: "kalman:process=1/0.001,noise=1,prior=1/0.001"}
	// This filter is cheap, and needs only four rows.
	swarms = Traits{Generations: true, ManyPeaks: true, Predictor: "kalman"}
)

var kinds = []kind{
	define("auto", auto.New, Traits{}, "shares the evaluations among a local model, CMA-ES and a search for other basins"),
	define("quadratic", quadratic.New, Traits{}, "trust-region method on a local quadratic model, for few evaluations"),
	define("es", es.New, population, "(μ+λ) evolution strategy"),
	define("pso", pso.New, population, "particle swarm"),
	define("cmaes", cmaes.New, population, "covariance matrix adaptation"),
	define("csla", es.NewCSLA, population, "(μ/μ,λ) evolution strategy with cumulative step length adaptation"),
	define("kmut-n", es.NewKmutN, mutating, "(1,λ) evolution strategy that draws its offspring around the forecast"),
	define("kmut-p", es.NewKmutP, mutating, "(1,λ) evolution strategy that pushes its parent towards the forecast"),
	define("peaktrack", multiswarm.NewPeakTrack, swarms, "many peaks: a finder leaves a tracker on each, which learns its slope, curvature and roughness"),
	define("ftmpso", multiswarm.NewFTmPSO, swarms, "many peaks: peaktrack, or with preset=published the particle swarms of FTmPSO"),
	define("mqso", multiswarm.NewMQSO, swarms, "many peaks: a fixed number of particle swarms with clouds of samples"),
	define("amqso", multiswarm.NewAmQSO, swarms, "many peaks: as many particle swarms as it finds peaks"),
	define("mnafsa", multiswarm.NewMNAFSA, swarms, "many peaks: swarms of artificial fish"),
}

// An Env is what an optimizer needs besides its settings.
type Env struct {
	Bounds dynopt.Bounds
	Seed   uint64
}

type kind struct {
	name   string
	traits Traits
	entry  spec.Kind[Env, dynopt.Optimizer]
}

// define lists a constructor whose Config has a Seed field.
func define[Config any, O dynopt.Optimizer](name string, build func(dynopt.Bounds, Config) (O, error), traits Traits, summary string) kind {
	return kind{name, traits, spec.Define(name, summary, func(config Config, env Env) (dynopt.Optimizer, error) {
		spec.SetSeed(&config, env.Seed)
		spec.KeepZeros(&config)
		return build(env.Bounds, config)
	})}
}

// Catalog returns the catalog of all optimizers.
func Catalog() spec.Catalog[Env, dynopt.Optimizer] {
	all := spec.Catalog[Env, dynopt.Optimizer]{Noun: "optimizer"}
	for _, k := range kinds {
		all.Kinds = append(all.Kinds, k.entry)
	}
	return all
}

// An Optimizer is a spec that has been checked.
type Optimizer struct {
	Traits
	// Full is the spec with every setting written out.
	Full  spec.Spec
	Build func(Env) (dynopt.Optimizer, error)
}

// Resolve checks a spec.
func Resolve(text string) (Optimizer, error) {
	full, build, err := Catalog().Resolve(text)
	if err != nil {
		return Optimizer{}, err
	}
	i := slices.IndexFunc(kinds, func(k kind) bool { return k.name == full.Name })
	return Optimizer{kinds[i].traits, full, build}, nil
}

// TraitsOf returns the traits of a spec. A wrong one has none, and is reported when it is built.
func TraitsOf(text string) Traits {
	o, _ := Resolve(text)
	return o.Traits
}

// OfManyPeaks names the multi-swarms.
func OfManyPeaks() (names []string) {
	for _, k := range kinds {
		if k.traits.ManyPeaks {
			names = append(names, k.name)
		}
	}
	return names
}

// NeedsTruth reports whether a predictor's spec can be built only with the true path of the optimum.
func NeedsTruth(predictor string) bool {
	if _, err := models.New(predictor, models.Options{}); err == nil {
		return false
	}
	_, err := models.New(predictor, models.Options{Truth: [][]float64{{0}}})
	return err == nil
}
