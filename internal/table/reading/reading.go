// Package reading holds what the stages of reading one table share: the user's options, and
// the notes for the user.
package reading

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
)

// Options settle what a file leaves open. The zero value works. Each text is the
// value of the flag of the same name.
type Options struct {
	// Time, Columns and ID choose columns by name, or by number from 1.
	Time, Columns, ID []string
	// Inputs chooses in the same way the columns that are known ahead. It needs KeepGaps.
	Inputs []string
	// SeriesIn says whether a series is a row or a column of the file.
	SeriesIn string
	// Every and Aggregate name a step, and how the rows within one are combined.
	Every, Aggregate string
	// Missing, Absent and Uneven say how to treat missing values, times with no row, and irregular times.
	Missing, Absent, Uneven string
	// Separator, Decimal and Dates say how a text file is written.
	Separator, Decimal, Dates string
	// Sheet names a sheet of a workbook, an array of an npz file, or a file in a zip archive.
	Sheet string
	// Header says whether the columns have names.
	Header string
	// Causal says that the rows will be replayed in order, so no filled value may depend on a later row.
	Causal bool
	// KeepGaps leaves missing values as NaN for the caller to fill, unless Missing is
	// "error" or "drop". Without it every row is complete.
	KeepGaps bool
	// KeepPanel returns the series of a panel one by one. Without it they become the columns of one table.
	KeepPanel bool
	// LoneID takes a table for a long one even if a column such as unique_id names only one series.
	LoneID bool
}

// IsNone reports whether a choice of columns is the word "none".
func IsNone(names []string) bool { return slices.Equal(names, []string{"none"}) }

// A Job is the reading of one table.
type Job struct {
	Options
	// Notes say what was assumed, each in one line.
	Notes []string
}

// NewJob checks the options, and gives each word its usual spelling.
func NewJob(o Options) (job *Job, err error) {
	o.Missing, o.Absent, o.Uneven = cmp.Or(o.Missing, "auto"), cmp.Or(o.Absent, "auto"), cmp.Or(o.Uneven, "auto")
	for _, choice := range []struct {
		flag  string
		value *string
		valid []string
	}{
		{"--series-in", &o.SeriesIn, []string{"rows", "columns"}},
		{"--aggregate", &o.Aggregate, []string{"sum", "mean", "last"}},
		{"--missing", &o.Missing, []string{"auto", "error", "interpolate", "previous", "drop"}},
		{"--absent", &o.Absent, []string{"auto", "zero", "missing"}},
		{"--uneven", &o.Uneven, []string{"auto", "error", "keep"}},
		{"--separator", &o.Separator, []string{"comma", "semicolon", "tab", "pipe", "space", "none"}},
		{"--decimal", &o.Decimal, []string{"point", "comma"}},
		{"--dates", &o.Dates, []string{"dmy", "mdy"}},
		{"--header", &o.Header, []string{"yes", "no"}},
	} {
		word := cmp.Or(map[string]string{",": "comma", ";": "semicolon", ".": "point"}[*choice.value], *choice.value)
		if word != "" {
			if *choice.value, err = spec.Choose(choice.flag, word, choice.valid); err != nil {
				return nil, err
			}
		}
	}
	return &Job{Options: o}, nil
}

// Note adds a note, unless it is there already or there are too many to read.
func (j *Job) Note(format string, args ...any) {
	if len(j.Notes) >= 20 {
		return
	}
	if note := fmt.Sprintf(format, args...); !slices.Contains(j.Notes, note) {
		j.Notes = append(j.Notes, note)
	}
}
