package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/uncertainty"
)

var backtestKind = kind{
	caseKeys:   []string{"problem", "data", "rows", "start", "horizon", "stride", "windows", "refit", "all-steps"},
	methodKeys: []string{"predictor"},
	measures:   []Measure{{"rmse", -1}, {"mae", -1}, {"crps", -1}, {"coverage", 0}, {"mase", -1}, {"sql", -1}},
	check:      checkBacktest,
	run:        runBacktest,
	defaults:   backtestDefaults,
	spell:      spellBacktest,
}

const defaultRows = 500

func backtestDefaults(s settings) settings {
	defaults := settings{"start": "half of the rows", "horizon": "1", "predictor": catalog.DefaultPredictor}
	if s["windows"] != "" {
		delete(defaults, "start")
	}
	if s["data"] == "" {
		defaults["problem"], defaults["rows"] = defaultProblem, strconv.Itoa(defaultRows)
	}
	return defaults
}

func spellBacktest(s settings, r Result) error {
	s["problem"] = spell("problems", s["problem"])
	if !r.Trace.BySeries {
		s["rows"], s["start"] = strconv.Itoa(r.rows), strconv.Itoa(r.start)
	}
	return s.spellPredictor(s.count("horizon"))
}

// readPanel returns the series of a case: one, or those of a long table.
func readPanel(s settings, seed uint64) (panel []foretrack.Series, err error) {
	if s["data"] == "" {
		rows, err := problem.Path(cmp.Or(s["problem"], defaultProblem), problem.Options{Periods: cmp.Or(s.count("rows"), defaultRows), Seed: seed})
		return []foretrack.Series{{Rows: rows}}, err
	}
	t, err := table.Read(s["data"], table.Options{Causal: true, KeepGaps: true, KeepPanel: !slices.Contains(s.files(), "predictor")})
	if err != nil {
		return nil, err
	}
	all := []table.Series{t.Series()}
	if t.Panel != nil {
		all = t.Panel.Series
	}
	for _, one := range all {
		rows := one.Rows()[:min(one.Len(), cmp.Or(s.count("rows"), one.Len()))]
		data := foretrack.Series{Name: one.Name(), Columns: t.Columns, Rows: rows, SuggestedSeasons: one.Time.Seasons()}
		if one.Time != nil {
			data.Times, data.Ticks = series.TimesOf(one.Time, len(rows), 0)
		}
		panel = append(panel, data)
	}
	return panel, nil
}

func checkBacktest(key string, s settings) error {
	switch {
	case key == "predictor":
		_, err := catalog.Predictor(s[key], 1, someTruth)
		return err
	case key == "horizon":
		return limit.Horizon(cmp.Or(s.count(key), 1))
	case s["problem"] != "" && s["data"] != "":
		return errors.New("set problem or data, not both")
	case key == "windows" && s[key] != "" && s["start"] != "":
		return errors.New("set start or windows, not both")
	case key == "all-steps" && !slices.Contains([]string{"", "true", "false"}, s[key]):
		return fmt.Errorf("all-steps is %q, but must be true or false", s[key])
	case s[key] == "" || !slices.Contains([]string{"problem", "data", "start"}, key):
		return nil
	}
	panel, err := readPanel(s, 0)
	rows := 0
	for _, data := range panel {
		rows = max(rows, len(data.Rows))
	}
	if last := rows - cmp.Or(s.count("horizon"), 1); err == nil && key == "start" && s.count(key) > last {
		return fmt.Errorf("start is %s, but with %d rows it must be at most %d", s[key], rows, last)
	}
	return err
}

func runBacktest(ctx context.Context, s settings, seed uint64) (Result, error) {
	panel, err := readPanel(s, seed)
	if err != nil {
		return Result{}, err
	}
	trials, scores, err := foretrack.BacktestMany(ctx, panel, foretrack.BacktestSettings{
		Predictor: s["predictor"], Start: s.count("start"), Horizon: s.count("horizon"), Seed: seed, Workers: 1,
		AllSteps: s["all-steps"] == "true", Stride: s.count("stride"), Windows: s.count("windows"), Refit: s.count("refit"),
	})
	if err != nil {
		return Result{}, err
	}
	r := Result{Scores: losses(scores)}
	r.Scores["rmse"], r.Scores["coverage"] = scores.RMSE, scores.Coverage
	if len(panel) > 1 {
		r.Trace = traceLosses(len(panel), func(add func(int, foretrack.BacktestScores)) {
			for i, trial := range trials {
				if trial.Err == nil {
					add(i, trial.Overall)
				}
			}
		})
		r.Trace.BySeries = true
	} else {
		r.rows, r.start = len(panel[0].Rows), cmp.Or(s.count("start"), trials[0].First-trials[0].Ahead[0]+1)
		r.Trace = traceLosses(r.rows, func(add func(int, foretrack.BacktestScores)) { scoreValues(panel[0].Rows, trials[0], add) })
	}
	digest := sha256.New()
	for _, data := range panel {
		for _, row := range data.Rows {
			_ = binary.Write(digest, binary.LittleEndian, row) // A hash never fails.
		}
	}
	r.Trace.Series = fmt.Sprintf("%.8x", digest.Sum(nil))
	return r, nil
}

// losses names the scores that can be averaged. Under "rmse" is its square.
func losses(s foretrack.BacktestScores) map[string]float64 {
	return map[string]float64{"rmse": s.RMSE * s.RMSE, "mae": s.MAE, "crps": s.CRPS, "mase": s.MASE, "sql": s.SQL}
}

// scoreValues scores each value that has a forecast by itself, and passes it on with its row.
func scoreValues(rows [][]float64, trial foretrack.BacktestResult, add func(row int, s foretrack.BacktestScores)) {
	empty, _ := uncertainty.NewScorer(0.9) // a valid level
	for h, f := range trial.Steps {
		for j, actual := range rows[trial.Rows[h]] {
			if math.IsNaN(actual - f.Mean[j]) {
				continue
			}
			scorer := *empty
			scorer.AddForecast(f, j, actual)
			s, column := scorer.Scores(), trial.Columns[j]
			factor := column.SQL / column.QuantileLoss // one over the column's scale
			add(trial.Rows[h], foretrack.BacktestScores{Scores: s, MASE: s.MAE * factor, SQL: s.QuantileLoss * factor})
		}
	}
}

// traceLosses returns a trace of n entries, each the mean of the finite losses that fill adds to it.
func traceLosses(n int, fill func(add func(entry int, s foretrack.BacktestScores))) *Trace {
	means, counts := map[string][]float64{}, map[string][]float64{}
	for name := range losses(foretrack.BacktestScores{}) {
		means[name], counts[name] = make([]float64, n), make([]float64, n)
	}
	fill(func(entry int, s foretrack.BacktestScores) {
		for name, loss := range losses(s) {
			if !math.IsNaN(loss) {
				means[name][entry] += loss
				counts[name][entry]++
			}
		}
	})
	for name := range means {
		floats.Div(means[name], counts[name])
	}
	return newTrace(means)
}
