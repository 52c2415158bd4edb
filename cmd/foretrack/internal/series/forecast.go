package series

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/table"
)

// A Forecast writes the forecasts of a table. It makes the text of one step at a time,
// since that of all could take gigabytes.
type Forecast struct {
	Data
	// Results has an entry for each series.
	Results []foretrack.ForecastResult
	// Settings are those that gave the results.
	Settings foretrack.ForecastSettings
	// Level is the share that the intervals cover.
	Level float64
	Extras
}

// Notes returns what the user should know about the forecast.
func (f Forecast) Notes() []string {
	notes := f.Data.Notes(f.Results)
	if _, shared := f.times(0); !shared {
		notes = append(notes, "the series end at different times, and each is forecast from its own end")
	}
	return append(notes, SeasonNotes(f.seasons(f.Results))...)
}

// WriteTable writes a row for each step, or for a panel a row for each series and step.
// The name of the file decides the format, as for [table.NewWriter].
func (f Forecast) WriteTable(ctx context.Context, w io.Writer, fileName string) error {
	header := f.labelNames("step")
	for _, name := range f.table.Columns {
		header = append(header, f.header(name)...)
	}
	out := table.NewWriter(w, fileName, header)
	var values []float64
	for i, r := range f.Results {
		for h := range r.Steps {
			var err error
			values, err = f.appendValues(values[:0], r, h, f.Level, nil)
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return err
			}
			if err := out.Write(labels(f.series[i], f.series[i].Len()+h, h+1), values); err != nil {
				return err
			}
		}
	}
	return out.Close()
}

// labelNames names the ids and the time. Without a time column, that has the given name.
func (d Data) labelNames(count string) []string {
	switch {
	case d.isPanel():
		return append(slices.Clone(d.table.Panel.IDs), cmp.Or(d.table.Panel.Time, count))
	case d.table.Time != nil:
		return []string{d.table.Time.Name}
	}
	return []string{count}
}

// labels returns the ids of a series and the time of a row, or without a time column the given count.
func labels(s table.Series, row, count int) (all []any) {
	for _, id := range s.ID {
		all = append(all, id)
	}
	if s.Time == nil {
		return append(all, count)
	}
	return append(all, table.Moment{Time: s.Time, Row: row})
}

// times returns the time of a step for every column, or a single one if all share it. It is nil without a time column.
func (f Forecast) times(h int) (times []string, shared bool) {
	first := ""
	shared = true
	for i, s := range f.series {
		at := ""
		if s.Time != nil && f.Results[i].Err == nil {
			at = s.Time.After(h + 1)
			first = cmp.Or(first, at)
			shared = shared && at == first
		}
		for range f.table.Columns {
			times = append(times, at)
		}
	}
	switch {
	case first == "":
		return nil, true
	case shared:
		return []string{first}, true
	}
	return times, false
}

// WriteJSON writes one object, in which the series of a long table are the columns.
func (f Forecast) WriteJSON(ctx context.Context, w io.Writer) error {
	out := bufio.NewWriterSize(w, 1<<16)
	text := appendField([]byte("{"), "columns", f.columnNames())
	text = appendField(append(text, ','), "level", f.Level)
	text = append(text, `,"steps":[`...)
	for h := range f.Settings.Horizon {
		if h > 0 {
			text = append(text, ',')
		}
		var err error
		if text, err = f.appendStep(text, h); err == nil {
			_, err = out.Write(text)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		text = text[:0]
	}
	text = append(text, ']')
	if members := f.Results[0].Members; members != nil && !f.isPanel() {
		text = appendField(append(text, ','), "members", members)
	}
	if seasons := f.seasons(f.Results); seasons != nil {
		text = appendField(append(text, ','), "seasons", seasons)
	}
	if failures := f.failures(f.Results); failures != nil {
		text = appendField(append(text, ','), "failed", failures)
	}
	if _, err := out.Write(append(text, "}\n"...)); err != nil {
		return err
	}
	return out.Flush()
}

var stepKeys = [...]string{"mean", "variance", "lower", "upper", "aleatoric", "epistemic"}

func (f Forecast) appendStep(text []byte, h int) ([]byte, error) {
	var lists [len(stepKeys)][]float64
	split, fallback := true, false
	unknown := slices.Repeat([]float64{math.NaN()}, len(f.table.Columns))
	for _, r := range f.Results {
		own := [len(stepKeys)][]float64{unknown, unknown, unknown, unknown, unknown, unknown}
		if r.Err == nil {
			lower, upper, err := r.Interval(h, f.Level)
			if err != nil {
				return nil, err
			}
			step := r.Steps[h]
			own = [...][]float64{step.Mean, step.Variance, lower, upper, step.Aleatoric, step.Epistemic}
			split, fallback = split && step.Aleatoric != nil, fallback || step.Fallback
		}
		for k := range lists {
			lists[k] = append(lists[k], own[k]...)
		}
	}
	text = append(text, '{')
	if times, shared := f.times(h); !shared {
		text = append(appendField(text, "times", times), ',')
	} else if times != nil {
		text = append(appendField(text, "time", times[0]), ',')
	}
	for k, key := range stepKeys {
		if k >= 4 && !split {
			break
		}
		text = append(appendNumbers(append(text, `"`+key+`":`...), lists[k]), ',')
	}
	text, err := f.appendQuantiles(text, h, unknown)
	if err != nil {
		return nil, err
	}
	if fallback {
		text = append(text, `"fallback":true,`...)
	}
	return append(text[:len(text)-1], '}'), nil
}

func appendField(text []byte, key string, value any) []byte {
	var encoded strings.Builder
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // texts and finite numbers cannot fail
	return append(text, `"`+key+`":`+strings.TrimSuffix(encoded.String(), "\n")...)
}

// appendNumbers writes a list as encoding/json does, but with null for an undefined number.
func appendNumbers(text []byte, values []float64) []byte {
	text = append(text, '[')
	for i, v := range values {
		if i > 0 {
			text = append(text, ',')
		}
		switch size := math.Abs(v); {
		case !(size <= math.MaxFloat64):
			text = append(text, "null"...)
		case size == 0 || size >= 1e-6 && size < 1e21:
			text = strconv.AppendFloat(text, v, 'f', -1, 64)
		default:
			text = append(text, strings.Replace(strconv.FormatFloat(v, 'e', -1, 64), "e-0", "e-", 1)...)
		}
	}
	return append(text, ']')
}
