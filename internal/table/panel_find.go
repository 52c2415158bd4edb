package table

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
)

// A label is a column that may tell series apart. Whether it does is known only at the
// end of the file, so each row's cell is kept as a number.
type label struct {
	column int
	sign   idSign
	codes  []int32 // for each row an index into names; nil once there are too many names
	names  []string
	index  map[string]int32
}

// An idSign is the reason to take a column for an id, the strongest first.
type idSign int

const (
	idByFlag idSign = iota
	idByConvention
	idByName
	idByText
	idByValues // whole numbers
)

// maxLabels bounds the columns of each sign that are tried as ids.
const maxLabels = 12

var (
	conventionalID = names(`unique.?id|series(.?id|.?name)?|item_id|ts_id`)
	idName         = regexp.MustCompile(`(?i)(^|[ _.-])(id|key|code|name|nr|nbr)$|(?-i:[a-z]I[dD])$|` +
		`^(series|store|shop|item|sku|product|sensor|station|site|device|meter|machine|ticker|symbol|country|region|state|city|` +
		`firm|company|entity|dept|department|branch|group|category|variable|subject|location|customer|zone)([ _.-]?(id|no|num|number))?$`)
	// periodName matches columns that divide the time further, and so would pass for ids.
	periodName = names(`period|season|semester|half|tz|tz_cd|time.?zone`)
)

func (l *label) overflowed() bool { return len(l.names) > limit.MaxSeries }

func (l *label) add(cell string) {
	if l.overflowed() {
		return
	}
	code, known := l.index[cell]
	if !known {
		cell = strings.Clone(cell) // a cell would keep its whole line in memory
		code = int32(len(l.names))
		l.index[cell], l.names = code, append(l.names, cell)
	}
	l.codes = append(l.codes, code)
	if l.overflowed() {
		l.codes, l.index = nil, nil
	}
}

// findLabels returns the columns that --id names, or else those that could be ids beside a clock, which may be nil.
func (p *parser) findLabels(body []record, c *clock, asked, ids []int) (labels []*label) {
	for _, j := range ids {
		labels = append(labels, &label{column: j, sign: idByFlag, index: map[string]int32{}})
	}
	if len(p.ID) > 0 || isNone(p.Options.Time) {
		return labels
	}
	counts := map[idSign]int{}
	for j, column := range p.columns {
		name := column.name
		timeLike := timeName.MatchString(name) || partName.MatchString(name) || periodName.MatchString(name) || name == "t"
		if c != nil && c.uses(j) || slices.Contains(asked, j) || timeLike {
			continue
		}
		var sign idSign
		switch {
		case conventionalID.MatchString(name) || c == nil && strings.EqualFold(name, "id"):
			sign = idByConvention
		case c == nil:
			continue
		case idName.MatchString(name):
			sign = idByName
		case column.texts > 0:
			sign = idByText
		case counts[idByValues] < maxLabels && j < 2*maxLabels && isWhole(body, j):
			sign = idByValues
		default:
			continue
		}
		counts[sign]++
		if counts[sign] <= maxLabels {
			labels = append(labels, &label{column: j, sign: sign, index: map[string]int32{}})
		}
	}
	return labels
}

func isWhole(body []record, j int) bool {
	return !slices.ContainsFunc(body, func(r record) bool {
		v, ok := number(r.cell(j), '.')
		return ok && v != math.Round(v) || !ok && !isMissing(r.cell(j))
	})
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
func (g grouping) refine(l *label) grouping {
	if g.count == 1 {
		return grouping{of: l.codes, count: len(l.names)}
	}
	of, index := make([]int32, len(g.of)), map[[2]int32]int32{}
	for i, group := range g.of {
		key := [2]int32{group, l.codes[i]}
		n, known := index[key]
		if !known {
			n = int32(len(index))
			index[key] = n
		}
		of[i] = n
	}
	return grouping{of: of, count: len(index)}
}

// measure counts repeats and adjacent rows. order lists the rows by time.
func (g *grouping) measure(stamps []stamp, order []int) {
	last, rank := slices.Repeat([]int{-2}, g.count), 0
	for k, i := range order {
		if k > 0 && stamps[i].at != stamps[order[k-1]].at {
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
func (g grouping) isPlausible(sign idSign, partial bool) bool {
	rows := len(g.of)
	trusted := partial && sign <= idByName // the head may show only the first row of most series
	if 2*g.count > rows && !trusted {
		return false
	}
	followers := float64(rows - g.repeats - g.count)
	switch sign {
	case idByText:
		return float64(g.adjacent) >= 0.5*followers
	case idByValues:
		return float64(g.adjacent) >= 0.8*followers
	}
	return true
}

// isFlawless reports whether no series repeats a time, and hardly any skips one.
func (g grouping) isFlawless() bool {
	return g.repeats == 0 && 20*g.adjacent >= 19*(len(g.of)-g.count)
}

// chooseIDs returns the labels that make the times unique within each series, or nil.
// It prefers a stronger sign, and then the label that removes the most repeats.
// partial says that the rows are only the head of the file.
func chooseIDs(labels []*label, stamps []stamp, partial bool) (ids []*label, best grouping) {
	rows := len(stamps)
	best = grouping{of: make([]int32, rows), count: 1}
	order := ranking.Order(timesOf(stamps, false))
	best.measure(stamps, order)
	initial := best.repeats
	for sign := idByFlag; sign <= idByValues; sign++ {
		for best.repeats > 0 {
			// A few repeats may be mistakes in the file, which any column might happen to resolve.
			few := (best.repeats < 3 || 20*best.repeats < rows) && sign > idByConvention && (sign > idByName || ids == nil)
			if few && (best.repeats == 1 || sign == idByValues) {
				break
			}
			var chosen *label
			next := best
			for _, l := range labels {
				if l.sign != sign || l.overflowed() || few && isZone(l.names[0]) {
					continue
				}
				g := best.refine(l)
				g.measure(stamps, order)
				better := g.repeats < next.repeats || chosen != nil && g.repeats == next.repeats && g.count < next.count
				if better && g.isPlausible(sign, partial) && (!few || g.isFlawless()) {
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
		return nil, grouping{}
	}
	slices.SortFunc(ids, func(a, b *label) int { return cmp.Compare(a.column, b.column) })
	return ids, best
}

// findIDs returns the id columns and the series that they make, or nil if the table is one series.
func (p *parser) findIDs() (ids []*label, g grouping, err error) {
	if len(p.labels) == 0 {
		return nil, g, nil
	}
	rows := len(p.stamps)
	repeats := p.clock != nil && !isStrictlyRising(p.stamps) && len(distinct(p.stamps)) < rows
	tooMany := spec.Errorf("it holds more series than the limit of %d", limit.MaxSeries)
	switch {
	case len(p.ID) > 0:
		ids, g = p.labels, grouping{count: 1}
		for _, l := range ids {
			if l.overflowed() {
				return nil, g, tooMany
			}
			g = g.refine(l)
		}
	case repeats:
		ids, g = chooseIDs(p.labels, p.stamps, false)
		if ids == nil && slices.ContainsFunc(p.labels, func(l *label) bool { return l.sign <= idByText && l.overflowed() }) && p.Uneven != "keep" {
			return nil, g, tooMany
		}
	default:
		if l := p.disjointID(); l != nil {
			ids, g = []*label{l}, grouping{count: 1}.refine(l)
		}
	}
	if g.count > limit.MaxSeries {
		return nil, g, tooMany
	}
	isData := func(j int) bool { return !slices.ContainsFunc(ids, func(l *label) bool { return l.column == j }) }
	if !slices.ContainsFunc(p.values, isData) {
		return nil, grouping{}, nil
	}
	return ids, g, nil
}

// disjointID returns the id of series that share no time, or nil. A conventional name is
// enough. Another name of an id counts if the table's times are uneven but the first series' are even.
func (p *parser) disjointID() *label {
	for _, l := range p.labels {
		if p.LoneID && l.sign == idByConvention && len(l.names) == 1 {
			return l
		}
		if l.sign > idByName || l.overflowed() || len(l.names) < 2 || 3*len(l.names) > len(p.stamps) {
			continue
		}
		if l.sign == idByConvention {
			return l
		}
		var first []stamp
		for i, code := range l.codes {
			if code == 0 {
				first = append(first, p.stamps[i])
			}
		}
		all := distinct(p.stamps)
		cal := p.clock.calendar(all)
		missing, regular := countMissing(cal.ticks(all), cal.step)
		if (!regular || 2*missing > len(all)) && len(first) >= 3 && p.clock.isEven(first) && p.Uneven != "keep" {
			return l
		}
	}
	return nil
}

func isStrictlyRising(stamps []stamp) bool {
	for i := 1; i < len(stamps); i++ {
		if stamps[i].at <= stamps[i-1].at {
			return false
		}
	}
	return true
}
