package layout

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/source"
)

// A column is what the head of the file shows of one.
type column struct {
	name          string // empty without a header
	values, texts int
}

func (c column) isText() bool { return c.texts > 2*c.values }

func survey(records []source.Record, width int) []column {
	columns := make([]column, width)
	for j := range columns {
		columns[j] = surveyColumn(records, j)
	}
	return columns
}

func surveyColumn(records []source.Record, j int) (c column) {
	above := cell.Spelling(time.DateOnly) // quicker to try than all spellings
	for _, r := range records {
		text := r.Cell(j)
		if cell.IsMissing(text) || cell.IsStatus(text) {
			continue
		}
		number, _ := cell.CutFlag(text)
		if _, fits := above.Parse(text); fits || cell.IsNumber(number) {
			c.values++
		} else if fitting := cell.Spellings(text); len(fitting) > 0 {
			c.values++
			above = fitting[0]
		} else {
			c.texts++
		}
	}
	return c
}

// findHeader sets the columns, and returns the records below the header.
func (p *parser) findHeader(head []source.Record) ([]source.Record, error) {
	plain := uncommented(head)
	width := source.UsualWidth(plain)
	for i := 0; i < len(plain) && p.source.Separator == 0; i++ { // a sheet's rows end at their last value
		width = max(width, len(plain[i].Cells))
	}
	if width > maxWidth {
		return nil, spec.Errorf("there are %d columns, but the limit is 1000 dimensions (--series-in)", width)
	}
	start, names := 0, p.source.Names
	if names == nil {
		middle := plain[len(plain)/2:]
		start = p.firstRow(plain, survey(middle[:min(len(middle), 50)], width))
		if start < 0 {
			return nil, errNoRows
		}
		names = p.header(head[:slices.IndexFunc(head, func(r source.Record) bool { return r.Line == plain[start].Line })], plain[start], width)
	}
	body := plain[start:]
	p.columns = survey(body[:min(len(body), 10+20_000/width)], width)
	for j := range min(width, len(names)) {
		p.columns[j].name = strings.Join(strings.Fields(names[j]), " ")
	}
	return body, nil
}

// firstRow returns the index of the first record that holds data, or -1.
func (p *parser) firstRow(records []source.Record, columns []column) int {
	lead := leadColumn(records, columns)
	if lead < 0 {
		return -1
	}
	start := slices.IndexFunc(records, func(r source.Record) bool {
		if isRuler(r) {
			return false
		}
		if text := r.Cell(lead); !cell.IsMissing(text) && (len(columns) == 1 || !cell.IsStatus(text)) {
			return cell.IsValue(text) && (len(r.Cells) > 1 || len(columns) == 1)
		}
		return slices.ContainsFunc(r.Cells, cell.IsValue) || len(columns) == 1 && strings.Trim(r.Cells[0], "-") != ""
	})
	switch {
	case start < 0 || p.Header == "no":
	case start > 1 && len(records[start-2].Cells) == len(columns) && slices.ContainsFunc(records[start-1].Cells, cell.IsNumber) && !isRuler(records[start-1]):
		start-- // not a header but a first row with a mistake, which reading will name
	case start+1 == len(records):
	case p.Header == "yes" && (start == 0 || len(records[start-1].Cells) != len(columns)) || start == 0 && p.Header == "" && isNumbered(records[0], records[1]):
		start++
	}
	return start
}

// leadColumn returns the column whose first value marks the first row, or -1. It is the first one of
// values, unless that holds ids: those of the first series may be text, and the later ones numbers.
func leadColumn(records []source.Record, columns []column) int {
	lead := -1
	for j, c := range columns {
		if c.values == 0 || c.isText() {
			continue
		}
		if lead >= 0 || !repeatsText(records, j) {
			return j
		}
		lead = j
	}
	return lead
}

// repeatsText reports whether a column has the same text in two records that hold values.
func repeatsText(records []source.Record, j int) bool {
	seen := map[string]bool{}
	for _, r := range records {
		text := r.Cell(j)
		if cell.IsValue(text) || cell.IsMissing(text) || !slices.ContainsFunc(r.Cells, cell.IsValue) {
			continue
		}
		if seen[text] {
			return true
		}
		seen[text] = true
	}
	return false
}

func uncommented(records []source.Record) []source.Record {
	return slices.DeleteFunc(slices.Clone(records), func(r source.Record) bool { return r.Comment })
}

var ruler = regexp.MustCompile(`^(\(1\))?\(2\)\(3\)|^\(1\)\(2\)$`)

// isRuler recognizes (1), (2), (3), ..., with which offices number their columns.
func isRuler(r source.Record) bool { return ruler.MatchString(strings.Join(r.Cells, "")) }

// isNumbered recognizes 0, 1, 2, ..., the names that pandas gives to columns.
func isNumbered(r, below source.Record) bool {
	cells := r.Cells
	if cells[0] == "" {
		cells = cells[1:]
	} else if len(cells) < 2 || !strings.Contains(strings.Join(below.Cells, ""), ".") || below.Cells[0] == "1" {
		return false
	}
	for j, text := range cells {
		if text != strconv.Itoa(j) {
			return false
		}
	}
	return true
}

// header returns the names in the records above the first row, or nil.
func (p *parser) header(above []source.Record, first source.Record, width int) (names []string) {
	count := func(r source.Record) int { return len(slices.DeleteFunc(slices.Clone(r.Cells), cell.IsMissing)) }
	used, title := -1, -1
	for i, r := range above {
		// R and pandas leave out the name of the index.
		fits := count(r) >= max(count(first)-1, 1) && count(r) <= width && (count(r) > 1 || count(first) == 1 || r.Cells[0] == "")
		units := used >= 0 && !above[used].Comment && !slices.ContainsFunc(r.Cells, func(text string) bool { return text != "" && !strings.ContainsAny(text[:1], "[(-") })
		// A logger writes units and methods below the names, of which the first is that of the time.
		units = units || used >= 0 && !above[used].Comment && isTimeHeader(above[used], width) && !isTimeHeader(r, width)
		if fits && !units && p.Header != "no" && (!r.Comment || len(r.Cells) == width && (used < 0 || above[used].Comment)) {
			used = i
			if strings.EqualFold(r.Cell(0), "title") {
				title = i
			}
		}
	}
	// In a block of notes with a key and a text in each line, the title names the columns.
	if title >= 0 && used-title > 2 && !heading.Time.MatchString(above[used].Cell(0)) {
		used = title
	}
	if used < 0 {
		p.Note("line %d is the first row, with no header above it (--header)", first.Line)
		return nil
	}
	if len(above) > 1 || cell.IsNumber(above[used].Cell(1)) {
		p.Note("line %d is the header, and the rows start at line %d", above[used].Line, first.Line)
	}
	names = above[used].Cells
	if !slices.ContainsFunc(names, cell.IsNumber) { // a row of data could equal numbers
		p.names = names
	}
	if len(names) == width-1 && p.source.Separator != 0 && first.Cell(width-1) != "" {
		names = append([]string{""}, names...)
	}
	return names
}

func isTimeHeader(r source.Record, width int) bool {
	return width > 2 && len(r.Cells) == width && heading.Time.MatchString(r.Cells[0]) && !slices.Contains(r.Cells, "") && !slices.ContainsFunc(r.Cells, cell.IsValue)
}

// findGrain looks for a column that has years or quarters beside finer periods, as offices
// publish them. It returns a function that tells the rows of the coarser ones, or nil.
func (p *parser) findGrain(head []source.Record) (isCoarse func(source.Record) bool) {
	for j := range 8 { // the time is among the first columns
		if !slices.ContainsFunc(head, func(r source.Record) bool { return len(r.Cell(j)) <= 7 && cell.Months(r.Cell(j)) > 1 }) {
			continue
		}
		rows := map[int]int{}
		for _, r := range head {
			rows[cell.Months(r.Cell(j))]++
		}
		finest, name := 1, "months"
		if rows[1] == 0 {
			finest, name = 3, "quarters"
		}
		periods := len(head) - rows[0]
		if rows[finest] >= 3 && rows[finest] < periods && 2*periods > len(head) {
			p.Note("column %d has periods of different lengths, and only the %s are read", j+1, name)
			return func(r source.Record) bool { return cell.Months(r.Cell(j)) > finest }
		}
	}
	return nil
}
