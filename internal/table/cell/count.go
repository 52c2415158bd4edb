package cell

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// These spellings count from an origin.
const (
	// Serial is the number of a day in a spreadsheet, such as 45292.
	Serial Spelling = "=serial"
	// Elapsed is a duration in hours, minutes and seconds, such as 49:30:00.
	Elapsed Spelling = "=elapsed"
	// An epoch number counts from 1970. The digit after this prefix is that of the decimals of a second in its unit.
	epoch = "=epoch"
)

const serialOf1970 = 25569

// IsCount reports whether the spelling counts from an origin, and so has room for any time.
func (s Spelling) IsCount() bool { return strings.HasPrefix(string(s), "=") }

// IsSerial reports whether a cell could be a spreadsheet's number for a day from 1970 to 2060.
func IsSerial(text string) bool {
	days, ok := Number(text, '.')
	return ok && days == math.Round(days) && days >= serialOf1970 && days < 58_500
}

// Epoch returns the spelling in which a number is a time from 1980 to 2100: seconds since 1970,
// or milli-, micro- or nanoseconds. It is empty if there is none.
func Epoch(text string) Spelling {
	v, ok := PlainNumber(text, '.')
	for digits := 0; ok && digits <= 9; digits += 3 {
		if year := 1970 + v/math.Pow10(digits)/(365.25*Day); year >= 1980 && year < 2100 {
			return Spelling(epoch + strconv.Itoa(digits))
		}
	}
	return ""
}

// IsEpoch reports whether the spelling is a result of [Epoch].
func (s Spelling) IsEpoch() bool { return strings.HasPrefix(string(s), epoch) }

func (s Spelling) perSecond() float64 { return math.Pow10(int(s[len(epoch)] - '0')) }

var elapsed = regexp.MustCompile(`^(\d{1,6}):([0-5]\d):([0-5]\d(\.\d+)?)$`)

func (s Spelling) parseCount(text string) (time.Time, bool) {
	if s == Elapsed {
		parts, seconds := elapsed.FindStringSubmatch(text), 0.0
		for i := 1; i <= 3 && parts != nil; i++ {
			v, _ := PlainNumber(parts[i], '.')
			seconds = 60*seconds + v
		}
		return Date(seconds), parts != nil
	}
	v, ok := Number(text, '.')
	if s == Serial {
		return Date((v - serialOf1970) * Day).Round(time.Second), ok && v > 0 && v < 1e5
	}
	seconds := v / s.perSecond()
	return Date(seconds), ok && math.Abs(seconds) < 9e9 // beyond that, nanoseconds overflow
}

func (s Spelling) formatCount(t time.Time) string {
	switch {
	case s == Serial:
		return Format(math.Round((float64(t.Unix())/Day+serialOf1970)*1e8) / 1e8)
	case s == Elapsed:
		return fmt.Sprint(t.Unix()/3600, t.Format(":04:05.999999"))
	case s.perSecond() == 1e9:
		return fmt.Sprint(t.UnixMicro(), "000")
	}
	return strconv.FormatFloat(float64(t.UnixMicro())/(1e6/s.perSecond()), 'f', -1, 64)
}
