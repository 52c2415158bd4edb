package repair

import (
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Suspecter can tell from its own forecasts which columns are worth a search for faults.
type Suspecter interface {
	// Suspects marks the columns whose newest value may be a fault. It returns nil unless the work is spread.
	Suspects(raw core.History) []bool
}

// repairs shows a method the history without its typos and level shifts.
type repairs struct {
	core.Wrapper
	spread bool // whether the work for the newest row was spread
	// doubtLast is set if the last row came in a batch. It may then be a typo, whereas
	// a row that comes alone is believed: a tracker's optimum may jump anywhere.
	doubtLast bool
	rows      [][]float64
	faults    []fault
}

// A fault is a typo or a level shift, at a row that is counted from 1. It is stored as JSON.
type fault struct {
	Column, Row int
	Shift       bool
}

// Wrap wraps a method so that it sees no typos and level shifts.
func Wrap(m core.Method) core.Method { return &repairs{Wrapper: core.Wrapper{Method: m}} }

func (r *repairs) Clone() core.Method {
	c := core.Shallow(r)
	c.Method = r.Method.Clone()
	return c
}

func (r *repairs) Learn(ctx context.Context, raw core.History, added int) error {
	var suspect []bool
	if s, ok := core.Ability[Suspecter](r.Method); ok {
		suspect = s.Suspects(raw)
	}
	past, revised := r.update(raw.Cut(r.Traits().Kept), added, suspect)
	past.Revised = revised
	return r.Method.Learn(ctx, past, added)
}

func (r *repairs) Forecast(raw core.History, horizon int) ([]uncertainty.Forecast, error) {
	past := raw
	past.Rows = r.rows
	steps, err := r.Method.Forecast(past, horizon)
	if err != nil {
		return nil, err
	}
	for j, d := range doubts(raw, past, r.faults) {
		if err := d.widen(steps, j); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

// Describe names the first few typos and level shifts.
func (r *repairs) Describe(v core.View) core.Report {
	var notes []string
	for _, f := range r.faults[:min(len(r.faults), core.MostNamed)] {
		text := "row %d of %s is taken for a typo, and is replaced by the expected value"
		if f.Shift {
			text = "row %d of %s is taken for the start of a new level, which the forecast follows"
		}
		notes = append(notes, fmt.Sprintf(text, f.Row, v.NameColumns([]int{f.Column})))
	}
	if len(r.faults) > core.MostNamed {
		notes = append(notes, fmt.Sprintf("%d more typos or level shifts are treated alike", len(r.faults)-core.MostNamed))
	}
	inner := core.Describe(r.Method, v)
	inner.Notes = append(notes, inner.Notes...)
	return inner
}

// update returns the repaired history after some rows were added, and reports whether that
// changes rows which the members have already learned. If the work is spread, suspect marks
// the columns whose newest value may be a fault, and otherwise it is nil.
func (r *repairs) update(raw core.History, added int, suspect []bool) (repaired core.History, revised bool) {
	before := r.faults
	r.doubtLast, r.spread = added > 1, suspect != nil
	repaired = raw
	if suspect != nil {
		repaired.Turns = core.Turns{Spread: true, Suspect: suspect, Changed: r.follow(raw, suspect)}
		repaired.Rows = r.rows
		return repaired, slices.Contains(repaired.Changed, true)
	}
	r.find(raw)
	repaired.Rows = r.rows
	old := func(faults []fault) []fault {
		return slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return f.Row > raw.Count-added && !f.Shift })
	}
	return repaired, raw.Count > added && !slices.Equal(old(before), old(r.faults))
}

// find sets the faults and the repaired rows. They depend on nothing but the history
// and doubtLast, so that a file need not hold them.
func (r *repairs) find(raw core.History) {
	r.rows, r.faults = raw.Rows, nil
	for j := range raw.Dim() {
		values, faults := r.repaired(raw, j)
		if len(faults) == 0 {
			continue
		}
		if r.faults == nil {
			r.rows = points.Clone(raw.Rows)
		}
		r.set(j, values, faults)
	}
}

// repaired returns a column without its faults, and the faults.
func (r *repairs) repaired(raw core.History, j int) (values []float64, faults []fault) {
	values = points.Column(raw.Rows, j)
	found := Find(values, raw.Seasons.Of(j), r.doubtLast)
	if len(found) > 0 {
		Apply(values, found)
	}
	for _, f := range found {
		faults = append(faults, fault{j, raw.First() + f.Row + 1, f.Shift})
	}
	return values, faults
}

// set writes into the rows, and adds the column's faults.
func (r *repairs) set(j int, values []float64, faults []fault) {
	for t, v := range values {
		r.rows[t][j] = v
	}
	r.faults = append(r.faults, faults...)
}

// follow adds one row. It looks for faults only in the columns that are suspect, whose turn it
// is, or whose last fault is so recent that the new row may put it in doubt. It marks the
// columns whose faults have changed, and leaves the earlier values of all others as they were.
func (r *repairs) follow(raw core.History, suspect []bool) (changed []bool) {
	const recentRows = 8
	before := slices.DeleteFunc(slices.Clone(r.faults), func(f fault) bool { return f.Row <= raw.First() })
	if len(before) == 0 {
		r.rows = raw.Rows
	} else {
		r.rows = append(r.rows[len(r.rows)+1-len(raw.Rows):], raw.Last())
	}
	r.faults, changed = nil, make([]bool, raw.Dim())
	for j := range changed {
		own := slices.DeleteFunc(slices.Clone(before), func(f fault) bool { return f.Column != j })
		recent := len(own) > 0 && raw.Count-own[len(own)-1].Row < recentRows
		var values []float64
		faults := own
		if suspect[j] || recent || raw.Turn(j, core.OutlookTurn) {
			values, faults = r.repaired(raw, j)
		}
		if slices.Equal(faults, own) {
			r.faults = append(r.faults, own...)
			continue
		}
		if !slices.Contains(changed, true) {
			r.rows = points.Clone(r.rows)
		}
		changed[j] = true
		r.set(j, values, faults)
	}
	return changed
}

// Sync stores the faults and the repaired rows only if the work was spread.
func (r *repairs) Sync(a *store.Archive, raw core.History) {
	r.Method.Sync(a, raw)
	if raw.Count == 0 || !a.OK() {
		return
	}
	raw = raw.Cut(r.Traits().Kept)
	a.Bool("doubt-last", &r.doubtLast)
	if a.Reading() {
		r.spread = a.HasText("faults")
	}
	if !r.spread {
		if a.Reading() && a.OK() {
			r.find(raw)
		}
		return
	}
	store.JSON(a, "faults", &r.faults)
	a.Require(!slices.ContainsFunc(r.faults, func(f fault) bool { return f.Column < 0 || f.Column >= raw.Dim() }), "faults")
	if len(r.faults) > 0 {
		a.Rows("repaired", &r.rows, len(raw.Rows), raw.Dim())
	} else if a.Reading() {
		r.rows = raw.Rows
	}
}
