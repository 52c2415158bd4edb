// Package calendar finds the rule by which the times of a series follow each other, such as
// days, months or office hours, and continues them.
package calendar

import (
	"maps"
	"math"
	"slices"
	"sort"
	"strconv"
	"time"

	"github.com/foretrack/foretrack/internal/table/cell"
)

const day, weekSeconds = cell.Day, 7 * cell.Day

// A Format says how a file writes its times.
type Format struct {
	// Spelling is empty for plain numbers.
	Spelling cell.Spelling
	// Digits counts those after the seconds.
	Digits int
	// Zones holds the offset of each zone that the file names.
	Zones map[string]int32
}

// IsDate reports whether the times are dates or times of day, and not plain numbers.
func (f Format) IsDate() bool { return f.Spelling != "" }

// zone returns the zone of an offset, under the name that the file gives it.
func (f Format) zone(offset int32) *time.Location {
	for _, name := range slices.Sorted(maps.Keys(f.Zones)) {
		if f.Zones[name] == offset {
			return time.FixedZone(name, int(offset))
		}
	}
	if offset == 0 {
		return time.UTC
	}
	return time.FixedZone("", int(offset))
}

// A Calendar turns times into ticks: a count in the unit in which the rows are evenly spaced.
type Calendar struct {
	Format
	// Step is the distance of two rows, in ticks.
	Step float64

	unit     unit
	schedule schedule  // for the unit slot
	model    time.Time // the newest time, which gives the hour and the day of the month
	phase    float64   // for the unit nearDays: how far into its part of the month a row usually lies
	days     []int     // for the unit nearDays: the usual day of each part

	zones []zoneSpan
	wall  bool // whether local times are counted, so that days stay even across daylight saving
}

// A zoneSpan holds from a row on, until the next one starts.
type zoneSpan struct {
	from Stamp
	zone *time.Location
}

type unit int

const (
	plain unit = iota // numbers, or seconds
	month
	monthEnd
	firstWeekday // of a month
	lastWeekday
	nearDays // once or twice a month, on days that may vary
	slot     // of a weekly schedule
)

// on returns a calendar that has the zones of some sorted stamps, and no step yet.
func (f Format) on(stamps []Stamp) Calendar {
	c := Calendar{Format: f, wall: true, model: cell.Date(stamps[len(stamps)-1].Wall())}
	for i, s := range stamps {
		if i == 0 || s.Offset != stamps[i-1].Offset {
			c.zones = append(c.zones, zoneSpan{s, f.zone(s.Offset)})
		}
	}
	return c
}

// Find returns the calendar of sorted times. Where the zone changes, hourly readings
// are even in UTC, while days and office hours are even in local time.
func (f Format) Find(stamps []Stamp) Calendar {
	local := f.on(stamps)
	universal := local
	local.fit(Times(stamps, true))
	if len(local.zones) == 1 {
		return local
	}
	universal.wall = false
	universal.fit(Times(stamps, false))
	if local.flaws(stamps) < universal.flaws(stamps) || universal.unit != plain || universal.Step > 22*3600 {
		return local
	}
	return universal
}

// FindSparse is Find for times of which most may be left out. It reports whether there is such a calendar.
func (f Format) FindSparse(stamps []Stamp) (Calendar, bool) {
	c := f.Find(stamps)
	if c.IsComplete(stamps) || c.unit == slot || c.unit == nearDays {
		return c, true
	}
	c.Step = commonStep(c.Ticks(stamps))
	return c, c.Step > 0 && (c.unit != plain || !f.IsDate() || c.Step >= 3600) // receipts come at any minute
}

// IsComplete reports whether sorted times follow each other step by step.
func (c Calendar) IsComplete(stamps []Stamp) bool {
	missing, regular := CountMissing(c.Ticks(stamps), c.Step)
	return regular && missing == 0
}

// IsEven reports whether nearly all of the distinct times are one step apart.
func (f Format) IsEven(stamps []Stamp) bool {
	stamps = Distinct(stamps)
	if len(stamps) < 2 {
		return false
	}
	c := f.Find(stamps)
	ticks, odd := c.Ticks(stamps), 0
	for i := 1; i < len(ticks); i++ {
		if Steps(ticks[i]-ticks[i-1], c.Step) != 1 {
			odd++
		}
	}
	return odd <= len(ticks)/20
}

// flaws counts the rows that do not follow the one before by one step. Local days that
// are an hour short pass as one step, so the count is strict.
func (c Calendar) flaws(stamps []Stamp) (n int) {
	ticks := c.Ticks(stamps)
	for i := 1; i < len(ticks); i++ {
		if math.Abs(ticks[i]-ticks[i-1]-c.Step) > c.Step/100 {
			n++
		}
	}
	return n
}

// fit sets the unit and the step.
func (c *Calendar) fit(times []float64) {
	c.Step = UsualStep(times)
	switch {
	case !c.IsDate():
		c.Step = meanStep(times, c.Step)
	case c.Step < 1 && len(times) > 1: // times with fractions of a second are rounded
		c.Step = meanStep(times, c.Step)
		if micros := math.Round(c.Step * 1e6); micros > 0 && math.Abs(c.Step*1e6-micros)*float64(len(times)) < 1 {
			c.Step = micros / 1e6
		}
	case c.Step > 10*day || len(times) == 1:
		c.fitMonths(times)
		c.Step = UsualStep(c.count(times))
	case c.Step < weekSeconds:
		c.fitSchedule(times)
	}
}

func (c *Calendar) fitSchedule(times []float64) {
	c.schedule = findSchedule(times, c.Step)
	if c.schedule != nil {
		c.unit, c.Step = slot, 1
	}
}

// Adopt returns the calendar for the sorted times of another series, and whether it gives each of them back.
func (c Calendar) Adopt(stamps []Stamp) (Calendar, bool) {
	own := c.on(stamps)
	if len(own.zones) > 1 || len(c.zones) == 1 || c.wall {
		c.zones = own.zones
	}
	if c.unit == month {
		c.model = own.model
	}
	ticks := c.Ticks(stamps)
	for i := 0; i < len(ticks) && c.unit != plain && c.unit != nearDays; i++ {
		if wallOf(c.date(ticks[i])) != stamps[i].Wall() {
			return c, false
		}
	}
	_, regular := CountMissing(ticks, c.Step)
	return c, regular
}

// Matches reports whether a tick means the same in both calendars.
func (c Calendar) Matches(other Calendar) bool {
	return c.unit == other.unit && slices.Equal(c.schedule, other.schedule)
}

// Schedule describes the open times, as in "Mon to Fri". It is empty for a calendar that has none closed.
func (c Calendar) Schedule() string {
	if c.unit != slot {
		return ""
	}
	return c.schedule.String()
}

// IsWithinHours reports whether the step is a fixed time of at most an hour.
func (c Calendar) IsWithinHours() bool { return c.IsDate() && c.unit == plain && c.Step <= 3600 }

// Local returns the calendar that counts on the local clock, and whether that differs from this one.
func (c Calendar) Local() (Calendar, bool) {
	differs := !c.wall
	c.wall = true
	return c, differs
}

// Ticks returns the tick of each stamp. One that lies outside the schedule is not whole.
func (c Calendar) Ticks(stamps []Stamp) []float64 { return c.count(Times(stamps, c.wall)) }

// count turns times into ticks.
func (c Calendar) count(times []float64) []float64 {
	if c.unit == plain {
		return times
	}
	ticks := make([]float64, len(times))
	for i, at := range times {
		switch c.unit {
		case slot:
			ticks[i] = c.schedule.tick(at)
		case nearDays:
			ticks[i] = math.Round(float64(len(c.days))*inMonths(at) - c.phase)
		default:
			ticks[i] = math.Floor(inMonths(at))
		}
	}
	return ticks
}

// date returns the time of a tick, in the zone of the last row before it.
func (c Calendar) date(tick float64) time.Time {
	var t time.Time
	switch c.unit {
	case plain:
		t = cell.Date(tick)
	case slot:
		t = cell.Date(c.schedule.time(int(math.Floor(tick))))
	default:
		t = c.monthDate(int(math.Floor(tick)))
	}
	later := sort.Search(len(c.zones), func(i int) bool {
		from := c.zones[i].from
		return c.wall && from.Wall() > cell.Seconds(t) || !c.wall && from.At > cell.Seconds(t)
	})
	span := c.zones[max(later-1, 0)]
	if c.wall {
		t = t.Add(-time.Duration(span.from.Offset) * time.Second)
	}
	return t.In(span.zone)
}

// Spell writes the time of a tick as the file would.
func (c Calendar) Spell(tick float64) string {
	if !c.IsDate() {
		return spellNumber(tick)
	}
	return c.Spelling.Format(c.date(tick), c.Digits)
}

// SpellStamp writes the time that the file gives a row, whether or not a calendar has it.
func (f Format) SpellStamp(s Stamp) string {
	if !f.IsDate() {
		return spellNumber(s.At)
	}
	return f.Spelling.Format(cell.Date(s.At).In(f.zone(s.Offset)), f.Digits)
}

// spellNumber hides the rounding errors of adding steps such as 0.1.
func spellNumber(v float64) string {
	if v != math.Round(v) {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 13, 64), 64)
	}
	return cell.Format(v)
}
