package nn

import (
	"fmt"
	"math"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
)

// Linear maps the last axis of x to the given number of outputs. Its parameters
// are name.weight [outputs, inputs] and name.bias.
func (g *Graph) Linear(name string, x *G.Node, outputs int) (*G.Node, error) {
	return g.linear(name, x, outputs, false)
}

func (g *Graph) linear(name string, x *G.Node, outputs int, softplus bool) (*G.Node, error) {
	if x == nil || x.Dims() < 2 {
		return nil, fmt.Errorf("layer %q needs an input of shape [batch, ..., channels]", name)
	}
	in := channels(x)
	rows := x.Shape().TotalSize() / in
	l, params, err := g.newLinear(name, rows, in, outputs)
	if err != nil {
		return nil, err
	}
	if softplus {
		l.slope = make([]float32, rows*outputs)
	}
	shape := slices.Clone(x.Shape())
	shape[len(shape)-1] = outputs
	return g.applyWith(name, l, shape, params, x)
}

// newLinear declares the weight and the bias of a linear map, and allocates its buffers.
func (g *Graph) newLinear(name string, rows, in, out int) (*linear, []param, error) {
	params, err := g.uniform(in, shaped{name + ".weight", []int{out, in}}, shaped{name + ".bias", []int{out}})
	if err != nil {
		return nil, nil, err
	}
	l, err := g.allocateLinear(rows, in, out)
	return l, params, err
}

func (g *Graph) allocateLinear(rows, in, out int) (*linear, error) {
	if err := g.reserve(rows/g.batch, 3*out); err != nil {
		return nil, err
	}
	return &linear{freshness: g.freshness(), rows: rows, in: in, out: out, packed: padded(in, out)}, nil
}

type linear struct {
	freshness
	rows, in, out int
	packed        kernel.Mat // the weight, transposed
	slope         []float32  // of the softplus; nil without one
}

func (l *linear) forward(out []float32, in [][]float32) {
	l.multiply(kernel.Rows(out, l.out), kernel.Row(in[2]), kernel.Rows(in[0], l.in), in[1])
	for i := range l.slope {
		out[i], l.slope[i] = softplus(out[i])
	}
}

// multiply sets out = start + x·weightᵀ.
func (l *linear) multiply(out, start, x kernel.Mat, weight []float32) {
	if l.stale() {
		kernel.Transpose(l.out, l.in, l.packed, kernel.Rows(weight, l.in))
	}
	kernel.MatMul(l.rows, l.out, l.in, out, start, x.Plain(), l.packed)
}

func (l *linear) backward(grads [][]float32, grad, _ []float32, in [][]float32) {
	if l.slope != nil {
		kernel.Mul(1, len(grad), kernel.Row(l.slope), kernel.Row(l.slope), kernel.Row(grad))
		grad = l.slope
	}
	if grads[0] != nil {
		l.inputGradient(kernel.Rows(grads[0], l.in), grad, in[1])
	}
	l.paramGradients(grads[1], grads[2], grad, kernel.Rows(in[0], l.in))
}

// inputGradient sets dx = grad·weight.
func (l *linear) inputGradient(dx kernel.Mat, grad, weight []float32) {
	kernel.MatMul(l.rows, l.in, l.out, dx, zero, kernel.Rows(grad, l.out).Plain(), kernel.Rows(weight, l.in))
}

// paramGradients overwrites dWeight and dBias.
func (l *linear) paramGradients(dWeight, dBias, grad []float32, x kernel.Mat) {
	d := kernel.Rows(grad, l.out)
	kernel.MatMul(l.out, l.in, l.rows, kernel.Rows(dWeight, l.in), zero, d.T(), x)
	kernel.MatMul(1, l.out, l.rows, kernel.Row(dBias), zero, kernel.Ones(), d)
}

const softplusFloor = -40

// softplus returns log(1 + eˣ) and its derivative. Below the floor it stays at a tiny
// positive value, so that a variance is never zero.
func softplus(x float32) (y, slope float32) {
	if x > 20 {
		return x, 1
	}
	e := math.Exp(float64(max(x, softplusFloor)))
	return float32(math.Log1p(e)), float32(e / (1 + e))
}

// zero, as the start of a kernel.MatMul, overwrites the result instead of adding to it.
var zero kernel.Mat

// padded allocates a matrix whose rows start on cache lines.
func padded(rows, cols int) kernel.Mat {
	return kernel.Rows(make([]float32, rows*kernel.Pad(cols)), kernel.Pad(cols))
}
