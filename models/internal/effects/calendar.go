package effects

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	secondsPerDay = 86400
	// The inputs of a row are one for each day of the month, and then these. The first and the
	// last row of a month need not fall on its first and last day, if weekends have no rows.
	firstRow, lastRow, dayBeforeEnd, calendarInputs = 31, 32, 33, 34
)

// calendar takes the effects of the day of the month out of daily rows. No season can hold
// them, since months differ in length. It passes all other series through.
type calendar struct {
	core.Wrapper // an *effects around a sheltered method
	// days holds the dates that are known, from the first row on, in days since 1970. It is nil unless the rows are daily.
	days []float64
}

// WrapCalendar wraps a method that takes no inputs, so that it follows the calendar of [core.Env.Times].
func WrapCalendar(m core.Method, e core.Env) core.Method {
	return &calendar{core.Wrapper{Method: Wrap(sheltered{core.Wrapper{Method: m}}, e)}, daysOf(e.Times)}
}

// daysOf returns the dates on the local clock, if no two are equal and most follow each other.
func daysOf(times []time.Time) []float64 {
	var days []float64
	following := 0
	for i, t := range times {
		_, offset := t.Zone()
		days = append(days, math.Floor(float64(t.Unix()+int64(offset))/secondsPerDay))
		if i > 0 && days[i] <= days[i-1] {
			return nil
		}
		if i > 0 && days[i] == days[i-1]+1 {
			following++
		}
	}
	if 2*following <= len(days) {
		return nil
	}
	return days
}

func dateOf(day float64) time.Time { return time.Unix(int64(day)*secondsPerDay, 0).UTC() }

// daysFor returns the dates of some rows. Those after the known ones fall on the weekdays that have had rows.
func (c *calendar) daysFor(rows int) []float64 {
	var seen [7]bool
	for _, day := range c.days[max(len(c.days)-core.QuickRows, 0):] {
		seen[dateOf(day).Weekday()] = true
	}
	days := slices.Clip(c.days)
	for day := days[len(days)-1] + 1; len(days) < rows; day++ {
		if seen[dateOf(day).Weekday()] {
			days = append(days, day)
		}
	}
	return days
}

// dated returns the history with the inputs of its rows and of some steps ahead.
func (c *calendar) dated(past core.History, ahead int) core.History {
	past.Inputs = core.Inputs{}
	if c.days == nil {
		return past
	}
	days := c.daysFor(past.Count + ahead + 1)
	rows := make([][]float64, len(past.Rows)+ahead)
	for i := range rows {
		t := past.First() + i
		date := dateOf(days[t])
		rows[i] = make([]float64, calendarInputs)
		rows[i][date.Day()-1] = 1
		if dateOf(days[t+1]).Month() != date.Month() {
			rows[i][lastRow] = 1
		}
		if t > 0 && dateOf(days[t-1]).Month() != date.Month() || date.Day() == 1 {
			rows[i][firstRow] = 1
		}
		if dateOf(days[t]+2).Day() == 1 {
			rows[i][dayBeforeEnd] = 1
		}
	}
	past.Inputs, _ = past.Inputs.Ahead(past.First(), rows) // Zeros and ones are valid inputs.
	return past
}

func (c *calendar) Traits() core.Traits {
	t := c.Method.Traits()
	t.Inputs = false
	return t
}

func (c *calendar) Clone() core.Method {
	return &calendar{core.Wrapper{Method: c.Method.Clone()}, c.days}
}

func (c *calendar) Learn(ctx context.Context, past core.History, added int) error {
	return c.Method.Learn(ctx, c.dated(past, 0), added)
}

func (c *calendar) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	return c.Method.Forecast(c.dated(past, horizon), horizon)
}

// Sync stores the dates, since those of later data need not begin at the model's first row.
func (c *calendar) Sync(a *store.Archive, past core.History) {
	if a.Reading() {
		c.days = nil
	}
	if c.days != nil || a.Has("days") {
		const farDay = 1e9 // Dates within it have exact numbers.
		a.Floats("days", &c.days, store.Any)
		a.Require(len(c.days) > 0 && !slices.ContainsFunc(c.days, func(day float64) bool { return !(math.Abs(day) < farDay) }), "days")
	}
	if a.OK() {
		c.Method.Sync(a, c.dated(past, 0))
	}
}

// sheltered keeps the calendar's inputs from a method. After new effects it gets the full work, as all its rows have changed.
type sheltered struct{ core.Wrapper }

func (s sheltered) Clone() core.Method { return sheltered{core.Wrapper{Method: s.Method.Clone()}} }

func (s sheltered) Learn(ctx context.Context, past core.History, added int) error {
	if past.Inputs.Dim > 0 && past.Revised {
		past.Turns = core.Turns{}
	}
	past.Inputs = core.Inputs{}
	return s.Method.Learn(ctx, past, added)
}

func (s sheltered) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	past.Inputs = core.Inputs{}
	return s.Method.Forecast(past, horizon)
}
