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
	name    string
	lanes   int
	heights []int // rows of the matrix tiles
}

var (
	avx512 = isa{"AVX512", 16, []int{8, 4, 2, 1}}
	avx2   = isa{"AVX2", 8, []int{6, 4, 2, 1}}
)

type vec = reg.VecVirtual

func (x isa) wide() bool { return x.lanes == 16 }

func (x isa) vec() vec {
	if x.wide() {
		return b.ZMM()
	}
	return b.YMM()
}

// mask returns a register that selects the first n lanes, for 0 ≤ n ≤ lanes.
func (x isa) mask(n reg.Register) reg.Register {
	at := b.GP64()
	if x.wide() {
		k := b.K()
		b.MOVQ(operand.I32(-1), at)
		b.BZHIQ(n, at, at)
		b.KMOVW(at.As32(), k)
		return k
	}
	v := b.YMM()
	b.VMOVQ(n, v.AsX())
	b.VPBROADCASTD(v.AsX(), v)
	b.VPCMPGTD(laneNumbers(), v, v)
	return v
}

// load reads a vector; lanes outside a non-nil mask are not touched, and read as zero.
func (x isa) load(from operand.Mem, mask reg.Register, to vec) {
	switch {
	case mask == nil:
		b.VMOVUPS(from, to)
	case x.wide():
		b.VMOVUPS_Z(from, mask, to)
	default:
		b.VMASKMOVPS(from, mask, to)
	}
}

func (x isa) store(from vec, mask reg.Register, to operand.Mem) {
	switch {
	case mask == nil:
		b.VMOVUPS(from, to)
	case x.wide():
		b.VMOVUPS(from, mask, to)
	default:
		b.VMASKMOVPS(from, mask, to)
	}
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
func constant(value float64) operand.Mem {
	bits := math.Float32bits(float32(value))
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
