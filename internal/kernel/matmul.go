package kernel

import "math/bits"

// Strided is the left operand of a product. Its two strides express a
// transpose, or the overlapping windows of a convolution, without a copy.
type Strided struct {
	// Data starts at the first element.
	Data []float32
	// Row and Col are the distances in Data to the next row and to the next column.
	Row, Col int
}

// Plain reads m as it is.
func (m Mat) Plain() Strided { return Strided{m.Data, m.Stride, 1} }

// T reads m transposed.
func (m Mat) T() Strided { return Strided{m.Data, 1, m.Stride} }

var one = []float32{1}

// Ones is a matrix of ones in any size: Ones()·b sums the rows of b.
func Ones() Strided { return Strided{Data: one} }

// tileFunc computes count tiles, one below the other. The last vector of each
// row has tail lanes. A nil start stands for zero.
type tileFunc func(count, k, tail int, c *float32, cRow int, start *float32, startRow int,
	a *float32, aRow, aCol int, b *float32, bRow int)

// A strip covers a fixed number of vectors of every row.
type strip struct {
	vectors int
	tiles   []tileFunc // of one row, of two rows, and so on
}

// tiling lists the register tiles of one instruction set.
type tiling struct {
	lanes     int
	narrowest int // the fewest columns that a tile can take
	// strips begins with the two fastest widths, which together can cover any long row.
	// The other widths follow, for the end of a row.
	strips []strip
	flat   []strip // wider ones, which hide the latency of a product with few rows
}

// MatMul sets c = start + a·b, where c is m×n and a is m×k. start may be the
// zero Mat, a repeated Row, or c itself.
//
// Each element sums its k terms in order, so a row's result does not depend on
// how many rows are computed with it.
func MatMul(m, n, k int, c, start Mat, a Strided, b Mat) {
	if m <= 0 || n <= 0 {
		return
	}
	t := active.tiles
	if t == nil || k <= 0 || n < t.narrowest {
		matMulGo(m, n, k, c, start, a, b)
		return
	}
	c.check(m, n)
	b.check(k, n)
	_ = a.Data[uint((m-1)*a.Row)+uint((k-1)*a.Col)]
	if start.Data != nil {
		start.check(m, n)
	}
	for j, vectors := 0, (n+t.lanes-1)>>bits.TrailingZeros(uint(t.lanes)); j < n; {
		s := t.pick(m, vectors)
		if m == 1 && s.vectors == vectors { // With one row, the loops below would take a quarter of the time.
			s.tiles[0](1, k, n-j-(vectors-1)*t.lanes, &c.Data[j], 0, start.address(0, j), 0, &a.Data[0], a.Row, a.Col, &b.Data[j], b.Stride)
			return
		}
		// The heights of the tiles differ by at most one, because a low tile is slow.
		count, height := 1, m
		if m > len(s.tiles) {
			count = divideUp(m, len(s.tiles))
			height = divideUp(m, count)
		}
		tall := m - count*(height-1)
		for ; s.fits(vectors); j, vectors = j+s.vectors*t.lanes, vectors-s.vectors {
			tail := min(n-j-(s.vectors-1)*t.lanes, t.lanes)
			// One call runs the tall tiles, and a second those that are one row lower.
			run, rows := tall, height
			for i := 0; i < m; {
				s.tiles[rows-1](run, k, tail, &c.Data[i*c.Stride+j], c.Stride, start.address(i, j), start.Stride,
					&a.Data[i*a.Row], a.Row, a.Col, &b.Data[j], b.Stride)
				i += run * rows
				run, rows = count-tall, height-1
			}
		}
	}
}

// address returns that of an element, or nil for the zero Mat.
func (m *Mat) address(row, col int) *float32 {
	if m.Data == nil {
		return nil
	}
	return &m.Data[row*m.Stride+col]
}

func divideUp(a, b int) int { return int(uint32(a+b-1) / uint32(b)) }

// fits reports whether the strip may take the next of the remaining vectors. It never
// leaves a single one, because the last vector of a row may need a neighbour to overlap.
func (s *strip) fits(vectors int) bool { return vectors == s.vectors || vectors > s.vectors+1 }

func (s *strip) divides(rows int) bool { return uint32(rows)%uint32(len(s.tiles)) == 0 }

// pick returns the strip for the next of the remaining vectors.
func (t *tiling) pick(rows, vectors int) *strip {
	for i := range t.flat {
		if s := &t.flat[i]; rows <= len(s.tiles) && s.fits(vectors) {
			return s
		}
	}
	// Each call of a tile has a cost, so a strip is best if it ends the rows, and next best if its tiles all have one height.
	for i := range t.strips {
		if s := &t.strips[i]; s.vectors == vectors {
			return s
		}
	}
	first, second := &t.strips[0], &t.strips[1]
	if !first.fits(vectors) || second.fits(vectors) && second.divides(rows) && !first.divides(rows) {
		return second
	}
	return first
}

func matMulGo(m, n, k int, c, start Mat, a Strided, b Mat) {
	for i := range m {
		out := c.row(i, n)
		if start.Data == nil {
			clear(out)
		} else {
			copy(out, start.row(i, n))
		}
		p, at := 0, i*a.Row
		for ; p+4 <= k; p, at = p+4, at+4*a.Col {
			a0, a1, a2, a3 := a.Data[at], a.Data[at+a.Col], a.Data[at+2*a.Col], a.Data[at+3*a.Col]
			b0, b1, b2, b3 := b.row(p, n), b.row(p+1, n), b.row(p+2, n), b.row(p+3, n)
			for j, sum := range out {
				out[j] = sum + a0*b0[j] + a1*b1[j] + a2*b2[j] + a3*b3[j]
			}
		}
		for ; p < k; p, at = p+1, at+a.Col {
			factor := a.Data[at]
			for j, v := range b.row(p, n) {
				out[j] += factor * v
			}
		}
	}
}
