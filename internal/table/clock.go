package table

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/limit"
)

// A clock reads the time of a row: a plain number, or a date as seconds.
type clock struct {
	name     string
	columns  []int
	joints   []string // what stands before each column's cell
	spelling spelling // empty for numbers
	last     time.Time
	wall     bool // whether to ignore time zones, so that days stay even across summer time
}

func (c *clock) text(r record) (text string) {
	for i, j := range c.columns {
		cell := r.cell(j)
		if len(c.columns) > 1 {
			cell = strings.TrimLeft(strings.TrimSuffix(cell, ".0"), "Qq")
		}
		text += c.joints[i] + cell
	}
	return text
}

func (c *clock) read(r record) (float64, bool) {
	text := c.text(r)
	if c.spelling == "" {
		v, ok := number(text, '.')
		if !ok || strings.Contains(text, ",") {
			v, ok = plainNumber(text, ',')
		}
		return v, ok && math.Abs(v) <= limit.MaxValue
	}
	t, ok := c.spelling.parse(text)
	if !ok {
		return 0, false
	}
	if c.spelling.shortYear() && !c.last.IsZero() { // the century is that of the row before
		t = t.AddDate(100*int(math.Round(float64(c.last.Year()-t.Year())/100)), 0, 0)
	}
	c.last = t
	seconds := float64(t.Unix()) + float64(t.Nanosecond())/1e9
	if _, offset := t.Zone(); c.wall {
		seconds += float64(offset)
	}
	return seconds, true
}

// sample reads the head with a copy of the clock, and leaves out what it cannot read.
func (c clock) sample(body []record) (times []float64) {
	for _, r := range body {
		if at, ok := c.read(r); ok {
			times = append(times, at)
		}
	}
	return times
}

// even reports whether nearly all rows of the head are one step apart.
func (c clock) even(body []record) bool {
	times := c.sample(body)
	if len(times) < len(body) || len(times) < 2 {
		return false
	}
	slices.Sort(times)
	ticks := c.calendar(times).ticks(times)
	step, odd := usualStep(ticks), 0
	for i := 1; i < len(ticks); i++ {
		if steps(ticks[i]-ticks[i-1], step) != 1 {
			odd++
		}
	}
	return odd <= len(ticks)/20
}

// newClock finds how the columns spell the time.
func (p *parser) newClock(body []record, columns []int) (*clock, error) {
	c := clock{name: p.name(columns[0]), columns: columns, joints: []string{""}}
	for _, j := range columns[1:] {
		joint := "-"
		if strings.HasPrefix(strings.ToLower(p.name(j)), "q") {
			joint = "Q"
		} else if strings.Contains(body[0].cell(j), ":") {
			joint = " "
		}
		c.name, c.joints = c.name+"_"+p.name(j), append(c.joints, joint)
	}
	text := c.text(body[0])
	var fitting []clock
	most := 0
	for _, s := range spellings(text) {
		other := c
		other.spelling = s
		times := other.sample(body)
		if isNumber(text) && (len(times) < len(body) || date(times[0]).Year() < 1000 || date(times[0]).Year() > 2200) ||
			p.Dates == "dmy" && s.among(monthFirst) || p.Dates == "mdy" && s.among(dayFirst) || len(times) < most {
			continue
		}
		if len(times) > most {
			fitting, most = nil, len(times)
		}
		other.wall = len(times) > 1 && math.Abs(times[1]-times[0]) > 22*3600
		fitting = append(fitting, other)
	}
	if fitting == nil {
		return &c, nil
	}
	// Day and month may be told apart by which way the rows are even.
	rival := slices.IndexFunc(fitting, func(c clock) bool { return !slices.Equal(c.sample(body), fitting[0].sample(body)) })
	if rival < 0 {
		return &fitting[0], nil
	}
	switch a, b := fitting[0].even(body), fitting[rival].even(body); {
	case a && !b:
		return &fitting[0], nil
	case b && !a:
		return &fitting[rival], nil
	}
	return nil, fmt.Errorf("line %d: in dates such as %q the day or the month may come first: give --dates dmy or --dates mdy", body[0].line, text)
}
