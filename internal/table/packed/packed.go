// Package packed stores numbers in little memory. Counts, codes and times take one to four
// bytes each, and any other number eight.
package packed

import (
	"encoding/binary"
	"math"
)

// A Block is a list of numbers that does not change.
type Block struct {
	data  []byte
	base  float64 // whole numbers are stored as their steps from this one
	step  float64
	count int32
	width int32 // in bytes
}

// Pack returns a block that gives the values back exactly.
func Pack(values []float64) Block {
	b := Block{count: int32(len(values))}
	b.base, b.step, b.width = measure(values)
	b.data = make([]byte, len(values)*int(b.width))
	for i, v := range values {
		switch b.width {
		case 1:
			b.data[i] = byte((v - b.base) / b.step)
		case 2:
			binary.LittleEndian.PutUint16(b.data[2*i:], uint16((v-b.base)/b.step))
		case 4:
			binary.LittleEndian.PutUint32(b.data[4*i:], uint32((v-b.base)/b.step))
		case 8:
			binary.LittleEndian.PutUint64(b.data[8*i:], math.Float64bits(v))
		}
	}
	return b
}

func measure(values []float64) (base, step float64, width int32) {
	lowest, highest := math.Inf(1), math.Inf(-1)
	var divisor int64 // of all differences, such as a day for dates
	for _, v := range values {
		if v != math.Floor(v) || math.Abs(v) > 1<<52 {
			return 0, 1, 8
		}
		lowest, highest = min(lowest, v), max(highest, v)
		for rest := int64(math.Abs(v - values[0])); rest > 0 && divisor != 1; {
			divisor, rest = rest, divisor%rest
		}
	}
	step = float64(max(divisor, 1))
	for _, width := range []int32{0, 1, 2, 4} {
		if (highest-lowest)/step < float64(int64(1)<<(8*width)) {
			return lowest, step, width
		}
	}
	return 0, 1, 8
}

// Len returns the number of values.
func (b *Block) Len() int { return int(b.count) }

// At returns value i.
func (b *Block) At(i int) float64 {
	switch b.width {
	case 0:
		return b.base
	case 1:
		return b.base + b.step*float64(b.data[i])
	case 2:
		return b.base + b.step*float64(binary.LittleEndian.Uint16(b.data[2*i:]))
	case 4:
		return b.base + b.step*float64(binary.LittleEndian.Uint32(b.data[4*i:]))
	}
	return math.Float64frombits(binary.LittleEndian.Uint64(b.data[8*i:]))
}

const blockSize = 1024

// A Column is a list of numbers that grows without being copied. The zero value is empty.
type Column struct {
	blocks []Block
	tail   []float64
}

// Append adds a value at the end.
func (c *Column) Append(v float64) {
	c.tail = append(c.tail, v)
	if len(c.tail) == blockSize {
		c.blocks = append(c.blocks, Pack(c.tail))
		c.tail = c.tail[:0]
	}
}

// Len returns the number of values.
func (c *Column) Len() int { return len(c.blocks)*blockSize + len(c.tail) }

// At returns value i.
func (c *Column) At(i int) float64 {
	if block := i / blockSize; block < len(c.blocks) {
		return c.blocks[block].At(i % blockSize)
	}
	return c.tail[i%blockSize]
}

// Every reports whether something holds for all values.
func (c *Column) Every(holds func(float64) bool) bool {
	for i := range c.Len() {
		if !holds(c.At(i)) {
			return false
		}
	}
	return true
}
