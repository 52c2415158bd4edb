// Package ids finds the columns that tell the series of a long table apart, and groups its rows by them.
package ids

import (
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/packed"
)

// ErrTooMany refuses a table with more series than the limit.
var ErrTooMany = spec.Errorf("it holds more series than the limit of %d", limit.MaxSeries)

// A Sign is the reason to take a column for an id.
type Sign int

// The signs, the strongest first.
const (
	ByFlag Sign = iota
	ByConvention
	ByName
	ByText
	ByValues // whole numbers
)

// A Label is a column that may tell series apart. Whether it does is known only at the
// end of the file, so each row's cell is kept as a number.
type Label struct {
	Column int
	Sign   Sign

	codes packed.Column // for each row an index into names
	names []string
	index map[string]int32 // nil once there are too many names
	last  int32
}

// NewLabel returns a label with no rows.
func NewLabel(column int, sign Sign) *Label {
	return &Label{Column: column, Sign: sign, index: map[string]int32{}}
}

// Overflowed reports whether the column has too many different cells to be an id. It then has no rows.
func (l *Label) Overflowed() bool { return l.index == nil }

// Add appends the cell of the next row.
func (l *Label) Add(cell string) {
	if l.Overflowed() {
		return
	}
	if l.names == nil || l.names[l.last] != cell {
		code, known := l.index[cell]
		if !known {
			cell = norm.NFC.String(strings.Clone(cell)) // a cell would keep its whole line in memory
			code, known = l.index[cell]                 // an accent can be encoded in two ways
		}
		if !known {
			code = int32(len(l.names))
			l.index[cell], l.names = code, append(l.names, cell)
		}
		l.last = code
	}
	l.codes.Append(float64(l.last))
	// Most columns of whole numbers are data, so they get less memory.
	if len(l.names) > limit.MaxSeries || l.Sign == ByValues && len(l.names) > limit.MaxSeries/10 {
		*l = Label{Column: l.Column, Sign: l.Sign}
	}
}

// Count returns the number of different cells.
func (l *Label) Count() int { return len(l.names) }

// Code numbers the cell of a row, in the order in which the cells first occur.
func (l *Label) Code(row int) int32 { return int32(l.codes.At(row)) }

// Cell returns the cell of a row.
func (l *Label) Cell(row int) string { return l.names[l.Code(row)] }

// Groups lists the rows of each series, in the order in which the file first names the series.
type Groups struct {
	rows   []int32
	starts []int32
}

// Split groups some number of rows by their labels. With no label they are one group.
func Split(labels []*Label, rows int) (Groups, error) {
	of, count := func(int) int32 { return 0 }, 1
	for _, l := range labels {
		if l.Overflowed() {
			return Groups{}, ErrTooMany
		}
		if count == 1 {
			of, count = l.Code, l.Count()
			continue
		}
		var refined packed.Column
		index := pairs{}
		for i := range rows {
			refined.Append(float64(index.number(of(i), l.Code(i))))
			if len(index) > limit.MaxSeries {
				return Groups{}, ErrTooMany
			}
		}
		of, count = func(i int) int32 { return int32(refined.At(i)) }, len(index)
	}
	// This is a counting sort, in which starts[k+1] moves from the start of group k to its end.
	g := Groups{rows: make([]int32, rows), starts: make([]int32, count+2)}
	for i := range rows {
		g.starts[of(i)+2]++
	}
	for k := range count {
		g.starts[k+2] += g.starts[k+1]
	}
	for i := range rows {
		next := &g.starts[of(i)+1]
		g.rows[*next] = int32(i)
		*next++
	}
	g.starts = g.starts[:count+1]
	return g, nil
}

// Count returns the number of groups.
func (g Groups) Count() int { return len(g.starts) - 1 }

// Rows returns those of group k, in the order of the file.
func (g Groups) Rows(k int) []int32 { return g.rows[g.starts[k]:g.starts[k+1]] }

// pairs numbers pairs of codes in the order in which they first occur.
type pairs map[[2]int32]int32

func (p pairs) number(a, b int32) int32 {
	n, known := p[[2]int32{a, b}]
	if !known {
		n = int32(len(p))
		p[[2]int32{a, b}] = n
	}
	return n
}
