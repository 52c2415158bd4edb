package models

import (
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/repair"
	"github.com/foretrack/foretrack/uncertainty"
)

// A suspecter can tell from its own forecasts which columns are worth a search for faults.
type suspecter interface {
	// suspects marks the columns whose newest value may be a fault. It returns nil unless the work is spread.
	suspects(raw history) []bool
}

// repairs shows a method the history without its typos and level shifts.
type repairs struct {
	wrapper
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

// withRepairs wraps a method so that it sees no typos and level shifts.
func withRepairs(m method) method { return &repairs{wrapper: wrapper{m}} }

func (r *repairs) clone() method {
	c := shallow(r)
	c.method = r.method.clone()
	return c
}

func (r *repairs) learn(ctx context.Context, raw history, added int) error {
	var suspect []bool
	if s, ok := ability[suspecter](r.method); ok {
		suspect = s.suspects(raw)
	}
	past, revised := r.update(raw.cut(r.traits().kept), added, suspect)
	past.revised = revised
	return r.method.learn(ctx, past, added)
}

func (r *repairs) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	past.rows = r.rows
	return r.method.forecast(past, horizon)
}

// describe names the first few typos and level shifts.
func (r *repairs) describe(v view) report {
	var notes []string
	for _, f := range r.faults[:min(len(r.faults), mostNamed)] {
		text := "row %d of %s is taken for a typo, and is replaced by the expected value"
		if f.Shift {
			text = "row %d of %s is taken for the start of a new level, which the forecast follows"
		}
		notes = append(notes, fmt.Sprintf(text, f.Row, v.nameColumns([]int{f.Column})))
	}
	if len(r.faults) > mostNamed {
		notes = append(notes, fmt.Sprintf("%d more typos or level shifts are treated alike", len(r.faults)-mostNamed))
	}
	inner := describe(r.method, v)
	inner.notes = append(notes, inner.notes...)
	return inner
}

// update returns the repaired history after some rows were added, and reports whether that
// changes rows which the members have already learned. If the work is spread, suspect marks
// the columns whose newest value may be a fault, and otherwise it is nil.
func (r *repairs) update(raw history, added int, suspect []bool) (repaired history, revised bool) {
	before := r.faults
	r.doubtLast, r.spread = added > 1, suspect != nil
	repaired = raw
	if suspect != nil {
		repaired.turns = turns{spread: true, suspect: suspect, changed: r.follow(raw, suspect)}
		repaired.rows = r.rows
		return repaired, slices.Contains(repaired.changed, true)
	}
	r.find(raw)
	repaired.rows = r.rows
	old := func(faults []fault) []fault {
		return slices.DeleteFunc(slices.Clone(faults), func(f fault) bool { return f.Row > raw.count-added && !f.Shift })
	}
	return repaired, raw.count > added && !slices.Equal(old(before), old(r.faults))
}

// find sets the faults and the repaired rows. They depend on nothing but the history
// and doubtLast, so that a file need not hold them.
func (r *repairs) find(raw history) {
	r.rows, r.faults = raw.rows, nil
	for j := range raw.dim() {
		values, faults := r.repaired(raw, j)
		if len(faults) == 0 {
			continue
		}
		if r.faults == nil {
			r.rows = points.Clone(raw.rows)
		}
		r.set(j, values, faults)
	}
}

// repaired returns a column without its faults, and the faults.
func (r *repairs) repaired(raw history, j int) (values []float64, faults []fault) {
	values = points.Column(raw.rows, j)
	found := repair.Find(values, raw.seasons.of(j), r.doubtLast)
	if len(found) > 0 {
		repair.Apply(values, found)
	}
	for _, f := range found {
		faults = append(faults, fault{j, raw.first() + f.Row + 1, f.Shift})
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
func (r *repairs) follow(raw history, suspect []bool) (changed []bool) {
	const recentRows = 8
	before := slices.DeleteFunc(slices.Clone(r.faults), func(f fault) bool { return f.Row <= raw.first() })
	if len(before) == 0 {
		r.rows = raw.rows
	} else {
		r.rows = append(r.rows[len(r.rows)+1-len(raw.rows):], raw.last())
	}
	r.faults, changed = nil, make([]bool, raw.dim())
	for j := range changed {
		own := slices.DeleteFunc(slices.Clone(before), func(f fault) bool { return f.Column != j })
		recent := len(own) > 0 && raw.count-own[len(own)-1].Row < recentRows
		var values []float64
		faults := own
		if suspect[j] || recent || raw.turn(j, outlookTurn) {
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

// sync stores the faults and the repaired rows only if the work was spread.
func (r *repairs) sync(a *store.Archive, raw history) {
	r.method.sync(a, raw)
	if raw.count == 0 || !a.OK() {
		return
	}
	raw = raw.cut(r.traits().kept)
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
	a.Require(!slices.ContainsFunc(r.faults, func(f fault) bool { return f.Column < 0 || f.Column >= raw.dim() }), "faults")
	if len(r.faults) > 0 {
		a.Rows("repaired", &r.rows, len(raw.rows), raw.dim())
	} else if a.Reading() {
		r.rows = raw.rows
	}
}
