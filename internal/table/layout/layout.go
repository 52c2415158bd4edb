// Package layout finds how the records of a file make a table: its direction, its header, and which
// columns hold the time, the ids and the values. It decides from the head of the file, streams
// the rest into packed columns, and gives the rows of each series in the order of the file.
package layout

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/ids"
	"github.com/foretrack/foretrack/internal/table/reading"
	"github.com/foretrack/foretrack/internal/table/source"
)

// A Table holds the numbers and times of a file, by series.
type Table struct {
	// Columns names the values of a row. The last ones are inputs.
	Columns []string
	// Inputs is the number of those.
	Inputs int
	// IDs names the id columns. It is nil if the table is one series.
	IDs []string
	// HasLabels is set if some columns could be ids, whether or not they are.
	HasLabels bool
	// Time names the time, or is empty if there is none.
	Time   string
	Format calendar.Format
	// Count is the number of series, and Longest the one with the most rows.
	Count, Longest int
	// Group returns a copy of a series.
	Group func(k int) Group
}

// A Group is a series as the file has it.
type Group struct {
	// ID holds its cell in each id column.
	ID []string
	// Rows is not empty, and has NaN for a missing value.
	Rows   [][]float64
	Stamps []calendar.Stamp
	// Err names a cell of the series that could not be read.
	Err error
}

const (
	// The layout is found from the head of a file: this many records, or cells.
	headRecords, headCells = 1000, 1 << 17
	// maxWidth leaves room for columns that are not read.
	maxWidth = 20_000
)

// A parser holds what is known about a file so far.
type parser struct {
	*reading.Job
	source *source.Source

	whole    bool // whether the head is all of the file
	columns  []column
	names    []string     // the cells of the header
	values   []int        // the columns that are read
	inputs   []int        // the last of those, which hold inputs
	texts    []int        // the columns of text
	counters []int        // the columns that count the rows, but are not the time
	clock    *clock.Clock // nil without a time column
	labels   []*ids.Label // the columns that may hold ids
	numbers  numbers
}

// Read reads all records of a source.
func Read(s *source.Source, job *reading.Job) (*Table, error) {
	p := &parser{Job: job, source: s}
	if s.IDs != nil && p.Time == nil && p.ID == nil {
		p.Time, p.ID = s.Time, s.IDs
	}
	head, err := p.readHead()
	if err != nil {
		return nil, err
	}
	if across, err := p.findSideways(uncommented(head)); err != nil {
		return nil, err
	} else if across != nil {
		return across.read()
	}
	return p.readDown(head)
}

func (p *parser) readHead() (head []source.Record, err error) {
	for size := 0; len(head) < headRecords && size < headCells && !p.whole; {
		r, err := p.source.Next()
		p.whole = errors.Is(err, io.EOF)
		if err == nil {
			r.Cells = slices.Clone(r.Cells)
			head, size = append(head, r), size+min(len(r.Cells), headCells/10)
		} else if !p.whole {
			return nil, err
		}
	}
	if len(head) == 0 {
		return nil, errors.New("it is empty")
	}
	return head, nil
}

// eachRecord calls add for the records of the body, and then for the rest of the file.
// One that fails is left out if it looks like a footer and no row follows.
func (p *parser) eachRecord(body []source.Record, add func(source.Record) error) (err error) {
	var footer error
	for {
		var r source.Record
		if len(body) > 0 {
			r, body = body[0], body[1:]
		} else if r, err = p.source.Next(); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if r.Comment {
			continue
		}
		if p.names != nil && slices.Equal(r.Cells, p.names) {
			p.Note("the lines that repeat the header are left out")
			continue
		}
		err := add(r)
		if err != nil && p.isFooter(r) {
			footer = cmp.Or(footer, err)
			p.Note("line %d is left out as a footer", r.Line)
		} else if footer != nil || err != nil {
			return cmp.Or(footer, err)
		}
	}
}

// readDown reads a table that has a row for each time.
func (p *parser) readDown(head []source.Record) (*Table, error) {
	var isCoarse func(source.Record) bool
	if !reading.IsNone(p.Time) {
		isCoarse = p.findGrain(head)
	}
	if isCoarse != nil {
		head = slices.DeleteFunc(head, isCoarse)
	}
	body, err := p.findHeader(head)
	if err == nil {
		err = p.findRoles(body)
	}
	if err != nil {
		return nil, err
	}
	rows := p.newRows()
	err = p.eachRecord(body, func(r source.Record) error {
		if isCoarse != nil && isCoarse(r) {
			return nil
		}
		return rows.add(r)
	})
	if err != nil {
		return nil, err
	}
	return rows.finish()
}

// findRoles decides which columns hold the time, the values and the inputs, and which may hold ids.
func (p *parser) findRoles(body []source.Record) error {
	asked, err := p.pick("--columns", p.Columns)
	if err != nil {
		return err
	}
	if err := p.pickInputs(asked); err != nil {
		return err
	}
	idColumns, err := p.pickIDs()
	if err != nil {
		return err
	}
	if slices.ContainsFunc(idColumns, p.isInput) {
		return spec.Errorf("a column is named in both --id and --inputs")
	}
	for len(body) > 1 && p.isFooter(body[len(body)-1]) {
		body = body[:len(body)-1]
	}
	body = slices.DeleteFunc(slices.Clone(body), func(r source.Record) bool { return r.Line != body[0].Line && slices.Equal(r.Cells, p.names) })
	var clocks []int
	if !p.source.Timeless {
		if clocks, err = p.findClock(body, asked, idColumns); err != nil {
			return err
		}
		p.labels = p.findLabels(body, p.clock, slices.Concat(asked, p.inputs), idColumns)
	}
	if p.clock != nil && p.clock.Spelling == cell.Serial {
		p.Note("%q is read as a spreadsheet's day numbers, in the 1900 system", p.clock.Name)
	}
	if err := p.findValues(asked, slices.Concat(clocks, idColumns, p.inputs)); err != nil {
		return err
	}
	p.values = slices.Concat(p.values, p.inputs)
	if err := cmp.Or(limit.Dim(len(p.values)), p.source.CheckSize(p.source.Lines-body[0].Line+1, len(p.values))); err != nil {
		return err
	}
	return p.findDecimal(body, p.values)
}
