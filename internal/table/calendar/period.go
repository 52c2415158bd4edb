package calendar

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/cell"
)

// A Period divides time into equal parts, such as days or quarters.
type Period struct {
	months  int
	seconds float64
	origin  float64 // a time at which one starts
	lead    float64 // how long before its own time each starts
}

var (
	periodText  = regexp.MustCompile(`^(\d{0,5})[ _]?([a-z_]+?)(?:s|ly)?$`)
	periodUnits = map[string]Period{
		"s": {seconds: 1}, "sec": {seconds: 1}, "second": {seconds: 1}, "min": {seconds: 60}, "minute": {seconds: 60}, "half_hour": {seconds: 1800},
		"h": {seconds: 3600}, "hour": {seconds: 3600}, "d": {seconds: day}, "dai": {seconds: day}, "day": {seconds: day},
		"w": {seconds: weekSeconds, origin: 4 * day}, "week": {seconds: weekSeconds, origin: 4 * day}, // from Monday
		"month": {months: 1}, "quarter": {months: 3}, "year": {months: 12},
	}
)

// ParsePeriod reads texts such as "day", "15min", "2 weeks" and "monthly".
func ParsePeriod(text string) (Period, error) {
	if parts := periodText.FindStringSubmatch(strings.ToLower(text)); parts != nil {
		n, err := strconv.Atoi(parts[1])
		if err != nil {
			n = 1
		}
		if p, known := periodUnits[parts[2]]; known && n > 0 {
			p.months, p.seconds = n*p.months, float64(n)*p.seconds
			return p, nil
		}
	}
	return Period{}, spec.Errorf("%.40q is no step: give second, minute, hour, day, week, month, quarter or year, or a multiple such as 15min", text)
}

// Add returns the time that lies n periods after another.
func (p Period) Add(t time.Time, n int) time.Time {
	if p.months == 0 {
		return cell.Date(cell.Seconds(t) + float64(n)*p.seconds)
	}
	c := Calendar{unit: month, model: t}
	if isMonthEnd(t) {
		c.unit = monthEnd
	}
	return c.monthDate(12*t.Year() + int(t.Month()) + n*p.months)
}

// IsWithinDay reports whether the period is shorter than a day.
func (p Period) IsWithinDay() bool { return p.months == 0 && p.seconds < day }

// IsWithinHour reports whether the period is at most an hour.
func (p Period) IsWithinHour() bool { return p.months == 0 && p.seconds <= 3600 }

// Of returns the time of the period in which a local time lies.
func (p Period) Of(wall float64) float64 {
	if p.months == 0 {
		return p.origin + p.seconds*math.Floor((wall+p.lead-p.origin)/p.seconds)
	}
	first := math.Floor((math.Floor(inMonths(wall)) - 1) / float64(p.months))
	return cell.Seconds(time.Date(0, time.Month(int(first)*p.months+1), 1, 0, 0, 0, 0, time.UTC))
}

// Describe names a result of EvenStep, as in "15 min".
func (f Format) Describe(p Period) string {
	if !f.IsDate() {
		return spellNumber(p.seconds)
	}
	for _, name := range []string{"d", "h", "min"} {
		if size := periodUnits[name].seconds; math.Mod(p.seconds, size) == 0 {
			return fmt.Sprint(p.seconds/size, " ", name)
		}
	}
	return fmt.Sprint(p.seconds, " s")
}

// Every returns the calendar of sorted stamps that are times of periods. If mayClose is
// set, the times of the week that have no rows are closed.
func (f Format) Every(p Period, stamps []Stamp, mayClose bool) Calendar {
	switch {
	case !f.IsDate() || f.Spelling.IsCount() || f.Spelling.IsTimeOfDay():
	case p.IsWithinDay() && (!f.Spelling.HasHour() || math.Mod(p.seconds, 60) != 0 && !strings.Contains(string(f.Spelling), "05")):
		f.Spelling = time.DateTime
	case !p.IsWithinDay() && f.Spelling.HasHour():
		f.Spelling = time.DateOnly
	}
	if p.seconds == math.Round(p.seconds) {
		f.Digits = 0
	}
	c := f.on(stamps)
	if p.months > 0 {
		c.unit, c.Step = month, float64(p.months)
		return c
	}
	c.Step = p.seconds
	if mayClose && f.IsDate() && p.seconds < weekSeconds {
		c.fitSchedule(Times(stamps, true))
	}
	c.wall = c.unit == slot || !p.IsWithinHour() || len(c.zones) == 1
	return c
}

// clockSteps are the steps that people choose, in seconds.
var clockSteps = []float64{
	0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800,
	3600, 2 * 3600, 3 * 3600, 4 * 3600, 6 * 3600, 8 * 3600, 12 * 3600, day, 2 * day, 3 * day, 5 * day, 7 * day, 10 * day, 14 * day, 28 * day,
}

// IsClockStep reports whether a number of seconds is within 1% of a step that people choose.
func IsClockStep(seconds float64) bool {
	return slices.ContainsFunc(clockSteps, func(step float64) bool { return math.Abs(seconds-step) <= step/100 })
}

// EvenStep returns the shortest usual period that has one of some sorted, uneven times in three
// of four cases. Each period lies around its own time. There is none if the times come in bursts.
func (f Format) EvenStep(stamps []Stamp) (Period, bool) {
	times := Times(stamps, true)
	usual, finest := UsualStep(times), commonStep(times)
	steps := clockSteps
	if !f.IsDate() {
		unit := math.Pow10(int(math.Floor(math.Log10(usual))))
		steps = []float64{unit, 2 * unit, 5 * unit, 10 * unit, 20 * unit}
	}
	for _, step := range steps {
		if step < 0.8*usual || step > 5*usual {
			continue
		}
		p := Period{seconds: step, lead: step / 2}
		places := make([]float64, len(times))
		for i, at := range times {
			places[i] = at / step
		}
		if grain := roundStep(max(step/4, finest)); step > 1 && f.IsDate() { // readings at half past stay there
			p.origin = grain * math.Round(meanPhase(places)*step/grain)
		}
		filled := 1
		for i := 1; i < len(times); i++ {
			if p.Of(times[i]) != p.Of(times[i-1]) {
				filled++
			}
		}
		if 4*float64(filled) >= 3*(times[len(times)-1]-times[0])/step {
			return p, true
		}
	}
	return Period{}, false
}

// roundStep returns the longest of the clock's steps that is at most the given one.
func roundStep(seconds float64) float64 {
	i, found := slices.BinarySearch(clockSteps, seconds)
	if !found {
		i--
	}
	return clockSteps[max(i, 0)]
}
