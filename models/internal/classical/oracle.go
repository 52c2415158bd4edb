package classical

import (
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// An oracle knows the future. It shows what a predictor of a given error could gain.
type oracle struct {
	core.Stateless
	Noise   float64 `spec:"noise" default:"0" range:"0..1e6" help:"standard deviation added to the truth"`
	options core.Env
}

// NewOracle builds "oracle".
func NewOracle(o oracle, options core.Env) (core.Method, error) {
	o.options = options
	if len(options.Truth) == 0 {
		return nil, spec.Errorf("it needs the true path, so it works only when tracking a benchmark")
	}
	return o, nil
}

func (o oracle) Traits() core.Traits {
	return core.Traits{Needed: 1, Kept: 1, Inputs: true, Extent: core.Unbounded}
}

func (o oracle) Clone() core.Method { return o }

func (o oracle) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, truth := core.Blank(horizon, past.Dim()), o.options.Truth
	for h := range steps {
		row := past.Count + h
		rng := random.New(random.Nth(o.options.Seed, row), "oracle")
		steps[h].Mean = nil
		for _, v := range truth[min(row, len(truth)-1)] {
			steps[h].Mean = append(steps[h].Mean, v+o.Noise*rng.NormFloat64())
		}
		for j := range steps[h].Variance {
			steps[h].Variance[j] = o.Noise * o.Noise
		}
	}
	return steps, nil
}
