package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
)

// Time is the time column of a table.
type Time struct {
	Name string

	calendar
	last, step float64 // in ticks
	dropped    int     // rows at the end
}

// After spells the time that lies some steps after the last row.
func (t *Time) After(steps int) string { return t.spell(t.last + float64(steps-t.dropped)*t.step) }

// A calendar counts time in the unit in which the rows are evenly spaced.
type calendar struct {
	clock
	unit  unit
	model time.Time // gives the hour, and the day of the month
}

type unit int

const (
	plain unit = iota // numbers, or seconds
	month
	monthEnd
	weekday
)

const day = 86400

func date(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC() }

func (c clock) calendar(times []float64) calendar {
	cal := calendar{clock: c, model: date(times[len(times)-1])}
	all := func(holds func(time.Time) bool) bool {
		return !slices.ContainsFunc(times, func(at float64) bool { return !holds(date(at)) })
	}
	switch {
	case c.spelling == "" || !all(func(t time.Time) bool { return (t.Unix()-cal.model.Unix())%day == 0 }):
	case all(func(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 }):
		cal.unit = monthEnd
	case all(func(t time.Time) bool { return t.Day() == cal.model.Day() }):
		cal.unit = month
	case len(times) > 5 && usualStep(times) == day && all(func(t time.Time) bool { return t.Weekday()%6 != 0 }):
		cal.unit = weekday
	}
	return cal
}

func (c calendar) ticks(times []float64) []float64 {
	if c.unit == plain {
		return times
	}
	ticks := make([]float64, len(times))
	for i, at := range times {
		if days := math.Floor(at/day) + 3; c.unit == weekday { // counted from a Monday
			ticks[i] = days - 2*math.Floor(days/7)
		} else {
			ticks[i] = float64(12*date(at).Year() + int(date(at).Month()))
		}
	}
	return ticks
}

func (c calendar) spell(tick float64) string {
	if c.spelling == "" {
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(tick, 'g', 13, 64), 64)
		return Cell(rounded)
	}
	t, n := c.model, int(math.Round(tick))
	switch c.unit {
	case plain:
		t = date(tick)
	case weekday:
		t = t.AddDate(0, 0, n+2*int(math.Floor(tick/5))-3-int(math.Floor(float64(t.Unix())/day)))
	case month:
		t = time.Date(0, time.Month(n), t.Day(), t.Hour(), t.Minute(), t.Second(), 0, time.UTC)
	case monthEnd:
		t = time.Date(0, time.Month(n+1), 0, t.Hour(), t.Minute(), t.Second(), 0, time.UTC)
	}
	if _, offset := c.last.Zone(); c.wall {
		t = t.Add(-time.Duration(offset) * time.Second)
	}
	return c.spelling.format(t.In(c.last.Location()))
}

// usualStep returns the lower median of the rises, or 1 if there is none.
func usualStep(ticks []float64) float64 {
	var rises []float64
	for i := 1; i < min(len(ticks), 10_000); i++ {
		if rise := ticks[i] - ticks[i-1]; rise > 0 {
			rises = append(rises, rise)
		}
	}
	if rises == nil {
		return 1
	}
	slices.Sort(rises)
	return rises[(len(rises)-1)/2]
}

// steps returns a rise as a whole number of steps, or -1. It allows for rounding,
// as in the decimal years 1950.08 and 1950.17.
func steps(rise, step float64) int {
	n := math.Round(rise / step)
	if math.Abs(rise/step-n) > 0.15 || n < 0 || n > limit.MaxCells {
		return -1
	}
	return int(n)
}

// arrange puts the rows in the order of their times, and requires even steps.
func (p *parser) arrange() error {
	if !slices.IsSorted(p.times) {
		p.sort()
	}
	cal := p.clock.calendar(p.times)
	ticks := cal.ticks(p.times)
	step, last := usualStep(ticks), len(ticks)-1
	p.Table.Time = &Time{Name: cal.name, calendar: cal, last: ticks[last], step: step}
	p.note("%q is the time, from %s to %s (--time)", cal.name, cal.spell(ticks[0]), cal.spell(ticks[last]))
	if p.Uneven == "keep" {
		return nil
	}
	total := 0
	for i := 1; i <= last; i++ {
		n, problem := steps(ticks[i]-ticks[i-1], step), ""
		switch total += n; {
		case n == 0:
			problem = "is repeated: remove a row, or give --uneven keep"
		case n < 0:
			problem = fmt.Sprintf("follows %s at an uneven step: give --uneven keep", cal.spell(ticks[i-1]))
		case n > 1 && cmp.Or(p.Missing, "error") == "error":
			problem = fmt.Sprintf("follows %s after a gap: give --missing interpolate to fill it, or --uneven keep", cal.spell(ticks[i-1]))
		default:
			continue
		}
		return fmt.Errorf("line %d: the time %s %s to take each row as one step", p.lines[i], cal.spell(ticks[i]), problem)
	}
	if cal.spelling == "" && total > 0 {
		p.Table.Time.step = (ticks[last] - ticks[0]) / float64(total)
	}
	if total == last || p.Missing == "drop" {
		return nil
	}
	return p.openGaps(ticks, step, total+1)
}

// sort leaves a jumble with repeats as it is, if it is to be kept: it is no order of time.
func (p *parser) sort() {
	order := points.Order(p.times)
	times := points.Pick(p.times, order)
	if slices.Reverse(p.times); slices.IsSorted(p.times) {
		slices.Reverse(p.Rows)
		slices.Reverse(p.lines)
		p.note("the newest row comes first, so the rows are reversed")
	} else if slices.Reverse(p.times); p.Uneven != "keep" || len(slices.Compact(slices.Clone(times))) == len(times) {
		p.times, p.Rows, p.lines = times, points.Pick(p.Rows, order), points.Pick(p.lines, order)
		p.note("the rows are sorted by their times")
	}
}

// openGaps adds a row of missing values for each time that the file leaves out.
func (p *parser) openGaps(ticks []float64, step float64, total int) error {
	if total > 10*len(p.Rows) {
		return fmt.Errorf("filling the gaps would make %d rows out of %d: give --uneven keep to take each row as one step", total, len(p.Rows))
	}
	if err := limit.Cells(total, len(p.values)); err != nil {
		return err
	}
	rows := [][]float64{p.Rows[0]}
	for i := 1; i < len(ticks); i++ {
		for range steps(ticks[i]-ticks[i-1], step) - 1 {
			rows = append(rows, slices.Repeat([]float64{math.NaN()}, len(p.values)))
		}
		rows = append(rows, p.Rows[i])
	}
	p.Rows = rows
	return nil
}
