package cell

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Day is the number of seconds in a day.
const Day = 86400

// Date returns the time that lies some seconds after the start of 1970, in UTC.
func Date(seconds float64) time.Time { return time.UnixMicro(int64(math.Round(seconds * 1e6))).UTC() }

// Seconds is the inverse of [Date].
func Seconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// A Spelling is a way to write a time: a layout of package time, or one that this package names.
type Spelling string

const (
	quarterly Spelling = "quarter" // 1974Q1, 1974-Q1 or Q1 1974
	weekly    Spelling = "week"    // 2024-W05
	// The days of ISO 8601's weeks, which may start a layout.
	weekDate, compactWeekDate Spelling = "yyyy-Www-d", "yyyyWwwd"
	// Ordinal is ISO 8601's day of the year, as in 2024-049.
	Ordinal Spelling = "2006-002"
)

// The days are written year first, day first, or month first. Of two that fit,
// the padded one comes first, so that the output looks like the input.
var (
	yearFirst = []Spelling{
		"2006-01-02", "2006-1-2", "2006/01/02", "2006/1/2", "2006.01.02", "20060102", "2006-Jan-02", "2006年01月02日", "2006年1月2日", "2006년 1월 2일",
		Ordinal, weekDate, compactWeekDate,
	}
	dayFirst   = []Spelling{"02.01.2006", "2.1.2006", "2.1.06", "2. 1. 2006", "02/01/2006", "2/1/2006", "2/1/06", "2-1-2006", "2-1-06"}
	monthFirst = []Spelling{"01/02/2006", "1/2/2006", "1/2/06", "1-2-2006", "1-2-06"}
	withNames  = []Spelling{
		"2 Jan 2006", "2 January 2006", "02-Jan-2006", "2-Jan-2006", "2-Jan-06", "2Jan2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006",
		"Jan-2-2006", "Mon, 2 Jan 2006", "Monday, January 2, 2006",
	}
	days   = slices.Concat(yearFirst, dayFirst, monthFirst, withNames)
	months = []Spelling{
		"2006-01", "2006-1", "2006/01", "2006/1", "200601", "2006M01", "2006M1", "2006m1", "01/2006", "1/2006", "01.2006", "1-2006",
		"Jan 2006", "January 2006", "Jan-2006", "Jan-06", "Jan 06", "2006 Jan", "2006-Jan", "2006 January", "2006-January", "2006年01月", "2006年1月",
	}
	hours = []Spelling{
		"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05 -0700", "15:04:05-07", "15:04:05 MST", "3:04:05 PM", "3:04 PM",
		"15:04 MST", "3:04:05 PM MST", "3:04 PM MST", "15:04:05 -0700 MST", "15:04:05 -07:00", "15:04 -0700", "15:04 -07:00", "15:04-0700", "15:04-07",
		"3:04:05 pm", "3:04 pm", "3:04PM", "3:04pm",
	}
	// ISO 8601 allows these after a T.
	compactHours = []Spelling{"150405", "150405Z0700", "150405Z07", "1504", "1504Z0700", "1504Z07", "15", "15Z07:00", "15Z07"}
	// These have the time of day before the year, as the command date prints it.
	unixDates = []Spelling{time.UnixDate, time.ANSIC, time.RubyDate}
)

var timeStart = regexp.MustCompile(`\dT\d|[ T]\d\d?:`)

// Spellings returns those that fit a cell. The ones that only the caller can tell from plain numbers are not among them.
func Spellings(text string) []Spelling {
	if len(text) < 4 || len(text) > 45 || !HasDigit(text) {
		return nil
	}
	all := slices.Concat(days, months, []Spelling{quarterly, weekly})
	if strings.Contains(text, ":") {
		all = slices.Concat(hours, unixDates, []Spelling{Elapsed})
	}
	if at := timeStart.FindStringIndex(text); at != nil {
		end, times := at[0], hours
		if isDigit(text[end]) {
			end, times = end+1, slices.Concat(hours, compactHours)
		}
		for _, day := range days {
			if _, ok := day.Parse(text[:end]); ok {
				for _, hour := range times {
					all = append(all, day+Spelling(text[end:end+1])+hour)
				}
			}
		}
	}
	return slices.DeleteFunc(all, func(s Spelling) bool {
		_, ok := s.Parse(text)
		return !ok
	})
}

// IsDate reports whether a cell can be read as a date or a time of day.
func IsDate(text string) bool { return len(Spellings(text)) > 0 }

// IsOnlyDate reports whether a cell is a date and cannot be a number.
func IsOnlyDate(text string) bool { return !IsNumber(text) && IsDate(text) }

// IsTimeOfDay reports whether a cell is a time with no date.
func IsTimeOfDay(text string) bool { return slices.ContainsFunc(Spellings(text), Spelling.IsTimeOfDay) }

var (
	quarter  = regexp.MustCompile(`(?i)^(?:(\d{4})[-: ]?Q([1-4])|Q([1-4])[-/ ]?(\d{4}))$`)
	week     = regexp.MustCompile(`^(\d{4})-?W([0-5]\d)(-?[1-7])?`)
	year     = regexp.MustCompile(`^[12]\d{3}$`)
	endOfDay = regexp.MustCompile(`(^|[ T])24((?::?00){0,2}(?:[.,]0+)?(?:$|[Z +-]))`)
)

// Months returns the length of the year, quarter or month that a cell names, or else 0.
func Months(text string) int {
	switch {
	case year.MatchString(text):
		return 12
	case quarter.MatchString(text):
		return 3
	case !IsNumber(text) && slices.ContainsFunc(Spellings(text), func(s Spelling) bool { return slices.Contains(months, s) }):
		return 1
	}
	return 0
}

// Parse reads a cell.
func (s Spelling) Parse(text string) (time.Time, bool) {
	switch {
	case s.IsCount():
		return s.parseCount(text)
	case s == quarterly:
		return parseQuarter(text)
	case s == weekly || s[0] == weekDate[0]:
		return s.parseWeek(text)
	}
	t, ok := s.parseLayout(text)
	if !ok && strings.Contains(text, "24") && strings.Contains(string(s), "15") { // 24:00 ends a day
		t, ok = s.parseLayout(endOfDay.ReplaceAllString(text, "${1}00$2"))
		t = t.AddDate(0, 0, 1)
	}
	return t, ok
}

func parseQuarter(text string) (time.Time, bool) {
	parts := quarter.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}, false
	}
	year, _ := strconv.Atoi(parts[1] + parts[4])
	n, _ := strconv.Atoi(parts[2] + parts[3])
	return time.Date(year, time.Month(3*n-2), 1, 0, 0, 0, 0, time.UTC), true
}

func (s Spelling) parseWeek(text string) (time.Time, bool) {
	parts := week.FindStringSubmatch(text)
	if parts == nil {
		return time.Time{}, false
	}
	year, _ := strconv.Atoi(parts[1])
	n, _ := strconv.Atoi(parts[2])
	fourth := time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC) // always in week 1
	monday := fourth.AddDate(0, 0, 7*(n-1)-(int(fourth.Weekday())+6)%7)
	weekday, rest := parts[3], text[len(parts[0]):]
	if s == weekly {
		return monday, weekday+rest == ""
	}
	written := compactWeekDate
	if len(weekday) == 2 {
		written = weekDate
	}
	hour, fits := strings.CutPrefix(string(s), string(written))
	if !fits || weekday == "" {
		return time.Time{}, false
	}
	day := monday.AddDate(0, 0, int(weekday[len(weekday)-1]-'1'))
	return Spelling(time.DateOnly + hour).Parse(day.Format(time.DateOnly) + rest)
}

func (s Spelling) parseLayout(text string) (time.Time, bool) {
	layout, zone := string(s), ""
	if s.NamesZone() && strings.HasSuffix(layout, " MST") { // package time misreads or refuses names such as GMT+1
		end := max(strings.LastIndexByte(text, ' '), 0)
		layout, text, zone = strings.TrimSuffix(layout, " MST"), text[:end], strings.TrimSpace(text[end:])
	}
	// time.Parse would look zone names up in the machine's own zone.
	t, err := time.ParseInLocation(layout, text, time.UTC)
	if err != nil {
		return t, false
	}
	if s.IsTimeOfDay() { // far from 1970, a float64 of seconds has no room for their fractions
		t = t.AddDate(1970, 0, 0)
	}
	if !s.NamesZone() {
		return t, true
	}
	if zone == "" {
		zone, _ = t.Zone()
	}
	return inZone(t.UTC(), zone)
}

// Format spells a time, with a fixed number of digits after the seconds unless digits is 0.
func (s Spelling) Format(t time.Time, digits int) string {
	year, week := t.ISOWeek()
	switch {
	case s.IsCount():
		return s.formatCount(t)
	case s == quarterly:
		return fmt.Sprintf("%dQ%d", t.Year(), (t.Month()+2)/3)
	case s == weekly:
		return fmt.Sprintf("%d-W%02d", year, week)
	}
	for written, format := range map[Spelling]string{weekDate: "%d-W%02d-%d", compactWeekDate: "%dW%02d%d"} {
		if hour, found := strings.CutPrefix(string(s), string(written)); found {
			return fmt.Sprintf(format, year, week, (t.Weekday()+6)%7+1) + Spelling(hour).Format(t, digits)
		}
	}
	decimals := ".999999"
	if digits > 0 {
		decimals = "." + strings.Repeat("0", digits)
		t = t.Round(time.Duration(math.Pow10(9 - digits)))
	}
	return t.Format(strings.Replace(string(s), "05", "05"+decimals, 1))
}

// IsTimeOfDay reports whether the spelling has no date.
func (s Spelling) IsTimeOfDay() bool {
	return strings.HasPrefix(string(s), "15:") || strings.HasPrefix(string(s), "3:")
}

// HasHour reports whether the spelling is a layout with a time of day.
func (s Spelling) HasHour() bool {
	return strings.Contains(string(s), ":") || strings.Contains(string(s), "T15")
}

// HasZone reports whether the spelling gives an offset or a zone's name.
func (s Spelling) HasZone() bool { return s.NamesZone() || strings.Contains(string(s), "07") }

// NamesZone reports whether the spelling gives the zone by its name alone.
func (s Spelling) NamesZone() bool {
	return strings.Contains(string(s), "MST") && !strings.Contains(string(s), "-07")
}

// HasShortYear reports whether the spelling leaves out the century.
func (s Spelling) HasShortYear() bool {
	return strings.Contains(string(s), "06") && !strings.Contains(string(s), "2006")
}

// Order returns "dmy" or "mdy" for a spelling in which day and month could be swapped, and else nothing.
func (s Spelling) Order() string {
	starts := func(day Spelling) bool { return strings.HasPrefix(string(s), string(day)) }
	switch {
	case slices.ContainsFunc(dayFirst, starts):
		return "dmy"
	case slices.ContainsFunc(monthFirst, starts):
		return "mdy"
	}
	return ""
}
