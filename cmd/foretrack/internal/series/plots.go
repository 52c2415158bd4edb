package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/nn"
)

// A figure shows the first columns only.
const maxPanels, maxLines = 4, 8

// timePanel returns an empty panel with the time axis of a series.
func timePanel(s table.Series) chart.Panel {
	if s.Time == nil {
		return chart.Panel{XLabel: "row"}
	}
	return chart.Panel{XLabel: s.Time.Name, Dates: s.Time.IsDate()}
}

// place puts the points of a line at the times of the rows from first on.
func place(line chart.Line, s table.Series, first int) chart.Line {
	line.First = first + 1
	for i := 0; i < len(line.Y) && s.Time != nil; i++ {
		line.X = append(line.X, s.Time.At(first+i))
	}
	return line
}

// PathPanels draws the first columns of a table in one panel.
func PathPanels(title string, t *table.Table) []chart.Panel {
	s := table.Series{Time: t.Time}
	panel := timePanel(s)
	panel.Title = title
	for j, name := range t.Columns[:min(len(t.Columns), maxLines)] {
		panel.Lines = append(panel.Lines, place(chart.Line{Name: name, Y: points.Column(t.Rows, j)}, s, 0))
	}
	return []chart.Panel{panel}
}

// LossPanels draws the losses of a training, or the data if no network was trained.
func LossPanels(predictor string, checks []nn.Progress, t *table.Table) []chart.Panel {
	if len(checks) == 0 {
		return PathPanels("The rows that "+predictor+" was fitted to", t)
	}
	training, held := chart.Line{Name: "training", First: 1}, chart.Line{Name: "held out", First: 1}
	for _, p := range checks {
		training.Y, held.Y = append(training.Y, p.Loss), append(held.Y, p.HeldLoss)
	}
	return []chart.Panel{{Title: "Training of " + predictor, XLabel: "check", YLabel: "loss", Log: true, Lines: []chart.Line{training, held}}}
}

// position returns where a row lies on the time axis.
func position(s table.Series, row int) float64 {
	if s.Time == nil {
		return float64(row + 1)
	}
	return s.Time.At(row)
}

// withStep appends to a line column j of step h, with its band.
func withStep(line chart.Line, r foretrack.ForecastResult, h, j int, level float64) chart.Line {
	lower, upper, _ := r.Interval(h, level) // the flag has checked the level
	line.Y, line.Lower, line.Upper = append(line.Y, r.Steps[h].Mean[j]), append(line.Lower, lower[j]), append(line.Upper, upper[j])
	return line
}

// latest returns the index of the latest forecast of each row, in the order of the rows.
func latest(r foretrack.BacktestResult) (steps []int) {
	for h, row := range slices.Backward(r.Rows) {
		if steps == nil || row < r.Rows[steps[len(steps)-1]] {
			steps = append(steps, h)
		}
	}
	slices.Reverse(steps)
	return steps
}

// columnPanels makes a panel for each of the first columns that have forecasts. lines
// returns those of column j of series i, and the first observed row to show.
func (d Data) columnPanels(title string, results []foretrack.ForecastResult, lines func(i, j int) ([]chart.Line, int)) (panels []chart.Panel) {
	for i, s := range d.series {
		for j := 0; j < len(d.table.Columns) && len(panels) < maxPanels && len(results[i].Steps) > 0; j++ {
			forecasts, first := lines(i, j)
			panel := timePanel(s)
			observed := place(chart.Line{Name: "observed", Y: points.Column(s.Rows()[first:], j), Muted: true}, s, first)
			panel.YLabel, panel.Lines = d.columnName(i, j), append([]chart.Line{observed}, forecasts...)
			panels = append(panels, panel)
		}
	}
	panels[0].Title = title
	return panels
}

// Panels draws the newest rows and the forecast with its band.
func (f Forecast) Panels() []chart.Panel {
	title := fmt.Sprintf("Forecast by %s, with its %.4g%% band", f.Settings.Predictor, 100*f.Level)
	return f.columnPanels(title, f.Results, func(i, j int) ([]chart.Line, int) {
		s := f.series[i]
		rows, n := s.Rows(), s.Len()
		last := []float64{rows[n-1][j]} // joins the forecast to the data, unless the column has ended
		line := chart.Line{Name: "forecast", Y: last, Lower: last, Upper: last}
		for h := range f.Results[i].Steps {
			line = withStep(line, f.Results[i], h, j, f.Level)
		}
		_, end := gaps.Span(rows, j)
		return []chart.Line{place(line, s, n-1)}, max(end-max(4*f.Settings.Horizon, 60), 0)
	})
}

// Panels draws the newest forecasts of each predictor, and the weights in each ensemble.
func (b Backtest) Panels() []chart.Panel {
	const shown = 150
	reach := "at"
	if b.Settings.AllSteps {
		reach = "up to"
	}
	title := fmt.Sprintf("Forecasts %s horizon %d, with their %.4g%% bands", reach, cmp.Or(b.Settings.Horizon, 1), 100*b.Settings.Level)
	panels := b.columnPanels(title, b.Trials[0].forecasts(), func(i, j int) (lines []chart.Line, first int) {
		first = math.MaxInt
		for _, t := range b.Trials {
			r, line := t.Results[i], chart.Line{Name: t.Predictor}
			steps := slices.DeleteFunc(latest(r), func(h int) bool { return math.IsNaN(r.Steps[h].Mean[j]) })
			for _, h := range steps[max(len(steps)-shown, 0):] {
				line = withStep(line, r.ForecastResult, h, j, b.Settings.Level)
				line.X, first = append(line.X, position(b.series[i], r.Rows[h])), min(first, r.Rows[h])
			}
			lines = append(lines, line)
		}
		if first == math.MaxInt {
			first = 0
		}
		return lines, first
	})
	for _, t := range b.Trials {
		r := t.Results[0]
		if r.Weights == nil {
			continue
		}
		panel := timePanel(b.series[0])
		panel.Title = "Weights in " + t.Predictor
		for k, member := range r.Members {
			line := chart.Line{Name: member.Name}
			for _, h := range latest(r) {
				line.X, line.Y = append(line.X, position(b.series[0], r.Rows[h])), append(line.Y, r.Weights[h][k])
			}
			panel.Lines = append(panel.Lines, line)
		}
		panels = append(panels, panel)
	}
	return panels
}
