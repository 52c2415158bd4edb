package series

import (
	"cmp"
	"encoding/csv"
	"io"
	"strconv"

	"github.com/foretrack/foretrack/internal/table"
)

// WriteCSV writes the forecasts that were scored: a row for each predictor, series, origin and step,
// with the observed value before each column's forecast.
func (b Backtest) WriteCSV(w io.Writer) error {
	header := []string{"predictor"}
	if b.Settings.AllSteps {
		header = append(header, "step")
	}
	timeName := "row"
	if b.isPanel() {
		header = append(header, b.table.Panel.IDs...)
		timeName = cmp.Or(b.table.Panel.Time, timeName)
	} else if b.table.Time != nil {
		timeName = b.table.Time.Name
	}
	header = append(header, timeName)
	for _, name := range b.table.Columns {
		header = append(append(header, name), b.header(name)...)
	}
	for i, name := range header {
		header[i] = table.Text(name)
	}
	out := csv.NewWriter(w)
	if err := out.Write(header); err != nil {
		return err
	}
	for _, trial := range b.Trials {
		for i := range trial.Results {
			if err := b.writeSeries(out, trial, i); err != nil {
				return err
			}
		}
	}
	out.Flush()
	return out.Error()
}

func (b Backtest) writeSeries(out *csv.Writer, trial Trial, i int) error {
	s, r := b.series[i], trial.Results[i]
	for h := range r.Steps {
		row := r.Rows[h]
		label := row // Times count from the end of the series, and row numbers from its start.
		if s.Time != nil {
			label -= len(s.Rows)
		}
		record := []string{table.Text(trial.Predictor)}
		if b.Settings.AllSteps {
			record = append(record, strconv.Itoa(r.Ahead[h]))
		}
		record, err := b.appendCells(appendLabels(record, s, label), r.ForecastResult, h, b.Settings.Level, s.Rows[row])
		if err != nil {
			return err
		}
		if err := out.Write(record); err != nil {
			return err
		}
	}
	return nil
}
