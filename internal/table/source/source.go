// Package source turns a file of any format into records of text, one at a time.
package source

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/reading"
)

// A Record is one line of a file. Its cells are trimmed.
type Record struct {
	Line    int
	Cells   []string
	Comment bool
}

// Cell returns cell j, which is empty beyond the end of the line.
func (r Record) Cell(j int) string {
	if j < len(r.Cells) {
		return r.Cells[j]
	}
	return ""
}

// Filled reports whether a cell holds anything.
func Filled(cell string) bool { return cell != "" }

// A Source is an open table.
type Source struct {
	// Next gives the records that are not empty, and then io.EOF. It may reuse their cells.
	Next func() (Record, error)
	// Separator is 0 if the numbers were stored as numbers.
	Separator byte
	// Names are given by a format that has no header line. An array has an empty list.
	Names []string
	// IDs and Time name those columns, if the format says which they are.
	IDs, Time []string
	// Timeless is set if no column can be the time.
	Timeless bool
	// Lines is their number if it is known ahead, and else 0.
	Lines int
	// Formulas holds those of a workbook that have no stored value, as far as it has been read.
	Formulas Formulas

	workbook bool
	closers  []io.Closer
}

// CheckSize refuses a number of cells that is over the limit for the format.
func (s *Source) CheckSize(rows, columns int) error {
	if s.workbook {
		return limit.Cells(rows, columns)
	}
	return limit.Table(rows, columns)
}

// Close releases what the source has opened.
func (s *Source) Close() {
	for _, c := range s.closers {
		c.Close()
	}
}

const (
	maxBytes = 4 << 30
	// maxHeld bounds what must be held in memory: a workbook, or an archive that comes as a stream.
	maxHeld = 256 << 20
)

var errTooLarge = spec.Errorf("it is over the limit of 4 GB for a table")

// An Input is the content of a file.
type Input struct {
	stream io.Reader
	// again, unless it is nil, reads the content once more from its start.
	again func() (io.Reader, error)
	// file is nil unless any part of the content can be read at any time.
	file *io.SectionReader
	most int64 // the most bytes that it can have, if again is set
	// depth counts the archives around it.
	depth int
}

// Stream returns an input that can be read only once.
func Stream(r io.Reader) Input { return Input{stream: r} }

// File returns an input whose size is known.
func File(r io.ReaderAt, size int64) Input {
	again := func() (io.Reader, error) { return io.NewSectionReader(r, 0, size), nil }
	return Input{stream: io.NewSectionReader(r, 0, size), again: again, file: io.NewSectionReader(r, 0, size), most: size}
}

// Open tells the format from the file's first bytes, not from its name.
func Open(in Input, job *reading.Job) (s *Source, err error) {
	defer parallel.Recover(&err) // the libraries may panic on a damaged file
	if in.file != nil && in.file.Size() > maxBytes {
		return nil, errTooLarge
	}
	r := bufio.NewReaderSize(&limited{in.stream, maxBytes}, 1<<16)
	start, _ := r.Peek(8)
	starts := func(magic string) bool { return strings.HasPrefix(string(start), magic) }
	var open func(*io.SectionReader, int, *reading.Job) (*Source, error)
	switch {
	case starts(npyMagic):
		return openArray(r)
	case starts("\xd0\xcf\x11\xe0"):
		return nil, errors.New("it is an old or protected Excel file: save it as xlsx or CSV")
	case starts("BZh91AY") || starts("\xfd7zXZ") || starts("\x28\xb5\x2f\xfd"):
		return nil, errors.New("it is compressed, but not with gzip or zip: unpack it first")
	case starts("PK\x03\x04"):
		open = openZip
	case starts("\x1f\x8b"):
		open = openGzip
	case starts("PAR1\x15"):
		open = openParquet
	default:
		return openCounted(in, r, job)
	}
	if in.depth > 1 {
		return nil, errors.New("it is an archive within an archive: unpack it first")
	}
	if in.file == nil {
		data, err := io.ReadAll(io.LimitReader(r, maxHeld+1))
		if err != nil {
			return nil, err
		}
		if len(data) > maxHeld {
			return nil, spec.Errorf("it is over the limit of 256 MB for a workbook, or for Parquet or an archive that is not a file of its own")
		}
		in.file = io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))
	}
	return open(in.file, in.depth, job)
}

// openCounted opens text. If that could be over a limit, it first counts the bytes and
// lines, which is far quicker than parsing them.
func openCounted(in Input, r *bufio.Reader, job *reading.Job) (*Source, error) {
	lines := 0
	if in.again != nil && in.most > limit.MaxTableCells {
		content, err := in.again()
		if err == nil {
			lines, err = countLines(&limited{content, maxBytes})
		}
		if err != nil {
			return nil, err
		}
	}
	s, err := openText(r, job)
	if err == nil && s.Names == nil {
		s.Lines = lines
	}
	return s, err
}

func countLines(r io.Reader) (int, error) {
	var feeds, returns int
	buffer := make([]byte, 1<<18)
	for {
		n, err := r.Read(buffer)
		feeds += bytes.Count(buffer[:n], []byte{'\n'})
		returns += bytes.Count(buffer[:n], []byte{'\r'})
		switch lines := max(feeds, returns); {
		case lines > limit.MaxTableCells+headLines:
			return 0, spec.Errorf("its lines are over the limit of 200 million cells")
		case errors.Is(err, io.EOF):
			return lines, nil
		case err != nil:
			return 0, err
		}
	}
}

// limited returns an error at its limit, where io.LimitReader would report the end of the file.
type limited struct {
	io.Reader
	left int64
}

func (l *limited) Read(data []byte) (int, error) {
	n, err := l.Reader.Read(data)
	l.left -= int64(n)
	if l.left < 0 {
		return 0, errTooLarge
	}
	return n, err
}
