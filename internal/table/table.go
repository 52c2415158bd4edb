// Package table reads series from files as people save them, and writes them as CSV.
//
// A source turns a file into records of text. The first records settle the layout:
// the header, the time column and how numbers are written. The rest is streamed.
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
)

// A Table is a series of rows, oldest first.
type Table struct {
	Columns []string
	Rows    [][]float64
	// Time is nil if the file has no time column.
	Time *Time
	// Notes say what was assumed about the file.
	Notes []string

	filled [][]int // for each column, the rows that had no value
}

// Options settle what a file leaves open. Each is the flag of the same name, and may be empty.
type Options struct {
	Time, Columns                    []string // names, or numbers from 1
	Missing, Uneven                  string
	Separator, Decimal, Dates, Sheet string
	Header                           string
	// Causal keeps a filled value from depending on later rows.
	Causal bool
}

const maxBytes = 256 << 20

var errTooLarge = errors.New("it is over the limit of 256 MB for a table")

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

// countLines looks through a file that may hold too many cells, which is far quicker than parsing it.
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
		return nil, err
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

// open goes by the file's first bytes, not by its name.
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

// limited fails where io.LimitReader would end in silence.
type limited struct {
	io.Reader
	left int
}

func (l *limited) Read(data []byte) (int, error) {
	n, err := l.Reader.Read(data)
	if l.left -= n; l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
