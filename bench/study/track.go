package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

var trackKind = kind{
	caseKeys:   []string{"problem", "periods", "generations", "evaluations", "skip"},
	methodKeys: []string{"optimizer", "predictor", "reinit"},
	measures:   []Measure{{"bog", -1}, {"bebc", -1}, {"rcs", -1}, {"pe", -1}, {"offline_error", -1}, {"arr", 1}, {"coverage", 0}, {"found_error", -1}},
	tidy:       tidyTracking,
	check:      checkTrack,
	run:        runTrack,
	defaults:   trackDefaults,
	spell:      spellTrack,
}

const defaultPeriods, defaultProblem = 200, "dsb"

// tidyTracking lets a grid cross predictors with all re-initializations. One that uses no
// forecast drops the predictor, and without a predictor one that needs forecasts becomes nRND.
func tidyTracking(s settings) {
	switch reinit := strings.ToLower(s["reinit"]); {
	case catalog.Tracking{Reinit: dynopt.Reinit(reinit)}.WithDefaults().Predictor == catalog.None:
		s["predictor"] = catalog.None
	case s["predictor"] == catalog.None && slices.Contains([]string{"prnd", "pdev", "pkal", "punc"}, reinit):
		s["reinit"] = string(dynopt.NRND)
	}
}

func checkTrack(key string, s settings) (err error) {
	periods := cmp.Or(s.count("periods"), defaultPeriods)
	switch key {
	case "problem":
		_, err = problem.New(cmp.Or(s[key], defaultProblem), problem.Options{Periods: periods})
	case "evaluations":
		if s[key] != "" && s["generations"] != "" {
			err = errors.New("set generations or evaluations, not both")
		}
	case "skip":
		if s.count(key) >= periods {
			err = fmt.Errorf("skip is %s, but must be below the %d periods", s[key], periods)
		}
	case "optimizer":
		err = tryTracking(catalog.Tracking{Optimizer: s[key], Predictor: catalog.None})
	case "predictor":
		err = tryTracking(catalog.Tracking{Optimizer: s["optimizer"], Predictor: s[key]})
	case "reinit":
		err = tryTracking(tracking(s))
	}
	return err
}

// someTruth lets the predictor "oracle" pass its check.
var someTruth = models.Options{Truth: [][]float64{{0}}}

func tryTracking(t catalog.Tracking) error {
	dim := 2
	if t.Predictor != catalog.None && catalog.IsModelFile(t.Predictor) {
		model, err := models.Load(t.Predictor, models.Options{})
		if err != nil {
			return err
		}
		dim = max(model.Info().Dim, 1)
	}
	_, err := t.New(dynopt.Cube(dim, 0, 1), someTruth)
	return err
}

func tracking(s settings) catalog.Tracking {
	return catalog.Tracking{Optimizer: s["optimizer"], Predictor: s["predictor"], Reinit: dynopt.Reinit(s["reinit"])}
}

func trackDefaults(s settings) settings {
	t := tracking(s)
	t.Optimizer = cmp.Or(t.Optimizer, unnamedOptimizer)
	t = t.WithDefaults()
	return settings{
		"problem": defaultProblem, "periods": strconv.Itoa(defaultPeriods), "skip": "0",
		"optimizer": t.Optimizer, "predictor": t.Predictor, "reinit": string(t.Reinit),
	}
}

func spellTrack(s settings, r Result) error {
	s["problem"], s["optimizer"] = spell("problems", s["problem"]), spell("optimizers", s["optimizer"])
	s["evaluations"] = cmp.Or(s["evaluations"], strconv.Itoa(r.Evaluations/s.count("periods")))
	return s.spellPredictor(1)
}

func runTrack(ctx context.Context, s settings, seed uint64) (Result, error) {
	outcome, err := foretrack.Track(ctx, foretrack.Problem{Benchmark: cmp.Or(s["problem"], defaultProblem)}, foretrack.TrackSettings{
		Optimizer: cmp.Or(s["optimizer"], unnamedOptimizer), Predictor: s["predictor"], Reinit: dynopt.Reinit(s["reinit"]),
		Periods: cmp.Or(s.count("periods"), defaultPeriods), Generations: s.count("generations"), Evaluations: s.count("evaluations"),
		Seed: seed, Workers: 1,
	})
	if err != nil {
		return Result{}, err
	}
	run := outcome.Runs[0].Periods[s.count("skip"):]
	scores := run.Scores()
	r := Result{Scores: map[string]float64{
		"bog": scores.BOG, "bebc": scores.BEBC, "arr": scores.ARR, "offline_error": scores.OfflineError,
		"pe": scores.PE, "coverage": coverage(run), "found_error": scores.FoundError,
	}}
	offline := undefined(len(outcome.Runs[0].Periods))
	for t, p := range outcome.Runs[0].Periods {
		r.Evaluations += p.Evaluations
		if t >= s.count("skip") {
			offline[t] = p.Offline
		}
	}
	r.Trace = newTrace(map[string][]float64{"offline_error": offline})
	for _, p := range run {
		var weighted, weights, worst float64
		for t, v := range p.Curve {
			weighted += float64(t+1) * v
			weights += float64(t + 1)
			worst = max(worst, v)
			if t == len(r.Curve) {
				r.Curve = append(r.Curve, 0)
			}
			r.Curve[t] += v / float64(len(run))
		}
		r.recovery = append(r.recovery, weighted/weights, worst)
	}
	return r, nil
}

// coverage returns how often the optimum lay in its forecast's 90% interval.
func coverage(run bench.Run) float64 {
	scorer, _ := uncertainty.NewScorer(0.9) // a valid level
	for _, p := range run {
		for j, mean := range p.Mean {
			scorer.Add(mean, p.Variance[j], p.Optimum[j])
		}
	}
	return scorer.Scores().Coverage
}

// addRCS scores rivals that met the same problem. It is metric.RCS, from the two
// numbers per period that it needs of each curve.
func addRCS(rivals []*Result) {
	if len(rivals) < 2 {
		return
	}
	periods := math.MaxInt
	for _, r := range rivals {
		periods = min(periods, len(r.recovery)/2)
	}
	worst := make([]float64, periods)
	for _, r := range rivals {
		for c := range worst {
			worst[c] = max(worst[c], r.recovery[2*c+1])
		}
	}
	for _, r := range rivals {
		var sum float64
		for c, scale := range worst {
			if scale > 0 {
				sum += r.recovery[2*c] / scale
			}
		}
		r.Scores["rcs"] = sum / float64(periods)
	}
}
