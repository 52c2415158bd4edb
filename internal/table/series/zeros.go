package series

import (
	"maps"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/table/calendar"
)

// A tally is the evidence that a column counts something, and has a row only where that is not 0.
type tally struct {
	ruledOut      bool // by a value that is not a positive whole number
	lowest        float64
	atLowest      int
	change, moves float64 // the sum and the number of the changes between neighbours
}

func (t *tally) add(before, v float64) {
	switch {
	case math.IsNaN(v):
		return
	case v < 1 || v != math.Round(v):
		t.ruledOut = true
	case t.atLowest == 0 || v < t.lowest:
		t.lowest, t.atLowest = v, 1
	case v == t.lowest:
		t.atLowest++
	}
	if change := math.Abs(v - before); change > 0 {
		t.change, t.moves = t.change+change, t.moves+1
	}
}

// suggestsZeros reports whether 0 is no further from the lowest value than a usual change.
// That value must not be a single one, as at the start of a trend, unless many times are absent.
func (t tally) suggestsZeros(manyAbsent bool) bool {
	return !t.ruledOut && t.atLowest > 0 && t.lowest <= max(t.change/max(t.moves, 1), 1) && (t.atLowest > 1 || manyAbsent)
}

// findZeros decides in which columns a time with no row is 0, and finds the calendar that has those times.
func (b *builder) findZeros() {
	stated := b.Absent == "zero" || b.Absent == "auto" && b.Aggregate == "sum"
	guessed := b.Absent == "auto" && b.Missing == "auto" && b.Aggregate == "" && b.Every == "" && b.table.Format.IsDate()
	if !stated && !guessed || b.Uneven == "keep" {
		return
	}
	tallies := make([]tally, len(b.names))
	times := map[float64]calendar.Stamp{}
	var spans [][]calendar.Stamp // the first and last time of each series
	rows := 0
	for k := range b.table.Count {
		g := b.table.Group(k)
		order := ranking.Order(calendar.Times(g.Stamps, false))
		g.Rows, g.Stamps = points.Pick(g.Rows, order), points.Pick(g.Stamps, order)
		for i, row := range g.Rows {
			for j := range tallies {
				tallies[j].add(g.Rows[max(i-1, 0)][j], row[j])
			}
		}
		if !stated && !slices.ContainsFunc(tallies, func(t tally) bool { return !t.ruledOut }) {
			return
		}
		for i, s := range g.Stamps {
			if hasValue(g.Rows[i][:len(b.names)]) {
				times[s.At] = s
			}
		}
		spans, rows = append(spans, []calendar.Stamp{g.Stamps[0], g.Stamps[len(g.Stamps)-1]}), rows+len(g.Rows)
	}
	all := slices.SortedFunc(maps.Values(times), calendar.ByTime)
	if all == nil {
		return
	}
	shared, found := b.table.Format.FindSparse(all)
	if !found && !stated {
		return
	}
	steps := 0
	for _, span := range spans {
		ticks := shared.Ticks(span)
		steps += calendar.Steps(ticks[1]-ticks[0], shared.Step) + 1
	}
	zeros := make([]bool, len(tallies))
	for j, t := range tallies {
		zeros[j] = stated || steps > rows && t.suggestsZeros(2*steps > 3*rows)
	}
	if !slices.Contains(zeros, true) {
		return
	}
	b.zeros, b.end = zeros, all[len(all)-1]
	if found {
		b.shared = &shared
	}
	if b.every != nil {
		b.end = calendar.Stamp{At: b.every.Of(min(b.end.Wall(), b.whole[1])) - float64(b.end.Offset), Offset: b.end.Offset}
	}
}
