package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
)

// routines mirrors kernel.goElementwise.
var routines = []routine{
	{"copy", "dst a", "", func(e *step) { e.put("dst", e.get("a")) }},
	{"relu", "dst a", "", func(e *step) { e.put("dst", e.relu(e.get("a"))) }},
	{"tanh", "dst a", "", func(e *step) { e.put("dst", e.tanh(e.get("a"))) }},
	{"add", "dst a b", "", func(e *step) { e.put("dst", e.add(e.get("a"), e.get("b"))) }},
	{"mul", "dst a b", "", func(e *step) { e.put("dst", e.mul(e.get("a"), e.get("b"))) }},
	{"mulAdd", "dst a b", "", func(e *step) { e.put("dst", e.addProduct(e.get("dst"), e.get("a"), e.get("b"))) }},
	{"reluMul", "dst a mask", "", func(e *step) { e.put("dst", e.mul(e.relu(e.get("a")), e.get("mask"))) }},
	{"addRelu", "dst a b", "", func(e *step) { e.put("dst", e.relu(e.add(e.get("a"), e.get("b")))) }},
	{"gate", "dst grad out", "factor", func(e *step) {
		e.put("dst", e.gate(e.mul(e.get("grad"), e.scalars["factor"]), e.get("out")))
	}},
	{"tanhGrad", "dst grad out", "", func(e *step) { e.put("dst", e.mul(e.get("grad"), e.tanhSlope(e.get("out")))) }},
	{"cell", "in forget candidate out before after h", "", cell},
	{"cellGrad", "in forget candidate out before after dh dc", "", cellGrad},
	{"adam", "w grad m v", "scale beta1 beta2 rate epsilon", adam},
}

func cell(e *step) {
	i, f, g, o := e.sigmoid(e.get("in")), e.sigmoid(e.get("forget")), e.tanh(e.get("candidate")), e.sigmoid(e.get("out"))
	c := e.addProduct(e.mul(i, g), f, e.get("before"))
	e.put("in", i)
	e.put("forget", f)
	e.put("candidate", g)
	e.put("out", o)
	e.put("after", c)
	e.put("h", e.mul(o, e.tanh(c)))
}

func cellGrad(e *step) {
	t := e.tanh(e.get("after"))
	i, f, g, o, dh := e.get("in"), e.get("forget"), e.get("candidate"), e.get("out"), e.get("dh")
	before := e.get("before")
	total := e.addProduct(e.get("dc"), e.mul(dh, o), e.tanhSlope(t))
	e.put("dc", e.mul(total, f))
	e.put("in", e.mul(e.mul(total, g), e.sigmoidSlope(i)))
	e.put("forget", e.mul(e.mul(total, before), e.sigmoidSlope(f)))
	e.put("candidate", e.mul(e.mul(total, i), e.tanhSlope(g)))
	e.put("out", e.mul(e.mul(dh, t), e.sigmoidSlope(o)))
}

func adam(e *step) {
	blend := func(old, fresh, beta vec) vec {
		return e.addProduct(e.mul(beta, old), e.sub(e.splat(1), beta), fresh)
	}
	g := e.mul(e.get("grad"), e.scalars["scale"])
	m := blend(e.get("m"), g, e.scalars["beta1"])
	v := blend(e.get("v"), e.mul(g, g), e.scalars["beta2"])
	root := e.vec()
	b.VSQRTPS(v, root)
	move := e.div(e.mul(e.scalars["rate"], m), e.add(root, e.scalars["epsilon"]))
	w := e.sub(e.get("w"), move)
	e.put("m", m)
	e.put("v", v)
	e.put("w", w)
}

// apply emits "result = x op y"; y may be in memory.
func (e *step) apply(op func(...operand.Op), x vec, y operand.Op) vec {
	result := e.vec()
	op(y, x, result)
	return result
}

func (e *step) add(x vec, y operand.Op) vec { return e.apply(b.VADDPS, x, y) }
func (e *step) sub(x vec, y operand.Op) vec { return e.apply(b.VSUBPS, x, y) }
func (e *step) mul(x vec, y operand.Op) vec { return e.apply(b.VMULPS, x, y) }
func (e *step) div(x vec, y operand.Op) vec { return e.apply(b.VDIVPS, x, y) }

// addProduct adds x·y to sum in place.
func (e *step) addProduct(sum, x, y vec) vec {
	b.VFMADD231PS(x, y, sum)
	return sum
}

func (e *step) splat(value float64) vec {
	v := e.vec()
	b.VMOVUPS(constant(value), v)
	return v
}

// relu puts x second, because VMAXPS returns its second operand if either is NaN.
func (e *step) relu(x vec) vec { return e.apply(b.VMAXPS, e.splat(0), x) }

// gate keeps grad where out is positive.
func (e *step) gate(grad, out vec) vec {
	const greater = operand.U8(0x1e)
	result := e.vec()
	if e.wide() {
		k := b.K()
		b.VCMPPS(greater, constant(0), out, k)
		b.VMOVUPS_Z(grad, k, result)
	} else {
		b.VCMPPS(greater, constant(0), out, result)
		b.VANDPS(grad, result, result)
	}
	return result
}

// logistic returns height/(1 + exp(-slope·x)).
func (e *step) logistic(x vec, height, slope float64) vec {
	// exp(-slope·x) = 2^n·2^f with an integer n and |f| ≤ 1/2.
	t := e.mul(x, constant(-slope*math.Log2E))
	t = e.apply(b.VMINPS, e.splat(60), e.apply(b.VMAXPS, e.splat(-60), t))
	n, whole := e.vec(), e.vec()
	b.VCVTPS2DQ(t, n)
	b.VCVTDQ2PS(n, whole)
	f := e.sub(t, whole)
	// The Taylor series of 2^f to degree 6 is exact to about one float32 step.
	coefficient := func(k int) float64 { return math.Pow(math.Ln2, float64(k)) / math.Gamma(float64(k+1)) }
	power := e.splat(coefficient(6))
	for k := 5; k >= 0; k-- {
		b.VFMADD213PS(constant(coefficient(k)), f, power)
	}
	b.VPSLLD(operand.U8(23), n, n)
	b.VPADDD(n, power, power)
	return e.div(e.splat(height), e.add(power, constant(1)))
}

func (e *step) sigmoid(x vec) vec { return e.logistic(x, 1, 1) }
func (e *step) tanh(x vec) vec    { return e.sub(e.logistic(x, 2, 2), constant(1)) }

func (e *step) sigmoidSlope(y vec) vec { return e.mul(y, e.sub(e.splat(1), y)) }

func (e *step) tanhSlope(y vec) vec {
	slope := e.splat(1)
	b.VFNMADD231PS(y, y, slope)
	return slope
}
