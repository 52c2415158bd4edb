package models

import (
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/uncertainty"
)

// An oracle knows the future. It shows what a predictor of a given error could gain.
type oracle struct {
	stateless
	Noise   float64 `spec:"noise" default:"0" range:"0..1e6" help:"standard deviation added to the truth"`
	options env
}

func newOracle(o oracle, options env) (method, error) {
	o.options = options
	if len(options.Truth) == 0 {
		return nil, spec.Errorf("it needs the true path, so it works only when tracking a benchmark")
	}
	return o, nil
}

func (o oracle) traits() traits {
	return traits{needed: 1, kept: 1, inputs: true, extent: unbounded}
}

func (o oracle) clone() method { return o }

func (o oracle) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps, truth := blank(horizon, past.dim()), o.options.Truth
	for h := range steps {
		row := past.count + h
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
