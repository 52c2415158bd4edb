// Package clock reads the time of each row from one or more columns.
package clock

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/source"
)

// A Clock knows where a row has its time, and how that is written.
type Clock struct {
	// Name joins the names of the columns by "_".
	Name string
	// Columns are those whose cells are joined to one text.
	Columns []int
	// Spelling is that of the text. It is empty for plain numbers.
	Spelling cell.Spelling

	joints []string        // what stands before each of the cells
	units  []timeUnit      // columns of hours, minutes and seconds, which are added to the date
	spare  []cell.Spelling // other spellings that fit the head, with day and month in the same order
	rival  *Clock          // reads day and month the other way round, if that fits the head too

	last   time.Time        // of the row before, which gives the century of a short year
	zones  map[string]int32 // the offset of each zone that was met, by its name
	digits int              // the most digits after the seconds, in rows where they are not all zero
}

type timeUnit struct {
	column  int
	seconds float64
	most    float64 // the highest valid value
}

// New finds how some columns spell the time in the head of a table. names has an entry for
// each of them. order is "dmy" or "mdy" if the user has said which comes first.
func New(head []source.Record, columns []int, names []string, order string) *Clock {
	base := join(head[0], columns, names)
	if len(columns) == 1 {
		if base.Spelling = base.count(head); base.Spelling != "" {
			return &base
		}
	}
	fitting := base.bestSpellings(head, order)
	if fitting == nil {
		return &base
	}
	var c, rival *Clock
	for _, s := range fitting {
		target := &c
		if (s.Order() == "mdy") != (fitting[0].Order() == "mdy") {
			target = &rival
		}
		if *target == nil {
			*target = new(base)
			(*target).Spelling, (*target).zones = s, map[string]int32{}
		} else {
			(*target).spare = append((*target).spare, s)
		}
	}
	c.rival = rival
	return c
}

// count returns the spelling of a column of day numbers or epoch numbers, or nothing.
func (c *Clock) count(head []source.Record) cell.Spelling {
	all := func(holds func(string) bool) bool {
		return !slices.ContainsFunc(head, func(r source.Record) bool { return !holds(c.text(r)) })
	}
	if heading.Date.MatchString(c.Name) && all(cell.IsSerial) {
		return cell.Serial
	}
	if epoch := cell.Epoch(c.text(head[0])); all(func(text string) bool { return cell.Epoch(text) == epoch }) {
		return epoch
	}
	return ""
}

// bestSpellings returns those of the first row that fit the most rows.
func (c Clock) bestSpellings(head []source.Record, order string) (fitting []cell.Spelling) {
	text, most := c.text(head[0]), 0
	for _, s := range cell.Spellings(text) {
		c.Spelling = s
		stamps := c.Sample(head)
		// A number such as 200101 is a date only if all of the head is, in a plausible year.
		implausible := cell.IsNumber(text) && (len(stamps) < len(head) || cell.Date(stamps[0].At).Year() < 1000 || cell.Date(stamps[0].At).Year() > 2200)
		excluded := order != "" && s.Order() != "" && s.Order() != order
		if implausible || excluded || len(stamps) < most {
			continue
		}
		if len(stamps) > most {
			fitting, most = nil, len(stamps)
		}
		fitting = append(fitting, s)
	}
	return fitting
}

// join returns a clock that has its columns but no spelling yet.
func join(first source.Record, columns []int, names []string) Clock {
	c := Clock{Name: strings.Join(names, "_"), Columns: columns[:1:1], joints: []string{""}}
	for i, j := range columns[1:] {
		name, text := strings.ToLower(names[i+1]), first.Cell(j)
		if unit, ok := unitOf(name); ok && cell.IsNumber(text) {
			unit.column = j
			c.units = append(c.units, unit)
			continue
		}
		joint := "-"
		switch {
		case strings.HasPrefix(name, "q"):
			joint = "Q"
		case heading.Week.MatchString(name):
			joint = "-W"
		case strings.Contains(text, ":") || cell.IsZone(text):
			joint = " "
		}
		c.Columns, c.joints = append(c.Columns, j), append(c.joints, joint)
	}
	return c
}

func unitOf(name string) (timeUnit, bool) {
	switch {
	case heading.Hour.MatchString(name):
		return timeUnit{seconds: 3600, most: 24}, true // hours may be counted from 1 to 24
	case heading.Minute.MatchString(name):
		return timeUnit{seconds: 60, most: 59}, true
	}
	return timeUnit{seconds: 1, most: 60}, heading.Second.MatchString(name)
}

// Uses reports whether a column is part of the time. It is false for a nil Clock.
func (c *Clock) Uses(column int) bool {
	return c != nil && (slices.Contains(c.Columns, column) || slices.ContainsFunc(c.units, func(u timeUnit) bool { return u.column == column }))
}

// IsDate reports whether the times are dates or times of day, and not plain numbers.
func (c *Clock) IsDate() bool { return c.Spelling != "" }

// Format returns how to write the times that continue the rows read so far.
func (c *Clock) Format() calendar.Format {
	f := calendar.Format{Spelling: c.Spelling, Digits: c.digits, Zones: c.zones}
	switch {
	case c.units == nil || !c.IsDate() || c.Spelling.IsCount() || c.Spelling.HasHour():
	case c.units[len(c.units)-1].seconds == 1:
		f.Spelling += " 15:04:05"
	default:
		f.Spelling += " 15:04"
	}
	return f
}

// Sample reads the head with a copy of the clock, and leaves out what it cannot read.
func (c Clock) Sample(head []source.Record) (stamps []calendar.Stamp) {
	c.zones = nil
	for _, r := range head {
		if s, ok := c.read(r); ok {
			stamps = append(stamps, s)
		}
	}
	return stamps
}

func (c *Clock) text(r source.Record) (text string) {
	if len(c.Columns) == 1 {
		return r.Cell(c.Columns[0])
	}
	for i, j := range c.Columns {
		part := strings.TrimLeft(strings.TrimSuffix(r.Cell(j), ".0"), "Qq")
		if i+1 < len(c.Columns) && c.joints[i+1] == " " && strings.Contains(r.Cell(c.Columns[i+1]), ":") {
			part = strings.TrimSuffix(part, " 00:00:00") // a workbook's dates come with a time of day
		}
		if c.joints[i] == "-W" && len(part) == 1 {
			part = "0" + part
		}
		text += c.joints[i] + part
	}
	return text
}

// quote returns all the cells of a row's time.
func (c *Clock) quote(r source.Record) string {
	text := c.text(r)
	for _, u := range c.units {
		text += " " + r.Cell(u.column)
	}
	return text
}

var fraction = regexp.MustCompile(`\d\d:?\d\d:?\d\d[.,](\d+)`)

func (c *Clock) read(r source.Record) (calendar.Stamp, bool) {
	text, s := c.text(r), calendar.Stamp{Line: int32(r.Line)}
	if !c.IsDate() {
		v, ok := cell.Number(text, '.')
		if !ok || strings.Contains(text, ",") {
			v, ok = cell.PlainNumber(text, ',')
		}
		s.At = v
		return s, ok && math.Abs(v) <= limit.MaxValue
	}
	t, ok := c.parse(text)
	if !ok {
		return s, false
	}
	if c.Spelling.HasShortYear() && !c.last.IsZero() { // the century is that of the row before
		t = t.AddDate(100*int(math.Round(float64(c.last.Year()-t.Year())/100)), 0, 0)
	}
	c.last = t
	name, offset := t.Zone()
	s.At, s.Offset = cell.Seconds(t), int32(offset)
	if name != "" && c.zones != nil && strings.Contains(string(c.Spelling), "MST") {
		c.zones[name] = s.Offset
	}
	if t.Nanosecond() != 0 && c.digits < 6 {
		if digits := fraction.FindStringSubmatch(text); digits != nil {
			c.digits = max(c.digits, min(len(digits[1]), 9))
		}
	}
	for _, u := range c.units {
		v, ok := cell.Number(r.Cell(u.column), '.')
		if !ok || v < 0 || v > u.most {
			return s, false
		}
		s.At += v * u.seconds
	}
	return s, true
}

// parse changes to a spare spelling if it must: 10/11/2020 does not show whether 1/2/2021 will be padded.
func (c *Clock) parse(text string) (time.Time, bool) {
	t, ok := c.Spelling.Parse(text)
	for i := 0; !ok && i < len(c.spare); i++ {
		if t, ok = c.spare[i].Parse(text); ok {
			c.Spelling = c.spare[i]
		}
	}
	return t, ok
}
