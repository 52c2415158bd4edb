package catalog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/dynopt/robust"
	"github.com/foretrack/foretrack/internal/optimizers"
	"github.com/foretrack/foretrack/internal/spec"
)

const defaultRobustOptimizer = "ftmpso"

var strategies = []spec.Entry{
	strategy(robust.Survival, "the longest expected survival time, from each peak's learned motion and changes in height; the default"),
	strategy(robust.S1, "the peak that is best after a typical change in value"),
	strategy(robust.S2, "the peak that moves least"),
	strategy(robust.S3, "the peak whose height changes least"),
	strategy(robust.S4, "s2 and s3 with equal weight"),
	strategy(robust.Best, "the best point now"),
	strategy(robust.PV, "baseline: survival time, predicted from a point's true past values"),
	strategy(robust.TFV, "baseline: survival time, from a point's true future values"),
	strategy(robust.Jin, "baseline: the sum of past and predicted values, from local radial basis models"),
}

func strategy(s robust.Strategy, summary string) spec.Entry {
	return spec.Entry{Name: string(s), Summary: summary, Settings: []spec.Setting{}}
}

// chooseStrategy returns the strategy of a name, or the default for an empty one.
func chooseStrategy(name string) (robust.Strategy, error) {
	var names []string
	for _, s := range strategies {
		names = append(names, s.Name)
	}
	name, err := spec.Choose("strategy", cmp.Or(name, names[0]), names)
	return robust.Strategy(name), err
}

// isBaseline reports whether a strategy has a particle swarm of its own.
func isBaseline(s robust.Strategy) bool {
	return slices.Contains([]robust.Strategy{robust.PV, robust.TFV, robust.Jin}, s)
}

// Keeper builds a [robust.Keeper] on the multi-swarm that a spec names, by default "ftmpso".
// The strategies PV, TFV and Jin have a swarm of their own, so for them the spec is only checked.
func Keeper(optimizer string, bounds dynopt.Bounds, config robust.Config) (*robust.Keeper, error) {
	strategy, err := chooseStrategy(string(config.Strategy))
	if err != nil {
		return nil, err
	}
	config.Strategy = strategy
	text, err := forRobust(cmp.Or(optimizer, defaultRobustOptimizer))
	if err != nil {
		return nil, err
	}
	if isBaseline(config.Strategy) {
		return robust.NewBaseline(bounds, config)
	}
	built, err := optimizers.Catalog().New(text, optimizers.Env{Bounds: bounds, Seed: config.Seed})
	if err != nil {
		return nil, err
	}
	swarms, ok := built.(*multiswarm.Optimizer)
	if !ok {
		return nil, spec.Errorf("%s follows one peak, but the strategy %s needs one of %s", optimizer, config.Strategy, strings.Join(optimizers.OfManyPeaks(), ", "))
	}
	return robust.New(swarms, config)
}

// KeeperOptimizer returns the spec that [Keeper] builds its multi-swarm from, with the settings
// that it adds. It is empty for a strategy that has a swarm of its own.
func KeeperOptimizer(optimizer string, strategy robust.Strategy) (string, error) {
	strategy, err := chooseStrategy(string(strategy))
	if err != nil || isBaseline(strategy) {
		return "", err
	}
	return forRobust(cmp.Or(optimizer, defaultRobustOptimizer))
}

// forRobust gives a multi-swarm the settings that suit robust optimization, unless its
// spec has others. Those of the preset "published" are table II of Yazdani et al. (2018).
func forRobust(optimizer string) (string, error) {
	kind, err := optimizers.Resolve(optimizer)
	if err != nil {
		return "", err
	}
	suited := []spec.Pair{{Key: "schedule", Value: "all"}, {Key: "exclusion", Value: "0.1"}, {Key: "patience", Value: "10"}, {Key: "scatter", Value: "1"}}
	s, _ := spec.Parse(optimizer) // it has been resolved
	for _, p := range suited {
		_, known := kind.Full.Get(p.Key)
		if _, given := s.Get(p.Key); known && !given && kind.ManyPeaks {
			s = s.With(p.Key, p.Value)
		}
	}
	return s.String(), nil
}
