package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// transpose emits the 8×8 transpose that both instruction sets use.
func transpose() {
	function("transposeBlock", "dst *float32, dstRow int, a *float32, aRow int")
	dst, dstRow, a, aRow := param("dst"), stride("dstRow"), param("a"), stride("aRow")
	var v [8]vec
	for i := range v {
		v[i] = b.YMM()
		b.VMOVUPS(operand.Mem{Base: a}, v[i])
		b.ADDQ(aRow, a)
	}
	// Three rounds interleave single floats, pairs and halves.
	pair := func(i, j int, low, high func(x, y, to operand.Op)) {
		first, second := b.YMM(), b.YMM()
		low(v[j], v[i], first)
		high(v[j], v[i], second)
		v[i], v[j] = first, second
	}
	for i := 0; i < 8; i += 2 {
		pair(i, i+1, func(x, y, to operand.Op) { b.VUNPCKLPS(x, y, to) }, func(x, y, to operand.Op) { b.VUNPCKHPS(x, y, to) })
	}
	for _, i := range []int{0, 1, 4, 5} {
		pair(i, i+2, func(x, y, to operand.Op) { b.VUNPCKLPD(x, y, to) }, func(x, y, to operand.Op) { b.VUNPCKHPD(x, y, to) })
	}
	for i := range 4 {
		pair(i, i+4,
			func(x, y, to operand.Op) { b.VPERM2F128(operand.U8(0x20), x, y, to) },
			func(x, y, to operand.Op) { b.VPERM2F128(operand.U8(0x31), x, y, to) })
	}
	for _, i := range []int{0, 2, 1, 3, 4, 6, 5, 7} {
		b.VMOVUPS(v[i], operand.Mem{Base: dst})
		b.ADDQ(dstRow, dst)
	}
	finish()
}
