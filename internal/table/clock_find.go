package table

import (
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	timeName  = regexp.MustCompile(`(?i)^(date|time|date.?time|time.?stamp|year|period|ds|datum|jahr)( ?[(\[].*)?$`)
	indexName = regexp.MustCompile(`(?i)^(unnamed: \d+|index|idx|id|obs|row|step|tick|epoch|iteration|generation|t|ts|unix|n|no\.?|month|quarter|week|day|hour|minute|seconds?|time_.*)$`)
)

// findClock sets the clock, and returns all columns that only count the rows.
func (p *parser) findClock(body []record, asked []int) (clocks []int, err error) {
	if len(p.Options.Time) > 0 && !slices.Equal(p.Options.Time, []string{"none"}) {
		if clocks, err = p.pick("--time", p.Options.Time); err == nil {
			p.clock, err = p.newClock(body, clocks)
		}
		return clocks, err
	}
	var counters []*clock
	if parts := p.dateParts(); parts != nil && len(p.Options.Time) == 0 {
		if c, err := p.newClock(body, parts); err == nil && c.spelling != "" {
			counters, clocks = append(counters, c), parts
		}
	}
	first := slices.IndexFunc(p.columns, func(c column) bool { return c.values+c.texts > 0 })
	for j, column := range p.columns {
		cell := body[0].cell(j)
		dated, named := !isNumber(cell) && isDate(cell), timeName.MatchString(column.name)
		if len(p.Options.Time) > 0 { // none: but dates cannot be values
			if dated {
				clocks = append(clocks, j)
			}
			continue
		}
		if column.values == 0 || slices.Contains(clocks, j) || slices.Contains(asked, j) || len(p.columns) == 1 ||
			!dated && !named && j != first && !indexName.MatchString(column.name) {
			continue
		}
		c, err := p.newClock(body, []int{j})
		if err != nil {
			return nil, err
		}
		if dated || named && (counters == nil || c.even(body)) && (j == first || c.orderly(body)) || c.counts(body, column.name) {
			counters, clocks = append(counters, c), append(clocks, j)
		}
	}
	// A date says more than a year, and a year more than an index.
	for _, c := range counters {
		if p.clock == nil || p.clock.spelling == "" && (c.spelling != "" || timeName.MatchString(c.name) && !timeName.MatchString(p.clock.name)) {
			p.clock = c
		}
	}
	for _, c := range counters {
		if c != p.clock {
			p.note("%q is left out, since it counts the rows (--columns)", c.name)
		}
	}
	return clocks, nil
}

func (c clock) orderly(body []record) bool {
	times := c.sample(body)
	if slices.IsSorted(times) {
		return true
	}
	slices.Reverse(times)
	return slices.IsSorted(times)
}

// counts judges a column by its values, where its name says little or nothing.
func (c clock) counts(body []record, name string) bool {
	if !c.even(body) || !c.orderly(body) {
		return false
	}
	times := c.sample(body)
	lowest, highest := slices.Min(times), slices.Max(times)
	ones := math.Abs(times[1]-times[0]) == 1 && lowest == math.Round(lowest)
	years := lowest >= 1000 && highest <= 2200 && highest-lowest <= float64(len(times))
	switch {
	case indexName.MatchString(name):
		return true
	case len(times) < 3 || name == "x1": // as generate names a coordinate
		return false
	case c.spelling != "" || ones && years:
		return true
	}
	decimalYears := years && highest-lowest > float64(len(times))/13
	return name == "" && (decimalYears || ones && (lowest == 0 || lowest == 1))
}

// dateParts finds a time that is spread over columns, such as a year and a quarter.
func (p *parser) dateParts() (parts []int) {
	find := func(name string) int {
		return slices.IndexFunc(p.columns, func(c column) bool { return strings.EqualFold(c.name, name) })
	}
	for _, names := range [][]string{{"year", "month", "day"}, {"year", "month"}, {"year", "quarter"}, {"date", "time"}} {
		parts = nil
		for _, name := range names {
			parts = append(parts, find(name))
		}
		if slices.Min(parts) >= 0 {
			return parts
		}
	}
	return nil
}
