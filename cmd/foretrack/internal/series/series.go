// Package series joins tables to the forecasting calls. It makes their input from a table,
// and writes their results in the table's layout, as notes, and as plots.
package series

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/table"
)

// Data is a table as a list of series. A wide table is one series with no id.
type Data struct {
	table  *table.Table
	series []table.Series
}

// New returns the series of a table.
func New(t *table.Table) Data {
	if t.Panel != nil {
		return Data{t, t.Panel.Series}
	}
	return Data{t, []table.Series{t.Series()}}
}

func (d Data) isPanel() bool { return d.table.Panel != nil }

// Series returns the input of the forecasting calls. A series that could not be read has no rows, so it fails there too.
func (d Data) Series() []foretrack.Series {
	all := make([]foretrack.Series, len(d.series))
	for i, s := range d.series {
		all[i] = foretrack.Series{
			Name: s.Name(), Columns: d.table.Columns, Rows: d.table.Rows, SuggestedSeasons: s.Time.Seasons(),
			Inputs: d.table.InputRows, InputNames: d.table.InputNames,
		}
		if d.isPanel() {
			all[i].Rows, all[i].Inputs = s.Rows(), s.InputRows()
		}
	}
	return all
}

// Ahead returns the most rows to forecast that any series has inputs for.
func (d Data) Ahead() (rows int) {
	for _, s := range d.series {
		rows = max(rows, s.Ahead())
	}
	return rows
}

// Cells returns the number of values in a forecast of all series.
func (d Data) Cells(horizon int) int { return len(d.series) * len(d.table.Columns) * horizon }

// Missing translates the flag --missing. The reader has dealt with "error" and "drop".
func Missing(flag string) foretrack.Missing {
	for _, m := range []foretrack.Missing{foretrack.MissingInterpolate, foretrack.MissingPrevious} {
		if strings.EqualFold(flag, string(m)) {
			return m
		}
	}
	return ""
}

// Explain names the flags that get past an error, if there are any.
func Explain(err error) error {
	if errors.Is(err, gaps.ErrTooMany) {
		return fmt.Errorf("%w: choose other --columns, or give --missing interpolate to go on all the same", err)
	}
	return err
}

// columnName names column j of series i in the output.
func (d Data) columnName(i, j int) string {
	if d.isPanel() {
		return d.series[i].ColumnName(d.table.Columns, j)
	}
	return d.table.Columns[j]
}

func (d Data) columnNames() (names []string) {
	for i := range d.series {
		for j := range d.table.Columns {
			names = append(names, d.columnName(i, j))
		}
	}
	return names
}

type failure struct {
	Series string `json:"series"`
	Error  string `json:"error"`
}

func (d Data) failures(results []foretrack.ForecastResult) (all []failure) {
	for i, r := range results {
		err := r.Err
		if d.series[i].Err != nil {
			err = d.series[i].Err
		}
		if err != nil && d.isPanel() {
			all = append(all, failure{d.series[i].Name(), Explain(err).Error()})
		}
	}
	return all
}

// seasons returns the season lengths of every column, or nil if none has any.
func (d Data) seasons(results []foretrack.ForecastResult) (all [][]int) {
	if !slices.ContainsFunc(results, func(r foretrack.ForecastResult) bool { return r.Seasons != nil }) {
		return nil
	}
	for _, r := range results {
		for j := range d.table.Columns {
			lengths := []int{}
			if r.Seasons != nil {
				lengths = append(lengths, r.Seasons[j]...)
			}
			all = append(all, lengths)
		}
	}
	return all
}

// particulars matches what differs between notes of one kind: names and numbers.
var particulars = regexp.MustCompile(`"(\\.|[^"\\])*"( and \d+ more)?|\d+ (rows?\b|missing.*)|\d+`)

// Notes returns what the user should know about some results. Notes of one kind become one line.
func (d Data) Notes(results []foretrack.ForecastResult) []string {
	const mostFailures = 10
	var notes, kinds []string
	counts, kindOf := map[string]int{}, map[string]string{}
	for i, r := range results {
		for _, note := range r.Notes {
			if kindOf[note] == "" {
				kindOf[note] = particulars.ReplaceAllString(note, "#")
			}
			kind := kindOf[note]
			counts[kind]++
			if counts[kind] > 1 {
				continue
			}
			if d.isPanel() {
				note = fmt.Sprintf("series %q: %s", d.series[i].Name(), note)
			}
			notes, kinds = append(notes, note), append(kinds, kind)
		}
	}
	for i, kind := range kinds {
		if counts[kind] > 1 {
			notes[i] += fmt.Sprintf(" (and %d more like it)", counts[kind]-1)
		}
	}
	failures := d.failures(results)
	for _, f := range failures[:min(len(failures), mostFailures)] {
		notes = append(notes, fmt.Sprintf("series %q failed: %s", f.Series, f.Error))
	}
	if len(failures) > mostFailures {
		notes = append(notes, fmt.Sprintf("%d more series failed, which --json lists", len(failures)-mostFailures))
	}
	return notes
}

// SeasonNotes names the seasons in use, the commonest first. It is one note, or none.
func SeasonNotes(columns [][]int) []string {
	const most = 4
	var kinds []string
	counts := map[string]int{}
	for _, lengths := range columns {
		var numbers []string
		for _, n := range lengths {
			numbers = append(numbers, strconv.Itoa(n))
		}
		kind := strings.Join(numbers, " and ")
		if counts[kind] == 0 {
			kinds = append(kinds, kind)
		}
		counts[kind]++
	}
	switch {
	case len(kinds) == 0 || len(kinds) == 1 && kinds[0] == "":
		return nil
	case len(kinds) == 1 && len(columns[0]) == 1:
		return []string{"the season is " + kinds[0] + " rows (--season)"}
	case len(kinds) == 1:
		return []string{"the seasons are " + kinds[0] + " rows (--season)"}
	}
	slices.SortStableFunc(kinds, func(a, b string) int { return counts[b] - counts[a] })
	var parts []string
	others := len(columns)
	for _, kind := range kinds[:min(len(kinds), most)] {
		parts = append(parts, fmt.Sprintf("%s in %d", cmp.Or(kind, "none"), counts[kind]))
		others -= counts[kind]
	}
	if others > 0 {
		parts = append(parts, fmt.Sprintf("others in %d", others))
	}
	return []string{fmt.Sprintf("the seasons of the %d columns are %s (--season)", len(columns), strings.Join(parts, ", "))}
}
