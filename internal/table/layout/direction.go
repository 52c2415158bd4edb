package layout

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/source"
)

// An axis is a header that could be a row of times.
type axis struct {
	kind  axisKind
	name  string   // of the time
	steps []int    // the columns that have a time
	times []string // of each
}

// An axisKind says how surely a header holds times, the weakest first.
type axisKind int

const (
	numbered  axisKind = iota // names such as s1, s2, s3
	anonymous                 // no names, or those that a program makes up: V1, V2, V3 or 0, 1, 2
	counted                   // such as d_1, d_2, d_3
	years                     // or other numbers that look like times
	dates
)

// leastSteps is the number of columns below which rows with no times above them are no series.
const leastSteps = 6

var errDirection = errors.New("its series may be its rows or its columns: give --series-in rows or --series-in columns")

// findSideways returns the reader of a table that has a series in each row, or nil for any other.
func (p *parser) findSideways(head []source.Record) (*sideways, error) {
	forced := p.SeriesIn == "rows"
	speaksOfColumns := p.Time != nil || p.Columns != nil || p.Inputs != nil
	if len(head) == 0 || p.source.IDs != nil || !forced && (p.SeriesIn != "" || speaksOfColumns || p.source.Timeless) {
		return nil, nil
	}
	s := p.trySideways(head, forced)
	switch {
	case forced && s == nil:
		return nil, errNoRows
	case forced || s == nil:
		return s, nil
	}
	across, sure := s.judge()
	switch {
	case !sure:
		return nil, errDirection
	case !across:
		return nil, nil
	}
	return s, nil
}

// trySideways reads the head as if each row were a series. It returns nil if the header rules that out.
func (p *parser) trySideways(head []source.Record, forced bool) *sideways {
	s := &sideways{parser: p, header: p.source.Names, body: head}
	if s.header == nil {
		s.header, s.body = splitHeader(head, p.Header)
	}
	if len(s.body) == 0 {
		return nil
	}
	width := len(s.header)
	for _, r := range s.body {
		width = max(width, len(r.Cells))
	}
	s.surveyEnds(width)
	s.axis = findAxis(s.header, s.isLabel)
	if s.steps != nil {
		return s
	}
	if len(s.header) > 0 && !forced {
		return nil
	}
	s.axis = axis{kind: anonymous, name: "step"}
	for j := range width {
		switch {
		case !s.isLabel(j) && !heading.Label.MatchString(s.surveyed[j].name):
			s.steps, s.times = append(s.steps, j), append(s.times, strconv.Itoa(len(s.times)+1))
		case 2*j < width: // the numbers before it describe the series too
			s.steps, s.times = nil, nil
		}
	}
	if s.steps == nil {
		return nil
	}
	return s
}

// surveyEnds looks at the first and the last columns, since labels do not stand among the values.
func (s *sideways) surveyEnds(width int) {
	body := s.body[:min(len(s.body), 50)]
	s.surveyed = make([]column, width)
	for j := range s.surveyed {
		if j < 2*maxLabels || j >= width-maxLabels {
			s.surveyed[j] = surveyColumn(body, j)
		}
		if j < len(s.header) {
			s.surveyed[j].name = s.header[j]
		}
	}
}

func (s *sideways) isLabel(j int) bool { return j < len(s.surveyed) && s.surveyed[j].isText() }

// splitHeader returns the cells of the line that names the columns, or none, and the records below it.
func splitHeader(head []source.Record, flag string) ([]string, []source.Record) {
	count := func(r source.Record, holds func(string) bool) int {
		return len(slices.DeleteFunc(slices.Clone(r.Cells[:min(len(r.Cells), 100)]), func(text string) bool { return !holds(text) }))
	}
	first := slices.IndexFunc(head, func(r source.Record) bool { return count(r, cell.IsNumber) >= 2 })
	if first < 0 {
		return nil, nil
	}
	// Times can be numbers too, such as years.
	own := findAxis(head[first].Cells, func(int) bool { return false })
	for i := first - 1; i >= 0 && flag != "no"; i-- {
		r := head[i]
		if count(r, source.Filled) < 3 && count(r, source.Filled) < count(head[first], source.Filled) {
			continue // a title, or the name of a section
		}
		if own.kind < years || findAxis(r.Cells, func(int) bool { return false }).steps != nil || !repeatsNames(r) {
			return r.Cells, head[first:]
		}
		break
	}
	if flag == "yes" || flag == "" && own.steps != nil {
		return head[first].Cells, head[first+1:]
	}
	return []string{}, head[first:]
}

// repeatsNames reports whether a line spans columns with empty or equal cells, as the upper of two headers does.
func repeatsNames(r source.Record) bool {
	return len(slices.Compact(slices.Clone(r.Cells))) < len(r.Cells)
}

var (
	// timeInName finds the time in names such as 2020-01, X2020.01, d_12 and 1960 [YR1960].
	timeInName = regexp.MustCompile(`^(\D*?)[ _.]?(\d.*?)(?: \[\w+\])?$`)
	timeWords  = map[string]string{
		"d": "day", "day": "day", "w": "week", "wk": "week", "week": "week", "m": "month", "month": "month", "q": "quarter", "quarter": "quarter",
		"y": "year", "yr": "year", "year": "year", "h": "hour", "hour": "hour", "t": "step", "time": "step", "step": "step", "period": "step",
	}
)

// findAxis returns the longest row of times in a header. It has no columns if there are fewer than three.
func findAxis(header []string, isLabel func(j int) bool) (best axis) {
	tried := map[string]bool{}
	for probe := range min(len(header), 16) { // the first and the last cells may be anything
		text := header[len(header)-1-probe*max(len(header)/16, 1)]
		for _, prefix := range prefixesOf(text) {
			_, rest := cutName(text, prefix)
			for _, spelling := range append(cell.Spellings(rest), "") {
				if tried[prefix+"\n"+string(spelling)] {
					continue
				}
				tried[prefix+"\n"+string(spelling)] = true
				a := readAxis(header, prefix, spelling, isLabel)
				if len(a.steps) > len(best.steps) || len(a.steps) == len(best.steps) && a.kind > best.kind {
					best = a
				}
			}
		}
	}
	if len(best.steps) < 3 {
		return axis{}
	}
	return best
}

// prefixesOf returns what may stand before the time in a name: nothing, or all up to its first digit.
func prefixesOf(name string) []string {
	if parts := timeInName.FindStringSubmatch(name); parts != nil && parts[1] != "" {
		return []string{"", parts[1]}
	}
	return []string{""}
}

func cutName(name, prefix string) (fits bool, rest string) {
	if parts := timeInName.FindStringSubmatch(name); parts != nil && parts[1] == prefix {
		return true, parts[2]
	}
	return prefix == "", name
}

// readAxis collects the cells that are a prefix and then a date in some spelling, or without one a count.
func readAxis(header []string, prefix string, spelling cell.Spelling, isLabel func(j int) bool) axis {
	a := axis{kind: dates, name: "time"}
	var stamps []calendar.Stamp
	for j, name := range header {
		if j == headRecords && (len(stamps) == 0 || spelling == "" && len(calendar.Distinct(stamps)) < len(stamps)) {
			return axis{} // a row of data may be very long
		}
		fits, text := cutName(name, prefix)
		if !fits || isLabel(j) {
			continue
		}
		at, ok := cell.PlainNumber(text, '.')
		if spelling != "" {
			var t time.Time
			t, ok = spelling.Parse(text)
			at, ok = cell.Seconds(t), ok && (!cell.IsNumber(text) || t.Year() >= 1700 && t.Year() <= 2200)
		} else if month := monthOf(text); month > 0 {
			at, ok, text, prefix, a.name = float64(month), true, strconv.Itoa(month), "", "month"
		}
		if ok {
			a.steps, a.times, stamps = append(a.steps, j), append(a.times, text), append(stamps, calendar.Stamp{At: at})
		}
	}
	if len(stamps) == 0 || spelling != "" {
		return a
	}
	times := calendar.Times(stamps, false)
	isYear := func(at float64) bool { return at >= 1700 && at <= 2200 && at == math.Round(at) }
	missing, regular := calendar.CountMissing(times, 1)
	word := timeWords[strings.ToLower(prefix)]
	switch {
	case !calendar.IsOrderly(stamps) || len(calendar.Distinct(stamps)) < len(stamps):
		return axis{}
	case !slices.ContainsFunc(times, func(at float64) bool { return !isYear(at) }):
		a.kind, a.name = years, "year"
	case prefix == "" && isEvenCount(a.times):
		a.kind, a.name = years, "date"
	case a.name == "month":
		a.kind = counted
	case missing > 0 || !regular || times[0] != math.Round(times[0]) || word == "" && prefix == "" && times[0] > 1:
		return axis{}
	case word != "":
		a.kind, a.name = counted, word
	default:
		a.kind, a.name = numbered, "step"
		if prefix == "" || prefix == "V" {
			a.kind = anonymous
		}
		for i := range a.times {
			a.times[i] = strconv.Itoa(i + 1)
		}
	}
	return a
}

// isEvenCount reports whether some numbers are evenly spaced times, as a spreadsheet's days or from 1970.
func isEvenCount(times []string) bool {
	records := asRecords(times[:min(len(times), headRecords)], 1)
	c := clock.New(records, []int{0}, []string{"date"}, "")
	return c.Spelling.IsCount() && c.Format().IsEven(c.Sample(records))
}

func asRecords(cells []string, line int) (records []source.Record) {
	for _, text := range cells {
		records = append(records, source.Record{Line: line, Cells: []string{text}})
	}
	return records
}

func monthOf(name string) int {
	for _, layout := range []string{"Jan", "January"} {
		if len(name) < 3 || cell.HasDigit(name) {
			break
		}
		if t, err := time.Parse(layout, name); err == nil {
			return int(t.Month())
		}
	}
	return 0
}

// judge decides whether the rows are the series. The header and the other columns speak
// first. Where they leave it open, a series is what changes less from one cell to the next.
func (s *sideways) judge() (across, sure bool) {
	timed, ordered := s.hasTimeColumn()
	labelled := s.isLabelled()
	switch {
	case s.kind == dates:
		return true, !ordered
	case timed:
		return false, true
	case s.kind >= counted && labelled:
		return true, true
	case len(s.steps) < leastSteps || !labelled && (s.kind != anonymous && s.kind != years || !s.KeepPanel):
		return false, true
	case !labelled && s.source.Names != nil && len(s.header) == 0: // an array has a row for each time
		return false, true
	}
	down, far, along, ragged := s.roughness()
	wide := len(s.steps) > len(s.body) && (s.whole || len(s.steps) > headRecords)
	const clearly = 2
	switch {
	case along == 0 && down > 0 && !labelled: // such as a path along a diagonal
		return false, true
	case clearly*along < down:
		rowsInOrder := 3*down < far // as times would be
		return true, labelled || ragged || wide && !rowsInOrder
	case labelled && s.kind == anonymous: // the rows have names, and the columns have none
		return true, (wide || ragged) && !(clearly*down < along)
	case len(s.body) == 1:
		return true, true
	case wide && clearly*down < along:
		s.Note("the table is wider than long, and each column is taken for a series (--series-in)")
		return false, true
	}
	return false, !wide
}

// hasTimeColumn reports whether another column holds times, and whether those run down the rows in order.
func (s *sideways) hasTimeColumn() (timed, ordered bool) {
	for j, c := range s.surveyed {
		if c.values == 0 {
			continue
		}
		onAxis := slices.Contains(s.steps, j)
		dated := cell.IsOnlyDate(s.body[0].Cell(j))
		named := heading.Time.MatchString(c.name) || heading.Part.MatchString(c.name) || c.name == "t"
		if !dated && !named && (j > 0 || !onAxis || s.kind > anonymous) {
			continue
		}
		body := s.body[:min(len(s.body), 50)]
		column := clock.New(body, []int{j}, []string{c.name}, "")
		stamps := column.Sample(body)
		even := len(stamps) > 2 && len(calendar.Distinct(stamps)) == len(stamps) && calendar.IsOrderly(stamps) && column.Format().IsEven(stamps)
		timed, ordered = timed || dated || named || even && counts(column, stamps, ""), ordered || even
	}
	return timed, ordered
}

// isLabelled reports whether columns of text or ids give each row a name of its own.
func (s *sideways) isLabelled() bool {
	var labels []int
	for j, c := range s.surveyed {
		if _, onAxis := slices.BinarySearch(s.steps, j); !onAxis && (c.isText() || heading.Label.MatchString(c.name)) {
			labels = append(labels, j)
		}
	}
	seen := map[string]bool{}
	for _, r := range s.body {
		name := ""
		for _, j := range labels {
			name += r.Cell(j) + "\n"
		}
		seen[name] = true
	}
	return labels != nil && 10*len(seen) >= 9*len(s.body)
}

// roughness returns the mean relative difference between neighbours down the columns, between rows
// that are half the head apart, and between neighbours along the rows. It also says whether
// the rows end in many different places.
func (s *sideways) roughness() (down, far, along float64, ragged bool) {
	steps := s.steps[:min(len(s.steps), 2*headRecords)]
	rows, ends := points.New(len(s.body), len(steps)), map[int]bool{}
	for i, r := range s.body {
		end := 0
		for k, j := range steps {
			rows[i][k] = looseNumber(r.Cell(j))
			if !math.IsNaN(rows[i][k]) {
				end = k
			}
		}
		ends[end] = true
	}
	between := func(rowsApart, columnsApart int) float64 {
		var sum, count float64
		for i := rowsApart; i < len(rows); i++ {
			for k := columnsApart; k < len(steps); k++ {
				a, b := rows[i][k], rows[i-rowsApart][k-columnsApart]
				if size := math.Abs(a) + math.Abs(b); size <= math.MaxFloat64 {
					sum += math.Abs(a-b) / max(size, math.SmallestNonzeroFloat64)
					count++
				}
			}
		}
		return sum / count
	}
	return between(1, 0), between(len(rows)/2, 0), between(0, 1), len(ends) > 2
}

// looseNumber reads a cell with either decimal mark, or gives NaN.
func looseNumber(text string) float64 {
	for _, decimal := range []byte{'.', ','} {
		if v, ok := cell.Number(text, decimal); ok {
			return v
		}
	}
	return math.NaN()
}
