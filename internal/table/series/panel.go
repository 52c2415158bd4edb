package series

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/table/calendar"
)

// panel builds one series at a time, so that only one is ever unpacked.
func (b *builder) panel() (*Panel, error) {
	panel := &Panel{IDs: b.table.IDs, Time: b.table.Time, Series: make([]Series, b.table.Count)}
	good, patchy := 0, make([]int, len(b.names))
	for k := range panel.Series {
		g := b.table.Group(k)
		r, err := b.build(g, false)
		if err != nil {
			panel.Series[k] = Series{ID: g.ID, Err: err}
			continue
		}
		panel.Series[k] = Series{ID: g.ID, Time: r.time(), values: pack(r.rows), inputs: pack(r.inputs)}
		good++
		for j := range patchy {
			if r.patchy(j) != nil {
				patchy[j]++
			}
		}
	}
	if first := panel.Series[0]; good == 0 {
		return nil, fmt.Errorf("none of its %d series can be read: %q: %w", len(panel.Series), first.Name(), first.Err)
	}
	reasons := make([]error, len(patchy))
	for j, n := range patchy {
		if 2*n > good {
			reasons[j] = fmt.Errorf("too much of it is missing in %d of the %d series", n, good)
		}
	}
	kept := b.keepColumns(reasons)
	for k, s := range panel.Series {
		if s.Err == nil && len(kept) < len(reasons) {
			panel.Series[k].values = points.Pick(s.values, kept)
		}
	}
	return panel, nil
}

// widen makes the series of a panel the columns of one table, on the calendar of the longest.
func (b *builder) widen(panel *Panel) (*run, error) {
	if b.table.Inputs > 0 {
		return nil, errors.New("one model takes one set of inputs, but each series of this table has its own: forecast it without a model file, or give one series")
	}
	columns := b.names
	dim := len(panel.Series) * len(columns)
	if err := limit.Dim(dim); err != nil {
		return nil, fmt.Errorf("its %d series would be the columns of one model: %w", len(panel.Series), err)
	}
	longest := slices.MaxFunc(panel.Series, func(a, b Series) int { return cmp.Compare(a.Len(), b.Len()) })
	starts, first, end := make([]int, len(panel.Series)), 0, 0
	for i, s := range panel.Series {
		if s.Err != nil {
			return nil, fmt.Errorf("series %q: %w", s.Name(), s.Err)
		}
		var aligned bool
		starts[i], aligned = s.startIn(longest)
		if !aligned {
			return nil, fmt.Errorf("the series %q and %q would be columns of one model, but their times differ", s.Name(), longest.Name())
		}
		first, end = min(first, starts[i]), max(end, starts[i]+s.Len())
	}
	if err := limit.Table(end-first, dim); err != nil {
		return nil, err
	}
	r := &run{builder: b, rows: make([][]float64, end-first), single: true}
	for t := range r.rows {
		r.rows[t] = emptyRow(dim)
	}
	b.names = nil
	for i, s := range panel.Series {
		for j := range columns {
			b.names = append(b.names, s.ColumnName(columns, j))
		}
		for t, row := range s.Rows() {
			copy(r.rows[starts[i]-first+t][i*len(columns):], row)
		}
	}
	if b.Missing == "error" && slices.ContainsFunc(r.rows, hasGap) {
		return nil, errors.New("its series would be the columns of one model, but they start or end at different times")
	}
	for row := first; row < end && longest.Time != nil; row++ {
		r.calendar, r.ticks = longest.Time.Calendar, append(r.ticks, longest.Time.Tick(row))
	}
	b.Note("each series becomes a column of one table")
	return r, r.screen()
}

// startIn returns the row of another series at which s starts, which may be negative,
// and whether they have the same calendar. Without times, the series end together.
func (s Series) startIn(other Series) (row int, aligned bool) {
	if s.Time == nil {
		return other.Len() - s.Len(), true
	}
	own, theirs := s.Time, other.Time
	distance := own.Tick(0) - theirs.Tick(0)
	row = calendar.Steps(math.Abs(distance), theirs.Step)
	if row < 0 || !own.Matches(theirs.Calendar) {
		return 0, false
	}
	if distance < 0 {
		row = -row
	}
	for t := range s.Len() {
		if calendar.Steps(math.Abs(own.Tick(t)-theirs.Tick(row+t)), theirs.Step) != 0 {
			return 0, false
		}
	}
	return row, true
}
