package main

import (
	"fmt"
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa hides the differences between AVX-512 and AVX2. Both run the same
// arithmetic in the same order, so they give the same bits.
type isa struct {
	name string
	tiling
}

var (
	avx512 = isa{"AVX512", tiling{lanes: 16, narrowest: 1, strips: []shape{{8, 2}, {8, 3}, {8, 1}}, flat: []shape{{1, 8}, {1, 6}, {2, 4}}}}
	avx2   = isa{"AVX2", tiling{lanes: 8, narrowest: 1, strips: []shape{{6, 2}, {4, 3}, {8, 1}, {3, 4}}, flat: []shape{{1, 8}, {2, 4}}}}
)

type vec = reg.VecVirtual

func (x isa) wide() bool { return x.lanes == 16 }

func (x isa) vec() vec {
	if x.wide() {
		return b.ZMM()
	}
	return b.YMM()
}

// A prefix selects the first lanes of a vector. Nil stands for all of them.
type prefix struct{ mask, count reg.Register }

// first returns the prefix of count lanes, for 0 ≤ count ≤ lanes.
func (x isa) first(count reg.Register) *prefix {
	if x.wide() {
		at, k := b.GP64(), b.K()
		b.MOVQ(operand.I32(-1), at)
		b.BZHIQ(count, at, at)
		b.KMOVW(at.As32(), k)
		return &prefix{k, count}
	}
	v := b.YMM()
	b.VMOVQ(count, v.AsX())
	b.VPBROADCASTD(v.AsX(), v)
	b.VPCMPGTD(laneNumbers(), v, v)
	return &prefix{v, count}
}

// load reads a vector; lanes outside the prefix are not touched, and read as zero.
func (x isa) load(from operand.Mem, part *prefix, to vec) {
	switch {
	case part == nil:
		b.VMOVUPS(from, to)
	case x.wide():
		b.VMOVUPS_Z(from, part.mask, to)
	default:
		b.VMASKMOVPS(from, part.mask, to)
	}
}

// store writes a whole vector, or a prefix that is shorter than one.
func (x isa) store(to operand.Mem, part *prefix, from vec) {
	switch {
	case part == nil:
		b.VMOVUPS(from, to)
	case x.wide():
		b.VMOVUPS(from, part.mask, to)
	default:
		storePieces(from, part.count, to)
	}
}

var labels int

// storePieces writes four, two and one lanes as the bits of count say, because
// AVX2's masked store is slow on AMD processors.
func storePieces(from vec, count reg.Register, to operand.Mem) {
	at, rest := b.GP64(), b.XMM()
	b.LEAQ(to, at)
	b.VMOVAPS(from.AsX(), rest)
	piece := func(lanes int, write func(to operand.Mem)) {
		labels++
		skip := fmt.Sprint("skip", labels)
		b.TESTQ(operand.I32(lanes), count)
		b.JZ(jump(skip))
		write(operand.Mem{Base: at})
		b.ADDQ(operand.U8(4*lanes), at)
		b.Label(skip)
	}
	piece(4, func(to operand.Mem) {
		b.VMOVUPS(rest, to)
		b.VEXTRACTF128(operand.U8(1), from, rest)
	})
	piece(2, func(to operand.Mem) {
		b.VMOVLPS(rest, to)
		b.VMOVHLPS(rest, rest, rest)
	})
	piece(1, func(to operand.Mem) { b.VMOVSS(rest, to) })
}

var data = map[string]operand.Mem{}

// table returns read-only data of 16 words, which it emits on first use.
func table(name string, word func(lane int) uint32) operand.Mem {
	if _, ok := data[name]; !ok {
		data[name] = b.GLOBL(name, b.RODATA|b.NOPTR)
		for i := 0; i < 16; i += 2 {
			b.DATA(4*i, operand.U64(uint64(word(i))|uint64(word(i+1))<<32))
		}
	}
	return data[name]
}

func laneNumbers() operand.Mem {
	return table("lanes", func(lane int) uint32 { return uint32(lane) })
}

// constant returns a memory operand with the value in every lane.
func constant(value float32) operand.Mem {
	bits := math.Float32bits(value)
	return table(fmt.Sprintf("c%08x", bits), func(int) uint32 { return bits })
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

// stride loads a distance in floats and returns it in bytes.
func stride(name string) reg.Register {
	r := param(name)
	b.SHLQ(operand.U8(2), r)
	return r
}

func jump(label string) operand.LabelRef { return operand.LabelRef(label) }

func finish() {
	b.VZEROUPPER()
	b.RET()
}
