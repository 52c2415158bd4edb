package main

import (
	"log"
	"strings"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A loop emits a formula as x86 instructions.
type loop struct {
	isa
	*formula
	rows      map[string]reg.Register
	column    reg.Register
	registers map[*value]vec
}

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// elementwise wraps a routine in loops over rows and whole vectors, with a masked tail.
func (x isa) elementwise(r routine) string {
	function(r.name+x.name, r.params())
	views := strings.Fields(r.views)
	l := &loop{x, r.formula(), map[string]reg.Register{}, b.GP64(), map[*value]vec{}}
	rows, whole, rest := param("rows"), param("cols"), param("cols")
	b.ANDQ(operand.I8(-x.lanes), whole)
	b.SUBQ(whole, rest)
	tail := x.first(rest)
	for _, name := range views {
		l.rows[name] = b.Load(b.Param(name).Field("Data").Base(), b.GP64())
	}
	for _, v := range l.fixed {
		if v.op == opScalar {
			l.registers[v] = x.vec()
			b.VBROADCASTSS(address(b.Param(v.name)), l.registers[v])
		} else if x.wide() { // AVX2 has too few registers for the constants.
			l.registers[v] = l.register(v)
		}
	}

	b.Label("row")
	b.MOVQ(operand.U32(0), l.column)
	b.TESTQ(whole, whole)
	b.JZ(jump("tail"))
	b.Label("vector")
	l.body(nil)
	b.ADDQ(operand.U8(x.lanes), l.column)
	b.CMPQ(l.column, whole)
	b.JLT(jump("vector"))

	b.Label("tail")
	b.TESTQ(rest, rest)
	b.JZ(jump("next"))
	l.body(tail)

	b.Label("next")
	for _, name := range views {
		floats := b.Load(b.Param(name).Field("Stride"), b.GP64())
		b.LEAQ(operand.Mem{Base: l.rows[name], Index: floats, Scale: 4}, l.rows[name])
	}
	b.DECQ(rows)
	b.JNZ(jump("row"))
	finish()
	return r.name + x.name
}

// x86Ops holds the instructions that take the operands b, a and the result. VMAXPS and VMINPS return b if it is NaN.
var x86Ops = map[op]func(...operand.Op){
	opAdd: b.VADDPS, opSub: b.VSUBPS, opMul: b.VMULPS, opDiv: b.VDIVPS, opMax: b.VMAXPS, opMin: b.VMINPS, opAddBits: b.VPADDD,
	opAddProduct: b.VFMADD231PS, opSubProduct: b.VFNMADD231PS,
}

// body emits the formula for one vector, or for a part of it.
func (l *loop) body(part *prefix) {
	for i, v := range l.steps {
		args := v.args
		at, result := operand.Mem{Base: l.rows[v.name], Index: l.column, Scale: 4}, l.vec()
		switch v.op {
		case opLoad:
			l.load(at, part, result)
		case opStore:
			l.store(at, part, l.register(args[0]))
		case opSqrt:
			b.VSQRTPS(l.operand(args[0]), result)
		case opExponent:
			b.VPSLLD(operand.U8(23), l.register(args[0]), result)
		case opGate:
			l.gate(l.register(args[0]), l.register(args[1]), result)
		case opAddProduct, opSubProduct:
			if l.expires(args[0], i) {
				result = l.register(args[0])
			} else {
				b.VMOVUPS(l.operand(args[0]), result)
			}
			x86Ops[v.op](l.operand(args[2]), l.register(args[1]), result)
		default:
			x86Ops[v.op](l.operand(args[1]), l.register(args[0]), result)
		}
		l.registers[v] = result
	}
}

// operand returns the place of v.
func (l *loop) operand(v *value) operand.Op {
	if l.registers[v] == nil {
		return constant(v.number)
	}
	return l.registers[v]
}

// register returns a register that holds v.
func (l *loop) register(v *value) vec {
	if l.registers[v] != nil {
		return l.registers[v]
	}
	r := l.vec()
	b.VMOVUPS(constant(v.number), r)
	return r
}

// gate keeps grad where out is positive.
func (x isa) gate(grad, out, result vec) {
	const greater = operand.U8(0x1e)
	if x.wide() {
		k := b.K()
		b.VCMPPS(greater, constant(0), out, k)
		b.VMOVUPS_Z(grad, k, result)
		return
	}
	b.VCMPPS(greater, constant(0), out, result)
	b.VANDPS(grad, result, result)
}
