package ids

import (
	"cmp"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
)

// A Sample holds the rows of a table by which its ids are judged.
type Sample struct {
	Rows   []int32
	Stamps []calendar.Stamp
	// Partial says that the rows are only the head of the file.
	Partial bool
}

// sampleSize gives a panel of the most series four times.
const sampleSize = 4_000_000

// NewSample takes all rows of a table, or of a large one those with the newest times.
func NewSample(rows int, stamp func(row int) calendar.Stamp) Sample {
	oldest := math.Inf(-1)
	if rows > sampleSize {
		probes := make([]float64, 10_000)
		for i := range probes { // an even stride could match the length of a series
			probes[i] = stamp(int(float64(rows) * math.Mod(float64(i)*math.Phi, 1))).At
		}
		slices.Sort(probes)
		oldest = probes[int(float64(len(probes)-1)*(1-sampleSize/float64(rows)))]
	}
	size := min(rows, sampleSize*5/4)
	s := Sample{Rows: make([]int32, 0, size), Stamps: make([]calendar.Stamp, 0, size)}
	for i := range rows {
		if at := stamp(i); at.At >= oldest {
			s.Rows, s.Stamps = append(s.Rows, int32(i)), append(s.Stamps, at)
		}
	}
	return s
}

// A grouping divides the rows into series, which are numbered as the file first names them.
type grouping struct {
	of    []int32 // the series of each row
	count int
	// repeats counts the rows whose series already has their time.
	repeats int
	// adjacent counts the rows whose series also has the file's previous time.
	adjacent int
}

// refine divides the series further by a label.
func (g grouping) refine(l *Label, rows []int32) grouping {
	of, index := make([]int32, len(rows)), pairs{}
	for i, row := range rows {
		of[i] = index.number(g.of[i], l.Code(int(row)))
	}
	return grouping{of: of, count: len(index)}
}

// measure counts repeats and adjacent rows. order lists the rows by time.
func (g *grouping) measure(stamps []calendar.Stamp, order []int) {
	last, rank := slices.Repeat([]int{-2}, g.count), 0
	for k, i := range order {
		if k > 0 && stamps[i].At != stamps[order[k-1]].At {
			rank++
		}
		switch rank - last[g.of[i]] {
		case 0:
			g.repeats++
		case 1:
			g.adjacent++
		}
		last[g.of[i]] = rank
	}
}

// isPlausible reports whether the last label that refined the grouping behaves as an id.
// Data can tell rows of equal time apart too, but its "series" are short and full of holes.
func (g grouping) isPlausible(sign Sign, partial bool) bool {
	rows := len(g.of)
	trusted := partial && sign <= ByName // the head may show only the first row of most series
	if 2*g.count > rows && !trusted {
		return false
	}
	followers := float64(rows - g.repeats - g.count)
	switch sign {
	case ByText:
		return float64(g.adjacent) >= 0.5*followers
	case ByValues:
		return float64(g.adjacent) >= 0.8*followers
	}
	return true
}

// isFlawless reports whether no series repeats a time, and hardly any skips one.
func (g grouping) isFlawless() bool {
	return g.repeats == 0 && 20*g.adjacent >= 19*(len(g.of)-g.count)
}

// A Choice is a set of ids.
type Choice struct {
	// IDs is nil if no labels tell the series apart.
	IDs []*Label
	// Of numbers the series of each row of the sample.
	Of []int32
	// Repeats counts the rows whose series has their time twice all the same.
	Repeats int
	// Dense is set if no series repeats a time, and hardly any skips one.
	Dense bool
}

// Choose returns the labels that make the times unique within each series. It prefers
// a stronger sign, and then the label that removes the most repeats.
func (s Sample) Choose(labels []*Label) Choice {
	var ids []*Label
	rows, stamps := len(s.Rows), s.Stamps
	best := grouping{of: make([]int32, rows), count: 1}
	order := ranking.Order(calendar.Times(stamps, false))
	best.measure(stamps, order)
	initial := best.repeats
	for sign := ByFlag; sign <= ByValues; sign++ {
		for best.repeats > 0 {
			// A few repeats may be mistakes in the file, which any column might happen to resolve.
			few := (best.repeats < 3 || 20*best.repeats < rows) && sign > ByConvention && (sign > ByName || ids == nil)
			if few && (best.repeats == 1 || sign == ByValues) {
				break
			}
			var chosen *Label
			next := best
			for _, l := range labels {
				if l.Sign != sign || l.Overflowed() || few && cell.IsZone(l.names[0]) {
					continue
				}
				g := best.refine(l, s.Rows)
				g.measure(stamps, order)
				better := g.repeats < next.repeats || chosen != nil && g.repeats == next.repeats && g.count < next.count
				if better && g.isPlausible(sign, s.Partial) && (!few || g.isFlawless()) {
					chosen, next = l, g
				}
			}
			if chosen == nil {
				break
			}
			ids, best = append(ids, chosen), next
		}
	}
	if 4*best.repeats > initial {
		return Choice{}
	}
	slices.SortFunc(ids, func(a, b *Label) int { return cmp.Compare(a.Column, b.Column) })
	return Choice{ids, best.of, best.repeats, best.isFlawless()}
}

// Disjoint returns the id of series that share no time, or nil. A conventional name is enough.
// If byTimes is set, another name of an id counts if the table's times are uneven but the first series' are even.
func Disjoint(labels []*Label, rows int, stamp func(row int) calendar.Stamp, format calendar.Format, byTimes bool) *Label {
	for _, l := range labels {
		if l.Sign > ByName || l.Count() < 2 || 3*l.Count() > rows {
			continue
		}
		if l.Sign == ByConvention {
			return l
		}
		var all, first []calendar.Stamp
		for i := range min(rows, sampleSize) {
			all = append(all, stamp(i))
			if l.Code(i) == 0 {
				first = append(first, stamp(i))
			}
		}
		all = calendar.Distinct(all)
		c := format.Find(all)
		missing, regular := calendar.CountMissing(c.Ticks(all), c.Step)
		if byTimes && (!regular || 2*missing > len(all)) && len(first) >= 3 && format.IsEven(first) {
			return l
		}
	}
	return nil
}
