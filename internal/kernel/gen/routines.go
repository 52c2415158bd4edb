package main

import (
	"math"
	"strings"
)

// A routine is an elementwise kernel over matrix views and scalars.
type routine struct {
	name    string
	views   string
	scalars string
	body    func(f *formula)
}

func (r routine) params() string {
	params := "rows, cols int, " + strings.Join(strings.Fields(r.views), ", ") + " Mat"
	if r.scalars != "" {
		params += ", " + strings.Join(strings.Fields(r.scalars), ", ") + " float32"
	}
	return params
}

func (r routine) formula() *formula {
	f := &formula{}
	r.body(f)
	return f
}

// maxLog is kernel.MaxLog.
const maxLog = 30

// routines mirrors kernel.goElementwise.
var routines = []routine{
	{"copy", "dst a", "", func(f *formula) { f.put("dst", f.get("a")) }},
	{"relu", "dst a", "", func(f *formula) { f.put("dst", f.relu(f.get("a"))) }},
	{"tanh", "dst a", "", func(f *formula) { f.put("dst", f.tanh(f.get("a"))) }},
	{"exp", "dst a", "", func(f *formula) { f.put("dst", f.div(f.exp(f.atMost(maxLog, f.atLeast(-maxLog, f.get("a"))), 1))) }},
	{"add", "dst a b", "", func(f *formula) { f.put("dst", f.add(f.get("a"), f.get("b"))) }},
	{"mul", "dst a b", "", func(f *formula) { f.put("dst", f.mul(f.get("a"), f.get("b"))) }},
	{"mulAdd", "dst a b", "", func(f *formula) { f.put("dst", f.addProduct(f.get("dst"), f.get("a"), f.get("b"))) }},
	{"reluMul", "dst a mask", "", func(f *formula) { f.put("dst", f.mul(f.relu(f.get("a")), f.get("mask"))) }},
	{"addRelu", "dst a b", "", func(f *formula) { f.put("dst", f.relu(f.add(f.get("a"), f.get("b")))) }},
	{"tanhGrad", "dst grad out", "", func(f *formula) { f.put("dst", f.mul(f.get("grad"), f.tanhSlope(f.get("out")))) }},
	{"gate", "dst grad out", "factor", func(f *formula) {
		f.put("dst", f.step(opGate, "", f.mul(f.get("grad"), f.scalar("factor")), f.get("out")))
	}},
	{"state", "in forget candidate before after", "", state},
	{"output", "out after h", "", output},
	{"outputGrad", "out after dh dc", "", outputGrad},
	{"stateGrad", "in forget candidate before dc", "", stateGrad},
	{"gruGates", "reset update", "", gruGates},
	{"gruState", "reset update carried candidate before after", "", gruState},
	{"gruGrad", "reset update carried candidate before dh", "", gruGrad},
	{"adam", "w grad m v", "scale beta1 beta2 rate epsilon kept", adam},
}

func state(f *formula) {
	var i, forget, g *value
	f.interleave(
		func() { i = f.sigmoid(f.get("in")) },
		func() { g = f.tanh(f.get("candidate")) },
		func() { forget = f.sigmoid(f.get("forget")) })
	f.put("after", f.addProduct(f.mul(i, g), forget, f.get("before")))
	f.put("in", i)
	f.put("forget", forget)
	f.put("candidate", g)
}

func output(f *formula) {
	var o, t *value
	f.interleave(
		func() { o = f.sigmoid(f.get("out")) },
		func() { t = f.tanh(f.get("after")) })
	f.put("out", o)
	f.put("h", f.mul(o, t))
}

func outputGrad(f *formula) {
	t, o, dh := f.tanh(f.get("after")), f.get("out"), f.get("dh")
	through := f.mul(dh, o)
	f.put("dc", f.addProduct(f.get("dc"), through, f.tanhSlope(t)))
	f.put("out", f.mul(f.subProduct(through, through, o), t))
}

func stateGrad(f *formula) {
	total, i, forget, g := f.get("dc"), f.get("in"), f.get("forget"), f.get("candidate")
	written, kept := f.mul(total, i), f.mul(total, forget)
	f.put("dc", kept)
	f.put("candidate", f.mul(written, f.tanhSlope(g)))
	f.put("in", f.mul(f.subProduct(written, written, i), g))
	f.put("forget", f.mul(f.subProduct(kept, kept, forget), f.get("before")))
}

func gruGates(f *formula) {
	f.interleave(
		func() { f.put("reset", f.sigmoid(f.get("reset"))) },
		func() { f.put("update", f.sigmoid(f.get("update"))) })
}

func gruState(f *formula) {
	n := f.tanh(f.addProduct(f.get("candidate"), f.get("reset"), f.get("carried")))
	f.put("candidate", n)
	f.put("after", f.addProduct(n, f.get("update"), f.sub(f.get("before"), n)))
}

func gruGrad(f *formula) {
	total, r, z, n := f.get("dh"), f.get("reset"), f.get("update"), f.get("candidate")
	kept := f.mul(total, z)
	written := f.sub(total, kept)
	dn := f.mul(written, f.tanhSlope(n))
	through := f.mul(dn, r)
	f.put("dh", kept)
	f.put("update", f.mul(f.mul(written, z), f.sub(f.get("before"), n)))
	f.put("reset", f.mul(f.subProduct(through, through, r), f.get("carried")))
	f.put("candidate", dn)
	f.put("carried", through)
}

func adam(f *formula) {
	blend := func(old, fresh, beta *value) *value {
		return f.addProduct(f.mul(beta, old), f.sub(f.constant(1), beta), fresh)
	}
	g := f.mul(f.get("grad"), f.scalar("scale"))
	m := blend(f.get("m"), g, f.scalar("beta1"))
	v := blend(f.get("v"), f.mul(g, g), f.scalar("beta2"))
	move := f.div(f.mul(f.scalar("rate"), m), f.add(f.step(opSqrt, "", v), f.scalar("epsilon")))
	f.put("m", m)
	f.put("v", v)
	f.put("w", f.sub(f.mul(f.get("w"), f.scalar("kept")), move))
}

func (f *formula) relu(x *value) *value { return f.atLeast(0, x) }

// exp returns exp(slope·x) as a fraction, whose division the caller merges with its own.
func (f *formula) exp(x *value, slope float64) (above, below *value) {
	// exp(slope·x) = 2^n·2^r, with an integer n and |r| ≤ 1/2.
	// Adding 1.5·2²³ rounds to an integer, and leaves n in the low bits.
	t := f.atMost(60, f.atLeast(-60, f.mul(x, f.constant(slope*math.Log2E))))
	shifted := f.add(t, f.constant(3<<22))
	r := f.sub(t, f.sub(shifted, f.constant(3<<22)))
	// 2^r ≈ (a + br + r²)/(a - br + r²), with the a and b of the smallest relative error, 4.3e-7.
	const a, b = 25.039127, 8.677846
	even, odd := f.addProduct(f.constant(a), r, r), f.mul(r, f.constant(b))
	return f.step(opAddBits, "", f.add(even, odd), f.step(opExponent, "", shifted)), f.sub(even, odd)
}

func (f *formula) sigmoid(x *value) *value {
	above, below := f.exp(x, 1)
	return f.div(above, f.add(above, below))
}

func (f *formula) tanh(x *value) *value {
	above, below := f.exp(x, 2)
	return f.div(f.sub(above, below), f.add(above, below))
}

func (f *formula) tanhSlope(y *value) *value { return f.subProduct(f.constant(1), y, y) }
