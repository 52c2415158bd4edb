package main

import (
	"log"
	"strings"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// routine is an elementwise kernel over matrix views and scalars.
type routine struct {
	name    string
	views   string
	scalars string
	body    func(e *step)
}

// step is one vector's worth of a routine.
type step struct {
	isa
	rows    map[string]reg.Register
	scalars map[string]vec
	column  reg.Register
	part    *prefix
}

func (e *step) at(view string) operand.Mem {
	return operand.Mem{Base: e.rows[view], Index: e.column, Scale: 4}
}

func (e *step) get(view string) vec {
	v := e.vec()
	e.load(e.at(view), e.part, v)
	return v
}

func (e *step) put(view string, v vec) { e.store(e.at(view), e.part, v) }

func address(c gotypes.Component) operand.Mem {
	basic, err := c.Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return basic.Addr
}

// emit wraps the body in loops over rows and whole vectors, with a masked tail.
func (r routine) emit(x isa) string {
	views, scalars := strings.Fields(r.views), strings.Fields(r.scalars)
	params := "rows, cols int, " + strings.Join(views, ", ") + " Mat"
	if len(scalars) > 0 {
		params += ", " + strings.Join(scalars, ", ") + " float32"
	}
	function(r.name+x.name, params)

	e := &step{isa: x, rows: map[string]reg.Register{}, scalars: map[string]vec{}, column: b.GP64()}
	rows, whole, rest := param("rows"), param("cols"), param("cols")
	b.ANDQ(operand.I8(-x.lanes), whole)
	b.SUBQ(whole, rest)
	tail := x.first(rest)
	for _, name := range views {
		e.rows[name] = b.Load(b.Param(name).Field("Data").Base(), b.GP64())
	}
	for _, name := range scalars {
		e.scalars[name] = x.vec()
		b.VBROADCASTSS(address(b.Param(name)), e.scalars[name])
	}

	b.Label("row")
	b.MOVQ(operand.U32(0), e.column)
	b.TESTQ(whole, whole)
	b.JZ(jump("tail"))
	b.Label("vector")
	r.body(e)
	b.ADDQ(operand.U8(x.lanes), e.column)
	b.CMPQ(e.column, whole)
	b.JLT(jump("vector"))

	b.Label("tail")
	b.TESTQ(rest, rest)
	b.JZ(jump("next"))
	e.part = tail
	r.body(e)

	b.Label("next")
	for _, name := range views {
		floats := b.Load(b.Param(name).Field("Stride"), b.GP64())
		b.LEAQ(operand.Mem{Base: e.rows[name], Index: floats, Scale: 4}, e.rows[name])
	}
	b.DECQ(rows)
	b.JNZ(jump("row"))
	finish()
	return r.name + x.name
}
