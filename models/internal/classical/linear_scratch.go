package classical

import "sync"

// scratches keeps memory between fits. A fit needs dozens of triangles, which would
// otherwise be half of all that a tracker allocates.
var scratches = sync.Pool{New: func() any { return new(scratch) }}

// A scratch hands out zeroed memory, which is valid until release.
type scratch struct {
	cells      []float64
	rows       [][]float64
	candidates []candidate
}

func borrowScratch() *scratch {
	s, _ := scratches.Get().(*scratch)
	return s
}

func (s *scratch) release() {
	s.cells, s.rows, s.candidates = s.cells[:0], s.rows[:0], s.candidates[:0]
	scratches.Put(s)
}

// floats starts every slice at a multiple of 16 bytes. The order in which gonum sums
// depends on that, and the bits of a fit must not depend on the fits before it.
func (s *scratch) floats(n int) []float64 { return take(&s.cells, n+n%2)[:n:n] }

func (s *scratch) matrix(rows, columns int) [][]float64 {
	matrix, cells := take(&s.rows, rows), s.floats(rows*columns)
	for i := range matrix {
		matrix[i] = cells[i*columns:][:columns:columns]
	}
	return matrix
}

// take lengthens a block by n zeros and returns them. It replaces a block that is full.
func take[T any](block *[]T, n int) []T {
	if len(*block)+n > cap(*block) {
		*block = make([]T, 0, 2*cap(*block)+n)
	}
	at := len(*block)
	*block = (*block)[:at+n]
	taken := (*block)[at : at+n : at+n]
	clear(taken)
	return taken
}
