package calendar

import (
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/heading"
)

// Time is the time column of a series.
type Time struct {
	// Name is the column's name. The names of several columns are joined by "_".
	Name string

	Calendar
	count int
	last  float64   // the tick of the last row
	ticks []float64 // of each row, or nil if all are one step apart
}

// NewTime returns the column of some rows, which have at least one tick.
func NewTime(name string, c Calendar, ticks []float64) *Time {
	t := &Time{Name: name, Calendar: c, count: len(ticks), last: ticks[len(ticks)-1]}
	for row, tick := range ticks {
		if t.Tick(row) != tick {
			t.ticks = ticks
			break
		}
	}
	return t
}

// Tick returns the tick of a row, which may lie before the first or beyond the last.
func (t *Time) Tick(row int) float64 {
	switch {
	case t.ticks == nil || row >= t.count:
		return t.last + float64(row-t.count+1)*t.Step
	case row < 0:
		return t.ticks[0] + float64(row)*t.Step
	}
	return t.ticks[row]
}

// After spells the time that lies some steps after the last row.
func (t *Time) After(steps int) string { return t.Spell(t.Tick(t.count - 1 + steps)) }

// Date returns the time of a row, which may lie beyond the last. It needs IsDate.
func (t *Time) Date(row int) time.Time { return t.date(t.Tick(row)) }

// At returns where a row lies on a time axis: its number, or for a date the local time
// in seconds since 1970. The row may lie beyond the last.
func (t *Time) At(row int) float64 {
	if !t.IsDate() {
		return t.Tick(row)
	}
	return wallOf(t.Date(row))
}

func wallOf(t time.Time) float64 {
	_, offset := t.Zone()
	return cell.Seconds(t) + float64(offset)
}

// Seasons returns the season lengths that the step suggests, the shortest first: 12
// for months, 24 and 168 for hours. It is nil for a nil Time.
func (t *Time) Seasons() []int {
	switch {
	case t == nil:
		return nil
	case !t.IsDate():
		return t.countedSeasons()
	case t.unit == slot:
		return slices.DeleteFunc(t.schedule.seasons(), func(n int) bool { return n < 2 })
	case t.unit != plain:
		return divide(t.Step, float64(12*max(len(t.days), 1)))
	}
	return seasonsOfSeconds(t.Step)
}

func seasonsOfSeconds(step float64) []int {
	const year = 365.25 * day
	switch {
	case step == day:
		return []int{7, 365}
	case step > day:
		return divide(step, year)
	case step < 60:
		return divide(step, 60, 3600)
	case step < 300:
		return divide(step, 3600, day)
	}
	return divide(step, day, weekSeconds)
}

// countedSeasons goes by the name and the size of a time column of plain numbers.
func (t *Time) countedSeasons() []int {
	first := t.Tick(0)
	switch {
	case heading.Quarter.MatchString(t.Name):
		return divide(t.Step, 4)
	case heading.Month.MatchString(t.Name):
		return divide(t.Step, 12)
	case heading.Week.MatchString(t.Name):
		return seasonsOfSeconds(t.Step * weekSeconds)
	case heading.Day.MatchString(t.Name):
		return seasonsOfSeconds(t.Step * day)
	case heading.Hour.MatchString(t.Name):
		return seasonsOfSeconds(t.Step * 3600)
	case heading.Minute.MatchString(t.Name):
		return seasonsOfSeconds(t.Step * 60)
	case first >= 1000 && first <= 2200: // years with decimals
		return divide(t.Step, 1)
	}
	return nil
}

// divide returns the number of steps in each period, where that is nearly whole and at least 2.
func divide(step float64, periods ...float64) (seasons []int) {
	const longest = 2016 // a week of five-minute steps
	for _, period := range periods {
		n := math.Round(period / step)
		if n >= 2 && n <= longest && math.Abs(period/step-n) <= 0.02*n {
			seasons = append(seasons, int(n))
		}
	}
	return seasons
}
