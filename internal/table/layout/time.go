package layout

import (
	"math"
	"regexp"
	"slices"

	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/ids"
	"github.com/foretrack/foretrack/internal/table/reading"
	"github.com/foretrack/foretrack/internal/table/source"
)

func (p *parser) newClock(body []source.Record, columns ...int) *clock.Clock {
	var names []string
	for _, j := range columns {
		names = append(names, p.name(j))
	}
	return clock.New(body, columns, names, p.Dates)
}

// findClock sets the clock, and returns all columns that only tell the time or count the rows.
func (p *parser) findClock(body []source.Record, asked, idColumns []int) (taken []int, err error) {
	switch {
	case reading.IsNone(p.Time):
		for j := range p.columns {
			if cell.IsOnlyDate(body[0].Cell(j)) { // dates cannot be values
				taken = append(taken, j)
			}
		}
		return taken, nil
	case len(p.Time) > 0:
		if taken, err = p.pick("--time", p.Time); err == nil {
			p.clock = p.newClock(body, taken...)
		}
		return taken, err
	}
	reserved := slices.Concat(asked, idColumns, p.inputs)
	found, taken := p.timeCandidates(body, reserved)
	for _, c := range found {
		if p.clock == nil || rank(c) > rank(p.clock) {
			p.clock = c
		}
	}
	if p.clock == nil || !p.clock.IsDate() && !heading.Time.MatchString(p.clock.Name) && p.clock.Name != "t" {
		if c := p.restartingClock(body, slices.Concat(asked, p.inputs), idColumns); c != nil {
			p.clock = c
			taken = append(taken, c.Columns...)
		}
	}
	for _, c := range found {
		if !p.clock.Uses(c.Columns[0]) {
			p.counters = append(p.counters, c.Columns[0])
		}
	}
	for j, column := range p.columns {
		free := !slices.Contains(taken, j) && !slices.Contains(reserved, j)
		if free && asked == nil && len(taken)+1 < len(p.columns) && heading.Part.MatchString(column.name) && cycles(body, j) {
			p.Note("%q is left out, since it is a part of the date (--columns)", column.name)
			taken = append(taken, j)
		}
	}
	return taken, nil
}

// rank says how surely a column is the time. A date says more than a year, and a year more than an index.
func rank(c *clock.Clock) int {
	switch {
	case c.Spelling == cell.Ordinal || c.Spelling == cell.Elapsed || c.Spelling.IsEpoch(): // or an order's number, a duration, a total
		return 2
	case c.IsDate():
		return 3
	case heading.Time.MatchString(c.Name):
		return 1
	}
	return 0
}

// timeCandidates returns all that could be the time, and the columns that they use.
func (p *parser) timeCandidates(body []source.Record, reserved []int) (found []*clock.Clock, taken []int) {
	add := func(c *clock.Clock) {
		c = p.withTimeOfDay(body, c, slices.Concat(reserved, taken))
		found = append(found, c)
		for j := range p.columns {
			if c.Uses(j) {
				taken = append(taken, j)
			}
		}
	}
	if parts := p.dateParts(); parts != nil {
		if c := p.newClock(body, parts...); c.IsDate() {
			add(c)
		}
	}
	first := slices.IndexFunc(p.columns, func(c column) bool { return c.values+c.texts > 0 })
	for j, column := range p.columns {
		if column.values == 0 || slices.Contains(taken, j) || slices.Contains(reserved, j) || len(p.columns) == 1 {
			continue
		}
		dated, named := cell.IsOnlyDate(body[0].Cell(j)), heading.Time.MatchString(column.name)
		if !dated && heading.DateWord.MatchString(column.name) {
			dated = p.newClock(body, j).IsDate()
		}
		if !dated && cell.Epoch(body[0].Cell(j)) != "" {
			dated = isEpoch(p.newClock(body, j), body, !slices.ContainsFunc(found, (*clock.Clock).IsDate))
		}
		if !dated && !named && j != first && !heading.Index.MatchString(column.name) {
			continue
		}
		c := p.newClock(body, j)
		stamps := c.Sample(body)
		once := len(calendar.Distinct(stamps)) == len(body) // every row has a time of its own
		// A column named "time" or "period" may be data, such as a duration.
		plausible := (found == nil || once && c.Format().IsEven(stamps)) && (j == first || calendar.IsOrderly(stamps))
		elapsed := found == nil && once && len(body) >= 10 && heading.Elapsed.MatchString(column.name) && slices.IsSortedFunc(stamps, calendar.ByTime)
		if dated || named && plausible || elapsed || once && counts(c, stamps, column.name) {
			add(c)
		}
	}
	return found, taken
}

// isEpoch reports whether a column counts from 1970. Its name may say so. If it would be the
// only date, so may its steps: no amount rises by a minute or an hour in most rows.
func isEpoch(c *clock.Clock, body []source.Record, only bool) bool {
	if named := heading.Instant.MatchString(c.Name); named || !only || !c.Spelling.IsEpoch() {
		return named && c.Spelling.IsEpoch()
	}
	times := calendar.Times(calendar.Distinct(c.Sample(body)), false)
	step, alike := calendar.UsualStep(times), 0
	for i := 1; i < len(times); i++ {
		if math.Abs(times[i]-times[i-1]-step) <= step/10 {
			alike++
		}
	}
	allOn := func(seconds float64) bool {
		return !slices.ContainsFunc(times, func(at float64) bool { return math.Mod(at, seconds) != 0 })
	}
	// A line that starts at a round number such as 1e9 is data, unless it keeps to whole minutes.
	if len(times) < 4 || 2*alike < len(times) || times[0] < 1.2e9 && !allOn(60) {
		return false
	}
	return allOn(cell.Day) || step > 0.5 && calendar.IsClockStep(step)
}

// counts judges a column by its values, where its name says little or nothing.
func counts(c *clock.Clock, stamps []calendar.Stamp, name string) bool {
	if len(stamps) < 2 || !calendar.IsOrderly(stamps) {
		return false
	}
	times := calendar.Times(calendar.Distinct(stamps), false)
	lowest, highest := times[0], times[len(times)-1]
	if heading.Index.MatchString(name) {
		missing, regular := calendar.CountMissing(times, calendar.UsualStep(times))
		return c.Format().IsEven(stamps) || regular && 2*missing <= len(times)
	}
	ones := math.Abs(stamps[1].At-stamps[0].At) == 1 && lowest == math.Round(lowest)
	years := lowest >= 1000 && highest <= 2200 && highest-lowest <= float64(len(times))
	switch {
	case len(times) < 3 || name == "x1": // as generate names a coordinate
		return false
	case c.Spelling == "20060102": // data hardly ever looks like rising dates
		return true
	case !c.Format().IsEven(stamps):
		return false
	case c.Spelling.IsEpoch(): // isEpoch has judged it
		return false
	case c.IsDate() || ones && years:
		return true
	}
	decimalYears := years && highest-lowest > float64(len(times))/13
	return name == "" && (decimalYears || ones && (lowest == 0 || lowest == 1))
}

// cycles reports whether a column of whole numbers nearly always stays, rises by its
// usual step, or falls back to its start, as the hour of the day does.
func cycles(body []source.Record, j int) bool {
	values := make([]float64, len(body))
	for i, r := range body {
		v, ok := cell.Number(r.Cell(j), '.')
		if !ok || v != math.Round(v) {
			return false
		}
		values[i] = v
	}
	step, lowest, odd := calendar.UsualStep(values), slices.Min(values), 0
	for i := 1; i < len(values); i++ {
		if rise := values[i] - values[i-1]; rise != 0 && rise != step && values[i] != lowest {
			odd++
		}
	}
	return len(values) > 3 && odd <= len(values)/10
}

func (p *parser) findColumn(name *regexp.Regexp) int {
	return slices.IndexFunc(p.columns, func(c column) bool { return name.MatchString(c.name) })
}

var dateAndTime = []*regexp.Regexp{heading.Is("date"), heading.Is("time")}

// dateParts finds a time that is spread over columns, such as a year and a quarter.
func (p *parser) dateParts() []int {
	for _, patterns := range [][]*regexp.Regexp{
		{heading.Year, heading.Month, heading.Day}, {heading.Year, heading.Month}, {heading.Year, heading.Quarter}, dateAndTime, {heading.Year, heading.Week},
	} {
		var parts []int
		for _, name := range patterns {
			parts = append(parts, p.findColumn(name))
		}
		if slices.Min(parts) >= 0 {
			return parts
		}
	}
	return nil
}

// withTimeOfDay adds the columns that hold the rest of a date: its time of day, or its
// hour, minute and second, and its zone. While no date repeats, an hour may well be data.
func (p *parser) withTimeOfDay(body []source.Record, c *clock.Clock, reserved []int) *clock.Clock {
	if !c.IsDate() || c.Spelling.IsTimeOfDay() {
		return c
	}
	columns := slices.Clone(c.Columns)
	try := func(j int) bool {
		if j < 0 || slices.Contains(reserved, j) || slices.Contains(columns, j) {
			return false
		}
		longer := p.newClock(body, append(slices.Clone(columns), j)...)
		if !longer.IsDate() || 2*len(longer.Sample(body)) <= len(body) {
			return false
		}
		c, columns = longer, append(columns, j)
		return true
	}
	repeats := func() bool { return 10*len(calendar.Distinct(c.Sample(body))) < 9*len(body) }
	hasTimeOfDay := func(s calendar.Stamp) bool { return math.Mod(s.Wall(), cell.Day) != 0 }
	// "min" and "mm" may be a minimum and millimetres, so those names need values that cycle.
	tryUnit := func(name *regexp.Regexp) bool {
		j := p.findColumn(name)
		return j >= 0 && (cycles(body, j) || repeats() && heading.Part.MatchString(p.name(j))) && try(j)
	}
	switch {
	case slices.ContainsFunc(c.Sample(body), hasTimeOfDay) || !repeats():
	case try(slices.IndexFunc(body[0].Cells, cell.IsTimeOfDay)):
	case try(p.findColumn(heading.Hour)) && tryUnit(heading.Minute):
		tryUnit(heading.Second)
	}
	if c.Spelling.HasHour() {
		zones := slices.IndexFunc(body[0].Cells, cell.IsZone)
		if zones >= 0 && slices.ContainsFunc(body, func(r source.Record) bool { return r.Cell(zones) != body[0].Cell(zones) }) {
			try(zones)
		}
	}
	return c
}

// restartingClock finds a column of numbers that is the time of a long table, where it
// starts again for each series. It returns nil if there is none.
func (p *parser) restartingClock(body []source.Record, asked, idColumns []int) *clock.Clock {
	for _, byName := range []bool{true, false} {
		for j, column := range p.columns[:min(len(p.columns), maxLabels)] {
			named := heading.Time.MatchString(column.name) || heading.Index.MatchString(column.name) || heading.Part.MatchString(column.name)
			if named != byName || column.isText() || heading.Label.MatchString(column.name) || slices.Contains(asked, j) || slices.Contains(idColumns, j) {
				continue
			}
			c := p.newClock(body, j)
			if stamps := c.Sample(body); len(stamps) == len(body) && p.restarts(body, c, stamps, named, p.findLabels(body, c, asked, idColumns)) {
				return c
			}
		}
	}
	return nil
}

// restarts reports whether ids split the head into series in which the clock runs evenly.
func (p *parser) restarts(body []source.Record, c *clock.Clock, stamps []calendar.Stamp, named bool, labels []*ids.Label) bool {
	times := len(calendar.Distinct(stamps))
	if times == 1 { // the head of a table with many series may hold their first time only
		return named && !p.whole && slices.ContainsFunc(labels, func(l *ids.Label) bool { return l.Sign <= ids.ByName })
	}
	if times == len(body) || !c.Format().IsEven(stamps) {
		return false
	}
	if !named {
		labels = slices.DeleteFunc(labels, func(l *ids.Label) bool { return l.Sign == ids.ByValues })
	}
	for _, l := range labels {
		for _, r := range body {
			l.Add(r.Cell(l.Column))
		}
	}
	sample := ids.NewSample(len(stamps), func(row int) calendar.Stamp { return stamps[row] })
	sample.Partial = !p.whole
	choice := sample.Choose(labels)
	if choice.IDs == nil || named {
		return choice.IDs != nil
	}
	// With no name to go by, it must count up in every series.
	step, last := calendar.UsualStep(calendar.Times(calendar.Distinct(stamps), false)), map[int32]float64{}
	for i, group := range choice.Of {
		if before, seen := last[group]; seen && calendar.Steps(stamps[i].At-before, step) != 1 {
			return false
		}
		last[group] = stamps[i].At
	}
	return len(p.columns) > len(choice.IDs)+1
}
