package kernel

// block is the side of the square that the vector transpose moves at once.
const block = 8

// Transpose writes the rows × cols matrix a into dst as cols × rows. The two
// must not overlap.
func Transpose(rows, cols int, dst, a Mat) {
	if !fit(rows, cols, a) || !fit(cols, rows, dst) {
		return
	}
	if active.transpose == nil || rows < block || cols < block {
		transposeGo(rows, cols, dst, a)
		return
	}
	// The last square of a row or column steps back and overlaps its neighbour.
	for i := 0; i < rows; i += block {
		i := min(i, rows-block)
		for j := 0; j < cols; j += block {
			j := min(j, cols-block)
			active.transpose(&dst.Data[j*dst.Stride+i], dst.Stride, &a.Data[i*a.Stride+j], a.Stride)
		}
	}
}

func transposeGo(rows, cols int, dst, a Mat) {
	for i := range rows {
		for j, v := range a.row(i, cols) {
			dst.Data[j*dst.Stride+i] = v
		}
	}
}
