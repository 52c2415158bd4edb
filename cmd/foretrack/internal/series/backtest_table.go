package series

import (
	"io"

	"github.com/foretrack/foretrack/internal/table"
)

// WriteTable writes the forecasts that were scored: a row for each predictor, series, origin and step,
// with the observed value before each column's forecast. The name of the file decides the format.
func (b Backtest) WriteTable(w io.Writer, fileName string) error {
	header := []string{"predictor"}
	if b.Settings.AllSteps {
		header = append(header, "step")
	}
	header = append(header, b.labelNames("row")...)
	for _, name := range b.table.Columns {
		header = append(append(header, name), b.header(name)...)
	}
	out := table.NewWriter(w, fileName, header)
	for _, trial := range b.Trials {
		for i := range trial.Results {
			if err := b.writeSeries(out, trial, i); err != nil {
				return err
			}
		}
	}
	return out.Close()
}

func (b Backtest) writeSeries(out table.Writer, trial Trial, i int) error {
	observed, r := b.series[i].Rows(), trial.Results[i]
	for h, row := range r.Rows {
		lead := []any{trial.Predictor}
		if b.Settings.AllSteps {
			lead = append(lead, r.Ahead[h])
		}
		values, err := b.appendValues(nil, r.ForecastResult, h, b.Settings.Level, observed[row])
		if err != nil {
			return err
		}
		if err := out.Write(append(lead, labels(b.series[i], row, row+1)...), values); err != nil {
			return err
		}
	}
	return nil
}
