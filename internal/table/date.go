package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A spelling is a layout of package time, or one of these two.
type spelling string

const (
	quarterly spelling = "quarter" // 1974Q1, 1974-Q1 or Q1 1974
	weekly    spelling = "week"    // 2024-W05
)

// The days are written year first, day first, or month first. Of two that fit,
// the padded one comes first, so that the output looks like the input.
var (
	yearFirst  = []spelling{"2006-01-02", "2006-1-2", "2006/01/02", "2006/1/2", "2006.01.02", "20060102", "2006-Jan-02"}
	dayFirst   = []spelling{"02.01.2006", "2.1.2006", "2.1.06", "2. 1. 2006", "02/01/2006", "2/1/2006", "2/1/06", "2-1-2006", "2-1-06"}
	monthFirst = []spelling{"01/02/2006", "1/2/2006", "1/2/06", "1-2-2006", "1-2-06"}
	withNames  = []spelling{
		"2 Jan 2006", "2 January 2006", "02-Jan-2006", "2-Jan-2006", "2-Jan-06", "2Jan2006", "Jan 2, 2006", "January 2, 2006", "Jan 2 2006",
		"Jan-2-2006", "Mon, 2 Jan 2006", "Monday, January 2, 2006",
	}
	months = []spelling{
		"2006-01", "2006-1", "2006/01", "2006/1", "200601", "2006M01", "2006M1", "2006m1", "01/2006", "1/2006", "01.2006", "1-2006",
		"Jan 2006", "January 2006", "Jan-2006", "Jan-06", "Jan 06", "2006 Jan", "2006-Jan", "2006 January", quarterly, weekly,
	}
	hours = []spelling{"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05 -0700", "15:04:05-07", "15:04:05 MST", "3:04:05 PM", "3:04 PM"}
)

// spellings returns those that fit a cell.
func spellings(cell string) (fitting []spelling) {
	if len(cell) < 4 || len(cell) > 45 || !strings.ContainsAny(cell, "0123456789") {
		return nil
	}
	days := slices.Concat(yearFirst, dayFirst, monthFirst, withNames)
	all := slices.Concat(days, months)
	if colon := strings.IndexByte(cell, ':'); colon >= 0 {
		all = slices.Clone(hours)
		end := strings.LastIndexAny(cell[:colon], " T")
		for _, day := range days {
			if _, ok := day.parse(cell[:max(end, 0)]); ok {
				for _, hour := range hours {
					all = append(all, day+spelling(cell[end:end+1])+hour)
				}
			}
		}
	}
	return slices.DeleteFunc(all, func(s spelling) bool {
		_, ok := s.parse(cell)
		return !ok
	})
}

func isDate(cell string) bool { return len(spellings(cell)) > 0 }

var (
	quarter = regexp.MustCompile(`(?i)^(?:(\d{4})[-: ]?Q([1-4])|Q([1-4])[-/ ]?(\d{4}))$`)
	week    = regexp.MustCompile(`^(\d{4})-?W([0-5]\d)$`)
)

func (s spelling) parse(cell string) (time.Time, bool) {
	pattern := quarter
	if s == weekly {
		pattern = week
	} else if s != quarterly {
		t, err := time.Parse(string(s), cell)
		return t, err == nil
	}
	parts := pattern.FindStringSubmatch(cell)
	if parts == nil {
		return time.Time{}, false
	}
	parts = append(parts, "", "")
	year, _ := strconv.Atoi(parts[1] + parts[4])
	n, _ := strconv.Atoi(parts[2] + parts[3])
	if s == quarterly {
		return time.Date(year, time.Month(3*n-2), 1, 0, 0, 0, 0, time.UTC), true
	}
	fourth := time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC) // always in week 1
	return fourth.AddDate(0, 0, 7*(n-1)-(int(fourth.Weekday())+6)%7), true
}

func (s spelling) format(t time.Time) string {
	switch s {
	case quarterly:
		return fmt.Sprintf("%dQ%d", t.Year(), (t.Month()+2)/3)
	case weekly:
		year, n := t.ISOWeek()
		return fmt.Sprintf("%d-W%02d", year, n)
	}
	return t.Format(strings.Replace(string(s), ":05", ":05.999999", 1))
}

func (s spelling) among(days []spelling) bool {
	return slices.ContainsFunc(days, func(day spelling) bool { return strings.HasPrefix(string(s), string(day)) })
}

func (s spelling) shortYear() bool {
	return strings.Contains(string(s), "06") && !strings.Contains(string(s), "2006")
}
