package study

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/job"
)

var minimizeKind = kind{
	caseKeys:   []string{"problem", "design", "steps"},
	methodKeys: []string{"surrogate"},
	measures:   []Measure{{"value", -1}},
	check: func(key string, s settings) error {
		if key == "problem" {
			return job.Minimize{Problem: s[key]}.Check()
		}
		return minimization(s, 0).Check()
	},
	run: func(ctx context.Context, s settings, seed uint64) (Result, error) {
		outcome, err := minimization(s, seed).Run(ctx)
		floats.AddConst(-outcome.Optimum, outcome.Curve)
		return Result{Scores: map[string]float64{"value": outcome.Best.Value}, Evaluations: outcome.Evaluations, Curve: outcome.Curve}, err
	},
}

func minimization(s settings, seed uint64) job.Minimize {
	return job.Minimize{Problem: s["problem"], Surrogate: s["surrogate"], Design: s.count("design"), Steps: s.count("steps"), Seed: seed, Workers: 1}
}
