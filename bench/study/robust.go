package study

import (
	"cmp"
	"context"
	"strconv"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/job"
)

var robustKind = kind{
	caseKeys:   []string{"problem", "threshold", "periods", "evaluations"},
	methodKeys: []string{"optimizer", "strategy"},
	measures:   []Measure{{"survival", 1}, {"fitness", 1}, {"switching_cost", -1}},
	check: func(key string, s settings) error {
		j := robustJob(settings{key: s[key]}, 0)
		j.Periods, j.Evaluations = 1, 1
		_, err := j.Run(context.Background())
		return err
	},
	run: func(ctx context.Context, s settings, seed uint64) (Result, error) {
		kept, err := robustJob(s, seed).Run(ctx)
		scores := kept.Scores()
		return Result{Scores: map[string]float64{"survival": scores.Survival, "fitness": scores.Fitness, "switching_cost": scores.SwitchingCost}}, err
	},
}

func robustJob(s settings, seed uint64) job.Robust {
	threshold, _ := strconv.ParseFloat(cmp.Or(s["threshold"], "40"), 64)
	return job.Robust{
		RobustSchedule: bench.RobustSchedule{Periods: s.count("periods"), Evaluations: s.count("evaluations")},
		Problem:        s["problem"], Optimizer: s["optimizer"], Strategy: s["strategy"], Threshold: threshold, Seed: seed,
	}
}
