package series

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/points"
)

// A Block is a part of a series that one model learns: some columns, in the rows from
// first up to end.
type Block struct {
	columns    []int
	first, end int

	// Names has a name for each column.
	Names []string
	// Raw holds the rows as the series has them, with NaN. In Rows the gaps are filled,
	// but not the rows after a column's last value. Neither may be changed.
	Raw, Rows [][]float64
	filled    int // values
	// Inputs and Times are those of the rows and of all later ones, or nil.
	Inputs     [][]float64
	InputNames []string
	Times      []time.Time
	// SuggestedSeasons is that of the series.
	SuggestedSeasons []int
}

// Unscored reports whether a value was missing.
func (b Block) Unscored(row, column int) bool { return math.IsNaN(b.Raw[row][column]) }

// blocks groups the columns that have their first and last values in the same rows.
// Nearly every series is one block.
func (s Series) blocks() []Block {
	var blocks []Block
	for j := range s.dim() {
		first, end := gaps.Span(s.Rows, j)
		i := slices.IndexFunc(blocks, func(b Block) bool { return b.first == first && b.end == end })
		if i < 0 {
			i, blocks = len(blocks), append(blocks, Block{first: first, end: end})
		}
		blocks[i].columns = append(blocks[i].columns, j)
	}
	for i, b := range blocks {
		blocks[i] = s.block(b.columns, b.first, b.end)
	}
	return blocks
}

func (s Series) block(columns []int, first, end int) Block {
	b := Block{columns: columns, first: first, end: end, Raw: s.Rows[first:end], SuggestedSeasons: s.SuggestedSeasons}
	if len(s.Times) >= end {
		b.Times = s.Times[first:]
	}
	if len(s.Inputs) > 0 {
		b.Inputs, b.InputNames = s.Inputs[first:], s.inputNames()
	}
	for _, j := range columns {
		b.Names = append(b.Names, s.column(j))
	}
	if len(columns) < s.dim() {
		b.Raw = make([][]float64, end-first)
		for t := range b.Raw {
			b.Raw[t] = points.Pick(s.Rows[first+t], columns)
		}
	}
	return b
}

// wholeBlock returns all columns as one block, as a model file needs them. It starts when
// all of them have begun. firstEnd is the row after the last value of the column that ends first.
func (s Series) wholeBlock() (b Block, firstEnd int, err error) {
	var columns []int
	first, firstEnd := 0, len(s.Rows)
	for j := range s.dim() {
		from, to := gaps.Span(s.Rows, j)
		columns, first, firstEnd = append(columns, j), max(first, from), min(firstEnd, to)
		if first >= firstEnd {
			return Block{}, 0, fmt.Errorf("one model needs rows that all columns have, but column %q shares none with those before it", s.column(j))
		}
	}
	return s.block(columns, first, len(s.Rows)), firstEnd, nil
}

// about starts a note on a block. It is empty if the block has all columns.
func (b Block) about(s Series) string {
	switch len(b.columns) {
	case s.dim():
		return ""
	case 1:
		return fmt.Sprintf("column %q: ", b.Names[0])
	}
	return fmt.Sprintf("column %q and %d more: ", b.Names[0], len(b.Names)-1)
}

// fill returns a block with its Rows.
func (s Series) fill(b Block, method gaps.Method, seasons []int) Block {
	b.Rows = b.Raw
	if !slices.ContainsFunc(b.Raw, func(row []float64) bool { return slices.ContainsFunc(row, math.IsNaN) }) {
		return b
	}
	if len(seasons) == 0 {
		seasons = s.SuggestedSeasons
	}
	// The value before a gap may lie outside the block.
	all := points.Clone(s.block(b.columns, 0, len(s.Rows)).Raw)
	for k := range b.columns {
		for _, t := range method.Fill(all, k, seasons) {
			if t >= b.first && t < b.end {
				b.filled++
			}
		}
	}
	b.Rows = all[b.first:b.end]
	return b
}

// carry repeats the last value of each column that ends early. Rows that have such a column are a copy.
func (b Block) carry() {
	for t := 1; t < len(b.Rows); t++ {
		for j, v := range b.Rows[t] {
			if math.IsNaN(v) {
				b.Rows[t][j] = b.Rows[t-1][j]
			}
		}
	}
}

// Carried checks a series, and returns all its columns from the row in which the last one
// begins. Each missing value repeats the one before it.
func (s Series) Carried() (Block, error) {
	if err := s.check(); err != nil {
		return Block{}, err
	}
	b, _, err := s.wholeBlock()
	if err != nil {
		return Block{}, err
	}
	b = s.fill(b, gaps.Previous, nil)
	b.carry()
	return b, nil
}
