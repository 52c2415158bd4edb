package calendar

import (
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/table/cell"
)

const monthDays = 365.25 / 12

// inMonths counts the months up to a time, so that January of the year 0 is 1.
func inMonths(at float64) float64 {
	year, month, dayOfMonth := cell.Date(at).Date()
	return float64(12*year+int(month)) + float64(dayOfMonth-1)/monthDays
}

func isMonthEnd(t time.Time) bool { return t.AddDate(0, 0, 1).Day() == 1 }

func isWorkday(t time.Time) bool { return t.Weekday() != time.Saturday && t.Weekday() != time.Sunday }

// fitMonths sets the unit of times that go by the month, and leaves it plain for others.
func (c *Calendar) fitMonths(times []float64) {
	newest := cell.Date(times[len(times)-1])
	all := func(holds func(time.Time) bool) bool {
		return !slices.ContainsFunc(times, func(at float64) bool {
			t := cell.Date(at)
			return (t.Unix()-newest.Unix())%day != 0 || !holds(t)
		})
	}
	// A holiday beside a weekend moves the first or last trading day by up to four days.
	const slack = 4
	switch {
	case all(isMonthEnd):
		c.unit = monthEnd
	case all(func(t time.Time) bool { return t.Day() == newest.Day() }):
		c.unit = month
	case len(times) < 4:
	case all(func(t time.Time) bool { return isWorkday(t) && t.Day() <= 1+slack }):
		c.unit = firstWeekday
	case all(func(t time.Time) bool { return isWorkday(t) && t.AddDate(0, 0, 1+slack).Month() != t.Month() }):
		c.unit = lastWeekday
	case commonStep(times) == c.Step: // such as every four weeks
	case c.Step < 0.75*monthDays*day:
		c.fitNearDays(times, 2)
	default:
		c.fitNearDays(times, 1)
	}
}

// fitNearDays sets the unit if each time lies near the same place in a month or half a month of its own.
func (c *Calendar) fitNearDays(times []float64, parts int) {
	places := make([]float64, len(times))
	for i, at := range times {
		places[i] = float64(parts) * inMonths(at)
	}
	phase, days := meanPhase(places), make([][]int, parts)
	for i, place := range places {
		tick := math.Round(place - phase)
		if math.Abs(place-phase-tick) > 1.0/3 || i > 0 && times[i] != times[i-1] && tick == math.Round(places[i-1]-phase) {
			return
		}
		t := cell.Date(times[i])
		dayOfMonth, part := t.Day(), (int(tick)%parts+parts)%parts
		if isMonthEnd(t) {
			dayOfMonth = 31
		}
		days[part] = append(days[part], dayOfMonth)
	}
	if slices.ContainsFunc(days, func(all []int) bool { return all == nil }) {
		return
	}
	c.unit, c.phase = nearDays, phase
	for _, all := range days {
		slices.Sort(all)
		c.days = append(c.days, all[len(all)/2])
	}
}

// meanPhase returns the circular mean of the fractions of some numbers, from -0.5 to 0.5.
func meanPhase(places []float64) float64 {
	var x, y float64
	for _, place := range places {
		sin, cos := math.Sincos(2 * math.Pi * (place - math.Floor(place)))
		x, y = x+cos, y+sin
	}
	return math.Atan2(y, x) / (2 * math.Pi)
}

// monthDate returns the local time of a tick in one of the units of months.
func (c Calendar) monthDate(tick int) time.Time {
	on := func(month, dayOfMonth int) time.Time {
		length := time.Date(0, time.Month(month+1), 0, 0, 0, 0, 0, time.UTC).Day()
		return time.Date(0, time.Month(month), min(dayOfMonth, length), c.model.Hour(), c.model.Minute(), c.model.Second(), 0, time.UTC)
	}
	switch c.unit {
	case monthEnd:
		return on(tick, 31)
	case firstWeekday:
		return skipWeekend(on(tick, 1), 1)
	case lastWeekday:
		return skipWeekend(on(tick, 31), -1)
	case nearDays:
		parts := len(c.days)
		dayOfMonth := c.days[(tick%parts+parts)%parts]
		return on(int(math.Round((float64(tick)+c.phase)/float64(parts)-float64(dayOfMonth-1)/monthDays)), dayOfMonth)
	}
	return on(tick, c.model.Day())
}

func skipWeekend(t time.Time, direction int) time.Time {
	for !isWorkday(t) {
		t = t.AddDate(0, 0, direction)
	}
	return t
}

// VaryingDays reports whether the rows stand for months or half months, and some are not on the usual day.
func (c Calendar) VaryingDays(stamps []Stamp) bool {
	return c.unit == nearDays && slices.ContainsFunc(stamps, func(s Stamp) bool {
		return c.monthDate(int(c.Ticks([]Stamp{s})[0])).Day() != cell.Date(s.Wall()).Day()
	})
}
