package kernel

type (
	unary  func(rows, cols int, dst, a Mat)
	binary func(rows, cols int, dst, a, b Mat)
)

// elementwise holds the routines that work on rows × cols elements one by one.
// Their destination may be one of their sources.
type elementwise struct {
	copy, relu, tanh, exp                        unary
	add, mul, mulAdd, reluMul, addRelu, tanhGrad binary

	gate       func(rows, cols int, dst, grad, out Mat, factor float32)
	state      func(rows, cols int, i, f, g, before, after Mat)
	output     func(rows, cols int, o, after, h Mat)
	outputGrad func(rows, cols int, o, after, dh, dc Mat)
	stateGrad  func(rows, cols int, i, f, g, before, dc Mat)
	gruGates   func(rows, cols int, r, z Mat)
	gruState   func(rows, cols int, r, z, carried, n, before, after Mat)
	gruGrad    func(rows, cols int, r, z, carried, n, before, dh Mat)
	adam       func(rows, cols int, w, grad, m, v Mat, scale, beta1, beta2, rate, epsilon, kept float32)
}

func (f unary) call(rows, cols int, dst, a Mat) {
	if rows > 0 && cols > 0 {
		dst.check(rows, cols)
		a.check(rows, cols)
		f(rows, cols, dst, a)
	}
}

func (f binary) call(rows, cols int, dst, a, b Mat) {
	if rows > 0 && cols > 0 {
		dst.check(rows, cols)
		a.check(rows, cols)
		b.check(rows, cols)
		f(rows, cols, dst, a, b)
	}
}

// fit reports whether there is work to do, and panics if a view is too small.
func fit(rows, cols int, views ...Mat) bool {
	if rows <= 0 || cols <= 0 {
		return false
	}
	for i := range views {
		views[i].check(rows, cols)
	}
	return true
}

// Copy sets dst = a.
func Copy(rows, cols int, dst, a Mat) { active.copy.call(rows, cols, dst, a) }

// Relu sets dst = max(a, 0). Like every routine here, it passes NaN on.
func Relu(rows, cols int, dst, a Mat) { active.relu.call(rows, cols, dst, a) }

// Tanh sets dst = tanh(a), within 1e-6.
func Tanh(rows, cols int, dst, a Mat) { active.tanh.call(rows, cols, dst, a) }

// MaxLog bounds the argument of Exp, so that the result and its square stay normal float32 values.
const MaxLog = 30

// Exp sets dst = exp(a), within a relative 3e-6, after it has limited a to ±MaxLog.
func Exp(rows, cols int, dst, a Mat) { active.exp.call(rows, cols, dst, a) }

// Add sets dst = a + b.
func Add(rows, cols int, dst, a, b Mat) { active.add.call(rows, cols, dst, a, b) }

// Mul sets dst = a·b.
func Mul(rows, cols int, dst, a, b Mat) { active.mul.call(rows, cols, dst, a, b) }

// MulAdd adds a·b to dst. If dst is a repeated Row, it sums the columns.
func MulAdd(rows, cols int, dst, a, b Mat) { active.mulAdd.call(rows, cols, dst, a, b) }

// ReluMul sets dst = max(a, 0)·mask.
func ReluMul(rows, cols int, dst, a, mask Mat) { active.reluMul.call(rows, cols, dst, a, mask) }

// AddRelu sets dst = max(a + b, 0).
func AddRelu(rows, cols int, dst, a, b Mat) { active.addRelu.call(rows, cols, dst, a, b) }

// Gate is the gradient of Relu: dst = factor·grad where out > 0, and 0 elsewhere.
func Gate(dst, grad, out []float32, factor float32) {
	if fit(1, len(dst), Row(grad), Row(out)) {
		active.gate(1, len(dst), Row(dst), Row(grad), Row(out), factor)
	}
}

// TanhGrad sets dst = grad·(1 - out²).
func TanhGrad(rows, cols int, dst, grad, out Mat) { active.tanhGrad.call(rows, cols, dst, grad, out) }

// Adam updates the moments m and v with scale·grad, and then sets
// w = kept·w - rate·m/(√v + epsilon). The caller folds the bias corrections in.
func Adam(w, grad, m, v []float32, scale, beta1, beta2, rate, epsilon, kept float32) {
	if fit(1, len(w), Row(grad), Row(m), Row(v)) {
		active.adam(1, len(w), Row(w), Row(grad), Row(m), Row(v), scale, beta1, beta2, rate, epsilon, kept)
	}
}

// SumSquares returns Σ a². It overwrites sums, whose length sets how many
// partial sums run side by side.
func SumSquares(a, sums []float32) float64 {
	width := len(sums)
	rows := len(a) / width
	rest := a[rows*width:]
	clear(sums)
	MulAdd(rows, width, Row(sums), Rows(a, width), Rows(a, width))
	MulAdd(1, len(rest), Row(sums), Row(rest), Row(rest))
	var total float64
	for _, v := range sums {
		total += float64(v)
	}
	return total
}
