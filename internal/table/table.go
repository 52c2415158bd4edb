// Package table reads series from files as people save them, and writes them as CSV.
//
// A source turns a file into records of text. The first records settle the layout:
// the header, the time column and how numbers are written. The rest is streamed. When
// all rows are known, they are split by their ids, if they have any, and each series
// is put on its calendar.
package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Table is a series of rows, oldest first, or a panel of such series.
type Table struct {
	// Columns holds the names of the columns of values.
	Columns []string
	// Rows is nil for a panel.
	Rows [][]float64
	// InputNames holds the names of the inputs.
	InputNames []string
	// InputRows has the inputs of each row, and then those of the rows to forecast. It is nil for a panel.
	InputRows [][]float64
	// Time is nil for a panel, and if the file has no time column.
	Time *Time
	// Panel is set if the file has the long layout and Options.KeepPanel is set.
	Panel *Panel
	// Notes say what was assumed about the file.
	Notes []string

	filled [][]int // for each column, the rows that had no value
}

// Options settle what a file leaves open. The zero value works. Each text is the
// value of the flag of the same name.
type Options struct {
	// Time, Columns and ID choose columns by name, or by number from 1.
	Time, Columns, ID []string
	// Inputs chooses in the same way the columns that are known ahead. It needs KeepGaps.
	Inputs []string
	// Missing and Uneven say how to treat missing values and irregular times.
	Missing, Uneven string
	// Separator, Decimal and Dates say how a text file is written.
	Separator, Decimal, Dates string
	// Sheet names a sheet of a workbook, or an array of an npz file.
	Sheet string
	// Header says whether the columns have names.
	Header string
	// Causal keeps a filled value from depending on later rows.
	Causal bool
	// KeepGaps leaves missing values as NaN for the caller to fill, unless Missing is
	// "error" or "drop". Without it every row is complete.
	KeepGaps bool
	// KeepPanel returns the series of a long table one by one. Without it they become
	// the columns of one table.
	KeepPanel bool
	// LoneID takes a table for a long one even if a column such as unique_id names only one series.
	LoneID bool
}

const maxBytes = 256 << 20

var errTooLarge = spec.Errorf("it is over the limit of 256 MB for a table")

// Read reads a file of text, an xlsx workbook, or a NumPy array.
func Read(path string, options Options) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var t *Table
	if info, _ := f.Stat(); info != nil && info.IsDir() {
		err = errors.New("it is a folder, not a file")
	} else if info != nil && info.Size() > maxBytes {
		err = errTooLarge
	} else {
		t, err = parse(f, options, countLines(f, info))
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Parse is [Read] for a stream.
func Parse(r io.Reader, options Options) (*Table, error) { return parse(r, options, 0) }

// countLines counts the lines that end in a number, if the file is large enough to hold
// too many cells. That is far quicker than parsing it.
func countLines(f *os.File, info os.FileInfo) (n int) {
	if info == nil || info.Size() < 2*limit.MaxCells {
		return 0
	}
	buffer, previous := make([]byte, 1<<16), byte(0)
	for offset := int64(0); ; offset += int64(len(buffer)) {
		size, err := f.ReadAt(buffer, offset)
		for _, c := range buffer[:size] {
			if (c == '\n' || c == '\r') && (previous >= '0' && previous <= '9' || previous == '"') {
				n++
			}
			previous = c
		}
		if err != nil {
			return n
		}
	}
}

func parse(r io.Reader, options Options, lines int) (*Table, error) {
	if err := options.check(); err != nil {
		return nil, err
	}
	p := &parser{Options: options, Table: new(Table), expected: lines}
	s, err := p.open(bufio.NewReaderSize(&limited{r, maxBytes}, 1<<16))
	if err != nil {
		return nil, err
	}
	if s.close != nil {
		defer s.close()
	}
	if err := p.read(s); err != nil {
		return nil, p.formulas.explain(err)
	}
	return p.Table, nil
}

// A record is one line of a file. Its cells are trimmed.
type record struct {
	line    int
	cells   []string
	comment bool
}

// A source gives the records that are not empty, and then io.EOF. It may reuse their cells.
type source struct {
	next  func() (record, error)
	close func()
	// separator is 0 if the numbers were stored as numbers.
	separator byte
	// names are given by a source that has no header line.
	names []string
	// timeless is set if no column can be the time.
	timeless bool
}

// open tells the format from the file's first bytes, not from its name.
func (p *parser) open(r *bufio.Reader) (s source, err error) {
	start, _ := r.Peek(8)
	switch {
	case bytes.HasPrefix(start, []byte(npyMagic)):
		return openArray(r)
	case bytes.HasPrefix(start, []byte("PK\x03\x04")):
		defer parallel.Recover(&err)
		return p.openArchive(r)
	case bytes.HasPrefix(start, []byte("\xd0\xcf\x11\xe0")):
		return s, errors.New("it is an old or protected Excel file: save it as xlsx or CSV")
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return s, errors.New("it is compressed with gzip: unpack it first")
	}
	return p.openText(r)
}

// limited returns an error at its limit, where io.LimitReader would report the end of the file.
type limited struct {
	io.Reader
	left int
}

func (l *limited) Read(data []byte) (int, error) {
	n, err := l.Reader.Read(data)
	l.left -= n
	if l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
