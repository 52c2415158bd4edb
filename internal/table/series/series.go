// Package series makes evenly spaced series out of the rows of a table. It sorts them, combines
// those that share a step, puts them on their calendar, and deals with what is missing.
package series

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/layout"
	"github.com/foretrack/foretrack/internal/table/packed"
	"github.com/foretrack/foretrack/internal/table/reading"
)

// A Table is a series of rows, oldest first, or a panel of such series.
type Table struct {
	// Columns holds the names of the columns of values.
	Columns []string
	// Rows is nil for a panel.
	Rows [][]float64
	// InputNames holds the names of the inputs.
	InputNames []string
	// InputRows has the inputs of each row, and then those of the rows to forecast. It is nil for a panel.
	InputRows [][]float64
	// Time is nil for a panel, and if the file has no time column.
	Time *calendar.Time
	// Panel is set if the file has ids and Options.KeepPanel is set.
	Panel *Panel
	// Notes say what was assumed about the file.
	Notes []string

	filled [][]int // for each column, the rows that had no value
}

// A Panel holds the series of a table, in the order in which the file first names them.
type Panel struct {
	// IDs holds the names of the id columns.
	IDs []string
	// Time is the name of the time column, or empty if there is none.
	Time string
	// Series has an entry for each id, including those that could not be read.
	Series []Series
}

// A Series is one series of a panel. It has the table's columns, and keeps its values packed.
type Series struct {
	// ID holds its cell in each id column.
	ID []string
	// Time is nil if the file has no time column, or if Err is set.
	Time *calendar.Time
	// Err says why the series could not be read. It then has no rows.
	Err error

	values, inputs []packed.Block // by column
}

// Series returns a table that is no panel as a series with no id.
func (t *Table) Series() Series {
	return Series{Time: t.Time, values: pack(t.Rows), inputs: pack(t.InputRows)}
}

// Len returns the number of rows.
func (s Series) Len() int { return length(s.values) }

// Ahead returns the number of rows to forecast for which there are inputs.
func (s Series) Ahead() int { return max(length(s.inputs)-s.Len(), 0) }

// Rows returns a copy of the values, oldest first, with NaN for a missing one.
func (s Series) Rows() [][]float64 { return unpack(s.values) }

// InputRows returns a copy of the inputs, as a [Table] has them.
func (s Series) InputRows() [][]float64 { return unpack(s.inputs) }

// Name joins the cells of the id with slashes.
func (s Series) Name() string { return strings.Join(s.ID, "/") }

// ColumnName names a column of the series in a table of all series: by the id alone, unless there are several columns.
func (s Series) ColumnName(columns []string, j int) string {
	if len(columns) == 1 {
		return s.Name()
	}
	return s.Name() + "/" + columns[j]
}

func pack(rows [][]float64) (columns []packed.Block) {
	for j := 0; len(rows) > 0 && j < len(rows[0]); j++ {
		columns = append(columns, packed.Pack(points.Column(rows, j)))
	}
	return columns
}

func length(columns []packed.Block) int {
	if len(columns) == 0 {
		return 0
	}
	return columns[0].Len()
}

func unpack(columns []packed.Block) [][]float64 {
	if len(columns) == 0 {
		return nil
	}
	rows := points.New(length(columns), len(columns))
	for t, row := range rows {
		for j := range row {
			row[j] = columns[j].At(t)
		}
	}
	return rows
}

// A builder holds what the series of a table share.
type builder struct {
	*reading.Job
	table *layout.Table
	names []string // of the columns of values, without the inputs

	every *calendar.Period // nil without --every
	// whole holds the times of the first and last period that the table covers whole.
	whole [2]float64
	// zeros marks the columns that are 0 at a time with no row. It is nil if there is none.
	zeros []bool
	// shared, unless it is nil, is the calendar for the series that are too short or sparse to show their own.
	shared *calendar.Calendar
	end    calendar.Stamp // the last time with a value, if zeros is set
	added  int            // rows that stand for times that the file leaves out
}

// A run is one series on its way from the file to a table.
type run struct {
	*builder
	rows   [][]float64
	stamps []calendar.Stamp // of the rows that the file has
	inputs [][]float64

	calendar calendar.Calendar
	ticks    []float64 // of each row; nil without a time column
	// single is false for a series of a panel, whose notes give neither its times nor its counts.
	single bool
}

// Build makes the series of a table.
func Build(table *layout.Table, job *reading.Job) (*Table, error) {
	dim := len(table.Columns) - table.Inputs
	b := &builder{Job: job, table: table, names: table.Columns[:dim:dim]}
	if err := b.survey(); err != nil {
		return nil, err
	}
	t := new(Table)
	if table.Inputs > 0 {
		t.InputNames = table.Columns[dim:]
	}
	var r *run
	var err error
	if table.IDs == nil {
		r, err = b.build(table.Group(0), true)
		if err == nil {
			r.dropPatchyColumns()
		}
	} else if t.Panel, err = b.panel(); err == nil && !b.KeepPanel {
		r, err = b.widen(t.Panel)
		t.Panel = nil
	}
	if err == nil && r != nil && !b.KeepGaps {
		t.filled, err = r.complete()
	}
	if err != nil {
		return nil, err
	}
	if r != nil {
		t.Rows, t.InputRows, t.Time = r.rows, r.inputs, r.time()
	}
	t.Columns, t.Notes = b.names, b.Notes
	return t, nil
}

// survey finds what can only be known from all series together.
func (b *builder) survey() error {
	if b.Every != "" {
		period, err := calendar.ParsePeriod(b.Every)
		if err != nil {
			return fmt.Errorf("--every: %w", err)
		}
		b.every = &period
	}
	switch {
	case b.Every != "" && !b.table.Format.IsDate():
		return spec.Errorf("--every needs a column of dates, but none was found (--time)")
	case b.table.Time == "" && (b.Aggregate != "" || b.Absent == "zero"):
		return spec.Errorf("--aggregate and --absent need a time column, but none was found (--time)")
	case b.table.Time == "":
		return nil
	case b.every != nil:
		b.findWholePeriods()
	}
	b.findZeros()
	if b.shared == nil && b.table.IDs != nil {
		longest := b.table.Group(b.table.Longest).Stamps
		slices.SortStableFunc(longest, calendar.ByTime)
		b.shared = new(b.table.Format.Find(longest))
	}
	return nil
}

// build takes one series through all steps.
func (b *builder) build(g layout.Group, single bool) (*run, error) {
	if g.Err != nil {
		return nil, g.Err
	}
	r := &run{builder: b, rows: g.Rows, stamps: g.Stamps, single: single}
	r.dropCodes()
	if b.table.Time != "" {
		r.sort()
		if err := r.arrange(); err != nil {
			return nil, err
		}
	}
	return r, r.screenWithInputs()
}

func (r *run) time() *calendar.Time {
	if r.ticks == nil {
		return nil
	}
	return calendar.NewTime(r.table.Time, r.calendar, r.ticks)
}

func emptyRow(dim int) []float64 { return slices.Repeat([]float64{math.NaN()}, dim) }
