package calendar

import (
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/table/cell"
)

// A schedule lists the times of the week at which a series is observed, in seconds
// from the start of Monday. It describes trading days, six-day weeks and office hours.
type schedule []float64

const saturday, sunday = 5, 6

// inWeek splits a time into its week and the seconds since that Monday.
func inWeek(at float64) (week, seconds float64) {
	at += 3 * day // 1 January 1970 was a Thursday
	week = math.Floor(at / weekSeconds)
	return week, at - week*weekSeconds
}

// tick counts the slots up to a time. A time outside the schedule lies halfway between two ticks.
func (s schedule) tick(at float64) float64 {
	week, seconds := inWeek(at)
	i, found := slices.BinarySearch(s, seconds)
	tick := week*float64(len(s)) + float64(i)
	if !found {
		tick -= 0.5
	}
	return tick
}

func (s schedule) time(tick int) float64 {
	week := int(math.Floor(float64(tick) / float64(len(s))))
	return float64(week)*weekSeconds + s[tick-week*len(s)] - 3*day
}

// findSchedule returns the schedule of sorted times, or nil if an even step describes
// them about as well.
func findSchedule(times []float64, step float64) schedule {
	gaps, regular := CountMissing(times, step)
	if regular && gaps < 2 {
		return nil
	}
	u := surveyWeek(times)
	hours := u.hours()
	if 2*len(hours) > len(times) { // a time of day must come back to be part of a schedule
		return nil
	}
	var s schedule
	for weekday := range 7 {
		for _, hour := range hours {
			// A day may be shorter than the others, as Saturdays often are.
			short := u.dates[weekday] >= 3 && (hour < u.opens[weekday] || hour > u.closes[weekday])
			if !u.isClosed(weekday) && !short {
				s = append(s, float64(weekday)*day+hour)
			}
		}
	}
	if s == nil {
		return nil
	}
	var ticks []float64
	for _, at := range times {
		if tick := s.tick(at); tick == math.Floor(tick) {
			ticks = append(ticks, tick)
		}
	}
	missing, _ := CountMissing(ticks, 1)
	tooManyOutside := len(times)-len(ticks) > len(times)*3/100
	if tooManyOutside || regular && 4*missing > 3*gaps || !regular && 4*missing > len(ticks) {
		return nil
	}
	return s
}

// A weekSurvey counts when in the week a series has rows.
type weekSurvey struct {
	passed, dates [7]int          // by weekday: the dates from the first row to the last, and those with a row
	opens, closes [7]float64      // by weekday: the earliest and latest time of day
	rows          map[float64]int // by time of day
}

func surveyWeek(times []float64) weekSurvey {
	u := weekSurvey{rows: map[float64]int{}}
	for i, at := range times {
		_, seconds := inWeek(at)
		weekday, hour := int(seconds/day)%7, math.Mod(seconds, day)
		if u.dates[weekday] == 0 {
			u.opens[weekday] = hour
		}
		u.opens[weekday], u.closes[weekday] = min(u.opens[weekday], hour), max(u.closes[weekday], hour)
		if i == 0 || math.Floor(at/day) != math.Floor(times[i-1]/day) {
			u.dates[weekday]++
		}
		u.rows[hour]++
	}
	_, seconds := inWeek(times[0])
	days := int(math.Floor(times[len(times)-1]/day)-math.Floor(times[0]/day)) + 1
	for i := range 7 {
		u.passed[(int(seconds/day)+i)%7] = (days - i + 6) / 7
	}
	return u
}

// hours returns the times of day that more than a tenth of the dates have.
func (u weekSurvey) hours() []float64 {
	dates := 0
	for _, n := range u.dates {
		dates += n
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(u.rows)), func(hour float64) bool { return 10*u.rows[hour] <= dates })
}

// isClosed reports whether a weekday has gone by often enough with hardly a row. Two
// holidays may fall on the same weekday, so only a weekend is believed sooner.
func (u weekSurvey) isClosed(weekday int) bool {
	rare := func(weekday int) bool { return u.passed[weekday] > 0 && 10*u.dates[weekday] <= u.passed[weekday] }
	if weekday >= saturday && rare(saturday) && rare(sunday) {
		return true
	}
	return rare(weekday) && (u.passed[weekday] >= 3 || weekday >= saturday && u.passed[weekday] >= 2)
}

// perDay returns the number of slots on each day of the week.
func (s schedule) perDay() (slots [7]int) {
	for _, seconds := range s {
		slots[int(seconds/day)]++
	}
	return slots
}

// seasons returns the slots of a day, if all open days have equally many, and those of a week.
func (s schedule) seasons() []int {
	slots := s.perDay()
	most := slices.Max(slots[:])
	if most > 1 && !slices.ContainsFunc(slots[:], func(n int) bool { return n != 0 && n != most }) {
		return slices.Compact([]int{most, len(s)})
	}
	return []int{len(s)}
}

// String describes the schedule, as in "Mon to Fri, 09:00 to 16:00".
func (s schedule) String() string {
	var days []string
	var open []int
	for weekday, slots := range s.perDay() {
		if slots > 0 {
			days, open = append(days, time.Weekday((weekday + 1) % 7).String()[:3]), append(open, weekday)
		}
	}
	text := strings.Join(days, ", ")
	if n := len(open); n > 2 && open[n-1]-open[0] == n-1 {
		text = days[0] + " to " + days[n-1]
	}
	opens, closes := float64(day), 0.0
	for _, seconds := range s {
		opens, closes = min(opens, math.Mod(seconds, day)), max(closes, math.Mod(seconds, day))
	}
	if opens < closes {
		text += ", " + cell.Date(opens).Format("15:04") + " to " + cell.Date(closes).Format("15:04")
	}
	return text
}
