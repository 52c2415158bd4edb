package series

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models"
)

// Baseline is the predictor that every backtest is set beside.
const Baseline = "seasonal-naive"

// A Trial is the backtest of one predictor.
type Trial struct {
	// Predictor is the spec as the user gave it.
	Predictor string
	// Results has an entry for each series.
	Results []foretrack.BacktestResult
	// Overall holds the scores over all series.
	Overall foretrack.BacktestScores
	// Seconds is the time that it took.
	Seconds float64
}

func (t Trial) forecasts() []foretrack.ForecastResult {
	all := make([]foretrack.ForecastResult, len(t.Results))
	for i, r := range t.Results {
		all[i] = r.ForecastResult
	}
	return all
}

// Count returns the number of forecasts, and of those that were fallbacks.
func (t Trial) Count() (forecasts, fallbacks int) {
	for _, r := range t.Results {
		forecasts += len(r.Steps)
		for _, f := range r.Steps {
			if f.Fallback {
				fallbacks++
			}
		}
	}
	return forecasts, fallbacks
}

// A Backtest reports the backtests of a table.
type Backtest struct {
	Data
	// Trials has an entry for each predictor that the user named.
	Trials []Trial
	// Baseline is the trial of [Baseline], or nil if it was not run or is among Trials.
	Baseline *Trial
	// Settings are those of the trials, but for the predictor.
	Settings foretrack.BacktestSettings
	Extras
}

// Notes returns what the user should know about the trials, each note once.
func (b Backtest) Notes() (notes []string) {
	for _, t := range b.Trials {
		own := append(b.Data.Notes(t.forecasts()), SeasonNotes(b.seasons(t.forecasts()))...)
		if n := t.Overall.Unscaled; n > 0 {
			own = append(own, fmt.Sprintf("MASE and scaled CRPS leave out %d of the %d columns, where the rows before the first forecast are constant or repeat exactly", n, b.Cells(1)))
		}
		for _, note := range own {
			if !slices.Contains(notes, note) {
				notes = append(notes, note)
			}
		}
	}
	return notes
}

type scores struct {
	Name       string      `json:"name,omitempty"`
	RMSE       wire.Number `json:"rmse"`
	MAE        wire.Number `json:"mae"`
	CRPS       wire.Number `json:"crps"`
	NLL        wire.Number `json:"nll"`
	Coverage   wire.Number `json:"coverage"`
	MASE       wire.Number `json:"mase"`
	ScaledCRPS wire.Number `json:"scaled_crps"`
	SQL        wire.Number `json:"sql"`
}

func newScores(name string, s foretrack.BacktestScores) scores {
	n := wire.Convert[wire.Number]([]float64{s.RMSE, s.MAE, s.CRPS, s.NLL, s.Coverage, s.MASE, s.ScaledCRPS, s.SQL})
	return scores{name, n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7]}
}

type trialJSON struct {
	Predictor string `json:"predictor"`
	scores
	Unscaled  int             `json:"unscaled"`
	Seconds   float64         `json:"seconds"`
	Forecasts int             `json:"forecasts"`
	Fallbacks int             `json:"fallbacks"`
	Columns   []scores        `json:"columns"`
	Members   []models.Member `json:"members,omitempty"`
	Seasons   [][]int         `json:"seasons,omitempty"`
	Failed    []failure       `json:"failed,omitempty"`
}

func (b Backtest) trialJSON(t Trial) trialJSON {
	out := trialJSON{
		Predictor: t.Predictor, scores: newScores("", t.Overall), Unscaled: t.Overall.Unscaled, Seconds: t.Seconds,
		Seasons: b.seasons(t.forecasts()), Failed: b.failures(t.forecasts()),
	}
	out.Forecasts, out.Fallbacks = t.Count()
	if !b.isPanel() {
		out.Members = t.Results[0].Members
	}
	none := wire.Number(math.NaN())
	for i, r := range t.Results {
		for j := range b.table.Columns {
			column := scores{b.columnName(i, j), none, none, none, none, none, none, none, none}
			if r.Columns != nil {
				column = newScores(column.Name, r.Columns[j])
			}
			out.Columns = append(out.Columns, column)
		}
	}
	return out
}

// JSON returns the value to print. The baseline has a key of its own, so that the results are those that were asked for.
func (b Backtest) JSON() any {
	var out struct {
		Results  []trialJSON `json:"results"`
		Baseline *trialJSON  `json:"baseline,omitempty"`
	}
	for _, t := range b.Trials {
		out.Results = append(out.Results, b.trialJSON(t))
	}
	if b.Baseline != nil {
		out.Baseline = new(b.trialJSON(*b.Baseline))
	}
	return out
}

// Tables returns the rows of the overall scores, and of each column's scaled scores
// if there are several. figure formats a score.
func (b Backtest) Tables(figure func(wire.Number) string) (overall, columns [][]string) {
	const mostColumns = 30
	trials := b.Trials
	if b.Baseline != nil {
		trials = append(slices.Clone(trials), *b.Baseline)
	}
	overall = [][]string{{"predictor", "RMSE", "MAE", "CRPS", fmt.Sprintf("in %.4g%% band", 100*b.Settings.Level), "forecasts", "seconds", "MASE", "scaled CRPS", "SQL"}}
	names := b.columnNames()
	columns = [][]string{{"MASE / scaled CRPS"}}
	for _, name := range names[:min(len(names), mostColumns)] {
		columns = append(columns, []string{name})
	}
	for _, t := range trials {
		r := b.trialJSON(t)
		overall = append(overall, []string{
			r.Predictor, figure(r.RMSE), figure(r.MAE), figure(r.CRPS), fmt.Sprintf("%.1f%%", 100*r.Coverage),
			fmt.Sprint(r.Forecasts), fmt.Sprintf("%.2f", r.Seconds), figure(r.MASE), figure(r.ScaledCRPS), figure(r.SQL),
		})
		columns[0] = append(columns[0], r.Predictor)
		for j, c := range r.Columns[:len(columns)-1] {
			columns[1+j] = append(columns[1+j], figure(c.MASE)+" / "+figure(c.ScaledCRPS))
		}
	}
	switch {
	case len(names) == 1:
		columns = nil
	case len(names) > mostColumns:
		columns = append(columns, []string{fmt.Sprintf("%d more (--json)", len(names)-mostColumns)})
	}
	return overall, columns
}
