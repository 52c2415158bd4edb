package study

import (
	"cmp"
	"context"
	"math"
	"strconv"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
)

var liveKind = kind{
	caseKeys:   []string{"problem", "periods", "skip"},
	methodKeys: []string{"optimizer", "predictor"},
	measures:   []Measure{{"regret", -1}, {"violated", -1}},
	check: func(key string, s settings) error {
		shortest := settings{"periods": "1", "problem": s["problem"]}
		switch key {
		case "optimizer":
			shortest = settings{"periods": "1", key: s[key]}
		case "predictor":
			shortest = settings{"periods": "1", key: s[key], "optimizer": s["optimizer"]}
		}
		_, err := runLive(context.Background(), shortest, 0)
		return err
	},
	run: runLive,
	defaults: func(s settings) settings {
		used := catalog.Live{Optimizer: s["optimizer"], Predictor: s["predictor"]}.WithDefaults()
		return settings{"problem": "fibre", "periods": strconv.Itoa(livePeriods), "skip": "0", "optimizer": used.Optimizer, "predictor": used.Predictor}
	},
	spell: func(s settings, _ Result) error {
		s["problem"] = spell("problems", spell("plants", s["problem"]))
		s["optimizer"], s["predictor"] = spell("live-optimizers", s["optimizer"]), spell("predictors", s["predictor"])
		return nil
	},
}

const livePeriods = 1000

func runLive(ctx context.Context, s settings, seed uint64) (Result, error) {
	var regrets []float64
	outcome, err := foretrack.TrackLive(ctx, foretrack.Problem{Benchmark: s["problem"]}, foretrack.LiveSettings{
		LiveTrackerSettings: foretrack.LiveTrackerSettings{Optimizer: s["optimizer"], Predictor: s["predictor"], Seed: seed, Workers: 1},
		Periods:             cmp.Or(s.count("periods"), livePeriods), Skip: s.count("skip"),
		OnStep: func(step bench.LiveStep) error {
			if step.Period < s.count("skip") {
				step.Regret = math.NaN()
			}
			regrets = append(regrets, step.Regret)
			return nil
		},
	})
	if err != nil {
		return Result{}, err
	}
	run := outcome.Runs[0]
	return Result{
		Scores:      map[string]float64{"regret": run.Scores.Regret, "violated": run.Scores.Violated},
		Evaluations: run.Status.Asked, Trace: newTrace(map[string][]float64{"regret": regrets}),
	}, nil
}
