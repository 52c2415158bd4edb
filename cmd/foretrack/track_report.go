package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/bench/metric"
	"github.com/foretrack/foretrack/internal/job"
	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/wire"
)

// A trackResult holds means over the runs.
type trackResult struct {
	BOG          wire.Number  `json:"bog"`
	BEBC         wire.Number  `json:"bebc"`
	ARR          wire.Number  `json:"arr"`
	RCS          wire.Number  `json:"rcs"`
	OfflineError wire.Number  `json:"offline_error"`
	PE           wire.Number  `json:"pe"`
	Evaluations  int          `json:"evaluations"`
	Invalid      int          `json:"invalid"`
	Periods      int          `json:"periods"`
	Guided       int          `json:"guided"`
	Best         *found       `json:"best,omitempty"` // of the first run's last period
	Baseline     *trackResult `json:"baseline,omitempty"`
}

// found is the best point of a period.
type found struct {
	Period int         `json:"period"` // from 0, as the objective is told
	X      []float64   `json:"x"`
	Value  wire.Number `json:"value"`
}

func lastFound(run bench.Run) *found {
	best := run[len(run)-1].Found
	return &found{len(run) - 1, best.X, wire.Number(best.Value)}
}

// summarize scores the first variant, with the second as its baseline. After an
// interruption only the periods that both finished count.
func summarize(outcomes [][]job.Tracked, skip int) trackResult {
	results := make([]trackResult, len(outcomes))
	for v := range results {
		r := &results[v]
		var bog, bebc, arr, rcs, offline, pe average
		runs := 0
		for i, o := range outcomes[v] {
			periods := len(o.Run)
			for _, rival := range outcomes {
				periods = min(periods, cmp.Or(len(rival[i].Run), periods))
			}
			if periods == 0 {
				continue
			}
			scored := func(run bench.Run) bench.Run { return run[min(skip, periods, len(run)):min(periods, len(run))] }
			s := scored(o.Run).Scores()
			bog, bebc, arr, offline, pe = bog.with(s.BOG), bebc.with(s.BEBC), arr.with(s.ARR), offline.with(s.OfflineError), pe.with(s.PE)
			if len(outcomes) > 1 && o.Run[0].Optimum != nil {
				rcs = rcs.with(metric.RCS(scored(o.Run).Curves(), scored(outcomes[1-v][i].Run).Curves())[0])
			}
			for _, p := range o.Run[:periods] {
				r.Evaluations, r.Invalid = r.Evaluations+p.Evaluations, r.Invalid+p.Invalid
				if r.Periods++; p.Guided {
					r.Guided++
				}
			}
			runs++
		}
		if run := outcomes[v][0].Run; len(run) > 0 {
			r.Best = lastFound(run)
		}
		r.BOG, r.BEBC, r.ARR, r.RCS, r.OfflineError, r.PE = bog.mean(), bebc.mean(), arr.mean(), rcs.mean(), offline.mean(), pe.mean()
		for _, total := range []*int{&r.Evaluations, &r.Invalid, &r.Periods, &r.Guided} {
			*total /= max(runs, 1)
		}
	}
	if len(results) > 1 {
		results[0].Baseline = &results[1]
	}
	return results[0]
}

// An average leaves out undefined values.
type average struct{ sum, count float64 }

func (a average) with(v float64) average {
	if math.IsNaN(v) {
		return a
	}
	return average{a.sum + v, a.count + 1}
}

func (a average) mean() wire.Number { return wire.Number(a.sum / a.count) }

func (a *app) printTrack(f trackFlags, outcomes [][]job.Tracked) error {
	result := summarize(outcomes, f.skip)
	for _, o := range outcomes[0] {
		if o.Status.Failures > 0 {
			a.note("the predictor failed in %d periods, which went without a forecast; the last time: %v", o.Status.Failures, o.Status.Failure)
		}
	}
	if a.json {
		return a.printJSON(result)
	}
	rows := [][]string{{"", f.label()}}
	if result.Baseline != nil {
		rows[0] = append(rows[0], "no prediction", "ratio")
	}
	add := func(name string, r trackResult, ratio bool, measure func(trackResult) wire.Number) {
		row := []string{name, figure(measure(r))}
		if r.Baseline != nil {
			if row = append(row, figure(measure(*r.Baseline))); ratio && measure(r) >= 0 && measure(*r.Baseline) > 0 {
				row = append(row, figure(measure(r)/measure(*r.Baseline)))
			}
		}
		rows = append(rows, row)
	}
	bog := func(r trackResult) wire.Number { return r.BOG }
	add("best of generation (BOG)", result, true, bog)
	if half := result.Periods / 2; f.skip == 0 && half > 0 {
		// The first periods, before anything is learned, outweigh all others in a mean.
		add(fmt.Sprintf("  after period %d", half), summarize(outcomes, half), true, bog)
	}
	add("best before change (BEBC)", result, true, func(r trackResult) wire.Number { return r.BEBC })
	add("offline error", result, true, func(r trackResult) wire.Number { return r.OfflineError })
	add("recovery rate (ARR)", result, false, func(r trackResult) wire.Number { return r.ARR })
	add("prediction error (PE)", result, false, func(r trackResult) wire.Number { return r.PE })
	title := fmt.Sprintf("%s on %s: %d periods, %d evaluations, %s kernels", f.Optimizer, f.Problem, result.Periods, result.Evaluations, kernel.Active())
	if f.skip > 0 {
		title += fmt.Sprintf(", scored after period %d", f.skip)
	}
	if f.runs > 1 {
		title += fmt.Sprintf(", mean of %d runs", f.runs)
	}
	if f.Objective != nil {
		title += fmt.Sprintf("\nlast best point %.6g, with the value %s", result.Best.X, figure(result.Best.Value))
	}
	return a.printTable(title, rows)
}

func (f trackFlags) label() string {
	if !f.Predicts() {
		return cmp.Or(f.Reinit, "nRND")
	}
	return f.PredictorSpec() + " + " + cmp.Or(f.Reinit, "pUNC")
}
