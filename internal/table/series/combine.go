package series

import (
	"errors"
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
)

// ties yields the first index and the end of each run of equal keys.
func ties(keys []float64) iter.Seq2[int, int] {
	return func(yield func(first, end int) bool) {
		for first, end := 0, 0; first < len(keys); first = end {
			for end = first + 1; end < len(keys) && keys[end] == keys[first]; {
				end++
			}
			if !yield(first, end) {
				return
			}
		}
	}
}

// merge makes one row of neighbours with equal keys, by a method of --aggregate. Unless wanted
// is nil, it chooses among such runs. merge returns the stamp of the first that it has merged.
func (r *run) merge(keys []float64, method string, wanted func(first, end int) bool) (earliest calendar.Stamp, found bool) {
	var gone []bool
	for first, end := range ties(keys) {
		if end-first == 1 || wanted != nil && !wanted(first, end) {
			continue
		}
		if !found {
			earliest, found, gone = r.stamps[first], true, make([]bool, len(keys))
		}
		for j := range r.rows[first] {
			own := method
			if j >= len(r.names) && method == "sum" { // a price does not add up
				own = "mean"
			}
			r.rows[first][j] = combine(r.rows[first:end], j, own)
		}
		for i := first + 1; i < end; i++ {
			gone[i] = true
		}
	}
	if found {
		r.keep(func(i int) bool { return !gone[i] })
	}
	return earliest, found
}

// combine returns the sum, mean or last of the known values in a column, or NaN if there is none.
func combine(rows [][]float64, j int, method string) float64 {
	sum, count, last := 0.0, 0.0, math.NaN()
	for _, row := range rows {
		if !math.IsNaN(row[j]) {
			sum, count, last = sum+row[j], count+1, row[j]
		}
	}
	switch {
	case count == 0 || method == "last":
		return last
	case method == "mean":
		return sum / count
	}
	return min(max(sum, -limit.MaxValue), limit.MaxValue)
}

// areCopies reports whether some rows are the same in all their cells.
func (r *run) areCopies(first, end int) bool {
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	for i := first + 1; i < end; i++ {
		if r.stamps[i].Rest != r.stamps[first].Rest || !slices.EqualFunc(r.rows[i], r.rows[first], same) {
			return false
		}
	}
	return true
}

// dropCopies counts identical rows once. They come singly, or in a stretch where two exports overlap.
// If the number of rows keeps changing from one time to the next, they are events that look alike.
func (r *run) dropCopies() {
	times := calendar.Times(r.stamps, false)
	distinct, changes, before := 0, 0, 1
	for first, end := range ties(times) {
		if end-first != before {
			changes++
		}
		distinct, before = distinct+1, end-first
	}
	if changes > max(4, distinct/4) {
		return
	}
	if first, found := r.merge(times, "last", r.areCopies); found && r.single {
		r.Note("%d rows are copies of others and count once, the first at %s (--aggregate)", len(times)-len(r.rows), r.table.Format.SpellStamp(first))
	} else if found {
		r.Note("identical rows count once (--aggregate)")
	}
}

// aggregate combines the rows of each period of --every, or without one those of each time.
func (r *run) aggregate() error {
	if r.Aggregate == "sum" {
		for first, end := range ties(calendar.Times(r.stamps, false)) {
			if end-first > 1 && r.areCopies(first, end) {
				r.Note("rows that are identical are each part of the sum")
				break
			}
		}
	}
	if r.every != nil {
		r.moveTo(*r.every)
		r.keep(func(i int) bool { return r.stamps[i].Wall() >= r.whole[0] && r.stamps[i].Wall() <= r.whole[1] })
	}
	if len(r.rows) == 0 {
		return errors.New("it has rows only in a period that the table does not cover whole")
	}
	if first, found := r.merge(calendar.Times(r.stamps, false), r.Aggregate, nil); found && r.Aggregate == "" {
		return fmt.Errorf("line %d: there are several rows for %s: give --aggregate sum, mean or last", first.Line, r.table.Format.SpellStamp(first))
	}
	return nil
}

// moveTo gives each row the time of its period on the local clock.
func (r *run) moveTo(period calendar.Period) {
	newest := r.stamps[len(r.stamps)-1].Offset
	for i, s := range r.stamps {
		if !period.IsWithinHour() { // it is one period even if the clocks change within it
			r.stamps[i].Offset = newest
		}
		r.stamps[i].At = period.Of(s.Wall()) - float64(r.stamps[i].Offset)
	}
	if !slices.IsSortedFunc(r.stamps, calendar.ByTime) {
		r.sortBy(calendar.Times(r.stamps, false))
	}
}

// findWholePeriods leaves out the first and the last period of a sum if the table covers only a
// part of it, as that would pass for a drop. Such a period is silent at its outer end for
// half as long again as any other is, and for more than 2% of its length.
func (b *builder) findWholePeriods() {
	b.whole = [2]float64{math.Inf(-1), math.Inf(1)}
	silences := map[float64][2]float64{} // at the start and the end of each period
	for k := 0; k < b.table.Count && b.Aggregate == "sum"; k++ {
		for _, s := range b.table.Group(k).Stamps {
			start := b.every.Of(s.Wall())
			own := [2]float64{s.Wall() - start, cell.Seconds(b.every.Add(cell.Date(start), 1)) - s.Wall()}
			if known, found := silences[start]; found {
				own = [2]float64{min(own[0], known[0]), min(own[1], known[1])}
			}
			silences[start] = own
		}
	}
	starts := slices.Sorted(maps.Keys(silences))
	if len(starts) < 4 {
		return
	}
	inner := starts[1 : len(starts)-1]
	for side, outer := range []float64{starts[0], starts[len(starts)-1]} {
		silence, length := silences[outer][side], cell.Seconds(b.every.Add(cell.Date(outer), 1))-outer
		if 50*silence <= length || slices.ContainsFunc(inner, func(start float64) bool { return 1.5*silences[start][side] >= silence }) {
			continue
		}
		b.whole[side] = outer + float64(1-2*side)/2
		b.Note("the %s period is left out, since the rows cover only a part of it", []string{"first", "last"}[side])
	}
}

// evenOut puts readings at uneven times on an even step, and reports whether it could.
// Events are not readings, since their mean is not what anyone wants.
func (r *run) evenOut() bool {
	const leastReadings = 10
	if len(r.rows) < leastReadings || len(calendar.Distinct(r.stamps)) < len(r.stamps) || !r.areReadings() {
		return false
	}
	period, found := r.table.Format.EvenStep(r.stamps)
	if !found {
		return false
	}
	r.moveTo(period)
	r.merge(calendar.Times(r.stamps, false), "mean", nil)
	r.use(r.table.Format.Every(period, r.stamps, true))
	r.Note("the times are uneven, so each step of %s gets the mean of the readings nearest to it (--every, --aggregate, --uneven)", r.calendar.Describe(period))
	return true
}

// areReadings reports whether the rows keep roughly to a step, or their values persist from one to the next.
// Of events that come at random, only one in six follows the last within a quarter of the usual time.
func (r *run) areReadings() bool {
	times := calendar.Times(r.stamps, false)
	usual, near := calendar.UsualStep(times), 0
	for i := 1; i < len(times); i++ {
		if math.Abs(times[i]-times[i-1]-usual) <= usual/4 {
			near++
		}
	}
	persistent := 0
	for j := range r.names {
		var known []float64
		for _, row := range r.rows {
			if !math.IsNaN(row[j]) {
				known = append(known, row[j])
			}
		}
		if len(known) > 2 && stat.Correlation(known[1:], known[:len(known)-1], nil) > 0.5 {
			persistent++
		}
	}
	return 5*near >= 2*len(times) || 2*persistent > len(r.names)
}
