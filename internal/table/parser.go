package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
)

// maxWidth leaves room for columns that are not read.
const maxWidth = 20_000

type parser struct {
	Options
	*Table

	expected int  // lines that end in a number, if they were counted
	whole    bool // whether the head is all of the file
	columns  []column
	values   []int // the columns that are read
	decimal  byte
	clock    *clock // nil without a time column

	lines  []int32     // of each row
	times  []float64   // of each row, if there is a clock
	blocks [][]float64 // their values
}

func (o *Options) check() (err error) {
	for _, choice := range []struct {
		flag  string
		value *string
		valid []string
	}{
		{"--missing", &o.Missing, []string{"error", "interpolate", "previous", "drop"}},
		{"--uneven", &o.Uneven, []string{"error", "keep"}},
		{"--separator", &o.Separator, []string{"comma", "semicolon", "tab", "pipe", "space", "none"}},
		{"--decimal", &o.Decimal, []string{"point", "comma"}},
		{"--dates", &o.Dates, []string{"dmy", "mdy"}},
		{"--header", &o.Header, []string{"yes", "no"}},
	} {
		word := cmp.Or(map[string]string{",": "comma", ";": "semicolon", ".": "point"}[*choice.value], *choice.value)
		if word != "" {
			if *choice.value, err = spec.Choose(choice.flag, word, choice.valid); err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *parser) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); len(p.Notes) < 20 && !slices.Contains(p.Notes, note) {
		p.Notes = append(p.Notes, note)
	}
}

func (p *parser) read(s source) error {
	var head []record
	for size := 0; len(head) < headRecords && size < headBytes/8 && !p.whole; {
		r, err := s.next()
		if p.whole = errors.Is(err, io.EOF); err == nil {
			r.cells = slices.Clone(r.cells)
			head, size = append(head, r), size+min(len(r.cells), headBytes/80)
		} else if !p.whole {
			return err
		}
	}
	if len(head) == 0 {
		return errors.New("it is empty")
	}
	body, err := p.findLayout(head, s)
	if err != nil {
		return err
	}
	var footer error // is one only if no row follows
	for {
		var r record
		if len(body) > 0 {
			r, body = body[0], body[1:]
		} else if r, err = s.next(); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		if r.comment {
			continue
		}
		if err := p.add(r, s.separator); err != nil && p.isFooter(r) {
			footer = cmp.Or(footer, err)
			p.note("line %d is left out as a footer", r.line)
		} else if err = cmp.Or(footer, err); err != nil {
			return err
		}
	}
	return p.finish()
}

func (p *parser) findLayout(head []record, s source) ([]record, error) {
	body, err := p.findHeader(head, s)
	if err != nil {
		return nil, err
	}
	asked, err := p.pick("--columns", p.Options.Columns)
	if err != nil {
		return nil, err
	}
	sample := body
	for len(sample) > 1 && p.isFooter(sample[len(sample)-1]) {
		sample = sample[:len(sample)-1]
	}
	var clocks []int
	if !s.timeless {
		if clocks, err = p.findClock(sample, asked); err != nil {
			return nil, err
		}
	}
	if err := p.findValues(asked, clocks); err != nil {
		return nil, err
	}
	if s.separator == 0 {
		p.expected = 0
	}
	if err := cmp.Or(limit.Dim(len(p.values)), limit.Cells(p.expected-body[0].line+1, len(p.values))); err != nil {
		return nil, err
	}
	return body, p.findDecimal(sample, s.separator)
}

var summary = regexp.MustCompile(`(?i)^(total|sum|mean|average|source|notes?|generated|exported)\b`)

func (p *parser) isFooter(r record) bool {
	cells := slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
	return summary.MatchString(cells[0]) || len(cells) < len(p.columns) && !slices.ContainsFunc(cells, isValue)
}

func (p *parser) add(r record, separator byte) error {
	if n, width := len(r.cells), len(p.columns); n > width && slices.ContainsFunc(r.cells[width:], filled) || n <= slices.Max(p.values) && separator != 0 && separator != '\t' {
		return fmt.Errorf("line %d has %d cells, but the others have %d (--separator)", r.line, n, width)
	}
	dim := len(p.values)
	if err := limit.Cells(len(p.lines)+1, dim); err != nil {
		return err
	}
	if n := len(p.blocks); n == 0 || len(p.blocks[n-1]) == cap(p.blocks[n-1]) {
		p.blocks = append(p.blocks, make([]float64, 0, dim*min(1+len(p.lines), 1<<12)))
	}
	block := &p.blocks[len(p.blocks)-1]
	row := (*block)[len(*block):][:dim]
	for k, j := range p.values {
		cell := r.cell(j)
		v, ok := number(cell, p.decimal)
		switch {
		case ok && math.Abs(v) <= limit.MaxValue:
		case ok:
			return fmt.Errorf("line %d, column %q: %.40s is outside ±%g", r.line, p.name(j), cell, limit.MaxValue)
		case isMissing(cell):
			v = math.NaN()
		case isNumber(cell):
			return fmt.Errorf("line %d, column %q: %.40q has another decimal mark than the rest (--decimal)", r.line, p.name(j), cell)
		default:
			return fmt.Errorf("line %d, column %q: %.40q is not a number: correct it, or choose other --columns", r.line, p.name(j), cell)
		}
		row[k] = v
	}
	if p.clock != nil {
		at, ok := p.clock.read(r)
		if !ok {
			return fmt.Errorf("line %d, column %q: %.40q is not a time like the others: correct it, or give --time none", r.line, p.clock.name, p.clock.text(r))
		}
		p.times = append(p.times, at)
	}
	p.lines, *block = append(p.lines, int32(r.line)), (*block)[:len(*block)+dim]
	return nil
}

func (p *parser) finish() error {
	p.Rows = make([][]float64, 0, len(p.lines))
	for _, block := range p.blocks {
		p.Rows = slices.AppendSeq(p.Rows, slices.Chunk(block, len(p.values)))
	}
	if err := p.dropEmptyColumns(); err != nil {
		return err
	}
	for k, j := range p.values {
		p.Table.Columns = append(p.Table.Columns, cmp.Or(p.columns[j].name, fmt.Sprint("x", k+1)))
	}
	if p.clock != nil {
		if err := p.arrange(); err != nil {
			return err
		}
	}
	return p.fill()
}

func (p *parser) dropEmptyColumns() error {
	var kept, values []int
	for k, j := range p.values {
		if slices.ContainsFunc(p.Rows, func(row []float64) bool { return !math.IsNaN(row[k]) }) {
			kept, values = append(kept, k), append(values, j)
		} else if p.Options.Columns != nil {
			return fmt.Errorf("column %q has no numbers", p.name(j))
		} else if p.columns[j].name != "" {
			p.note("%q is left out, since it is empty", p.name(j))
		}
	}
	if kept == nil {
		return errors.New("it has no rows of numbers")
	}
	for i := 0; i < len(p.Rows) && len(kept) < len(p.values); i++ {
		for to, from := range kept {
			p.Rows[i][to] = p.Rows[i][from]
		}
		p.Rows[i] = p.Rows[i][:len(kept):len(kept)]
	}
	p.values = values
	return nil
}
