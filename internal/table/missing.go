package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

func hasGap(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) }

// fill deals with the missing values as the options say.
func (p *parser) fill() error {
	first := slices.IndexFunc(p.Rows, hasGap)
	switch {
	case first < 0:
		return nil
	case p.Missing == "" || p.Missing == "error":
		return fmt.Errorf("line %d, column %q: a value is missing: give --missing interpolate (or previous, or drop)",
			p.lines[first], p.Table.Columns[slices.IndexFunc(p.Rows[first], math.IsNaN)])
	}
	whole := func(row []float64) bool { return !hasGap(row) }
	start, rows := slices.IndexFunc(p.Rows, whole), len(p.Rows)
	if start < 0 {
		return errors.New("no row has all its values: choose fewer --columns")
	}
	if p.Rows = p.Rows[start:]; p.Missing == "drop" {
		for i := len(p.Rows) - 1; hasGap(p.Rows[i]) && p.Table.Time != nil; i-- {
			p.Table.Time.dropped++
		}
		p.Rows = slices.DeleteFunc(p.Rows, hasGap)
	}
	if len(p.Rows) < rows {
		p.note("%d rows with missing values are left out", rows-len(p.Rows))
	}
	interpolate := p.Missing == "interpolate" && !p.Causal
	p.filled = make([][]int, len(p.values))
	count := 0
	for j := range p.values {
		p.fillColumn(j, interpolate)
		count += len(p.filled[j])
	}
	if count > 0 && interpolate {
		p.note("%d missing values are interpolated", count)
	} else if count > 0 {
		p.note("%d missing values repeat the one before, so that none depends on a later row", count)
	}
	return nil
}

func (p *parser) fillColumn(j int, interpolate bool) {
	known := 0
	for i, row := range p.Rows {
		from := p.Rows[known][j]
		if math.IsNaN(row[j]) {
			row[j], p.filled[j] = from, append(p.filled[j], i)
			continue
		}
		for gap := known + 1; gap < i && interpolate; gap++ {
			p.Rows[gap][j] = from + (row[j]-from)*float64(gap-known)/float64(i-known)
		}
		known = i
	}
}

// IsFilled reports whether a value was missing in the file.
func (t *Table) IsFilled(row, column int) bool {
	if t.filled == nil {
		return false
	}
	_, found := slices.BinarySearch(t.filled[column], row)
	return found
}
