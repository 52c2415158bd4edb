package nn

import (
	"fmt"
	"hash"
	"hash/fnv"
	"slices"
	"unsafe"

	"github.com/chewxy/hm"
	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// A layer is the arithmetic of one fused op. This file presents it to Gorgonia.
type layer interface {
	forward(out []float32, in [][]float32)
	// backward overwrites grads, one per input; nil where none is needed.
	backward(grads [][]float32, grad, out []float32, in [][]float32)
}

// apply adds a layer whose output has the given shape; an empty shape is a scalar.
func (g *Graph) apply(name string, l layer, shape []int, inputs ...*G.Node) (*G.Node, error) {
	return g.applyWith(name, l, shape, nil, inputs...)
}

// applyWith adds a layer that reads params after its inputs. They must have been declared one after another.
//
// The VM takes time and allocates for every input of an op. So all parameters of a layer are one
// node, and are bound to the op without a node if no gradient is taken.
func (g *Graph) applyWith(name string, l layer, shape []int, params []param, inputs ...*G.Node) (*G.Node, error) {
	g.ops++
	op := &forwardOp{layer: l, inputs: inputs, in: make([][]float32, len(inputs))}
	size := 0
	for _, p := range params {
		op.in, size = append(op.in, p.in(g.weights.values)), size+p.size
	}
	if g.training && size > 0 {
		inputs = append(slices.Clip(inputs), g.paramNode(param{params[0].name, []int{size}, params[0].offset, size}))
	}
	for _, input := range inputs {
		if input.Dtype() != tensor.Float32 {
			return nil, fmt.Errorf("layer %q needs float32 inputs, but got %v", name, input.Dtype())
		}
		op.differentiable = append(op.differentiable, !slices.Contains(g.data, input))
	}
	op.baseOp = newBaseOp(fmt.Sprintf("%s#%d", name, g.ops), len(inputs), shape)
	node, err := G.ApplyOp(op, inputs...)
	if err == nil && size == 0 && !slices.Contains(op.differentiable, true) {
		g.data = append(g.data, node) // a function of the data alone needs no gradient either
	}
	return node, err
}

// baseOp owns its result, and rewrites it on every run: the VM would allocate a new one.
type baseOp struct {
	name   string
	arity  int
	shape  tensor.Shape
	result G.Value
}

func newBaseOp(name string, arity int, shape []int) baseOp {
	op := baseOp{name: name, arity: arity, shape: slices.Clone(shape), result: new(G.F32)}
	if len(shape) > 0 {
		op.result = dense(make([]float32, op.shape.TotalSize()), shape)
	}
	return op
}

func (o *baseOp) Arity() int            { return o.arity }
func (o *baseOp) ReturnsPtr() bool      { return false }
func (o *baseOp) CallsExtern() bool     { return false }
func (o *baseOp) OverwritesInput() int  { return -1 }
func (o *baseOp) String() string        { return o.name }
func (o *baseOp) WriteHash(h hash.Hash) { h.Write([]byte(o.name)) }

func (o *baseOp) Hashcode() uint32 {
	h := fnv.New32a()
	o.WriteHash(h)
	return h.Sum32()
}

func (o *baseOp) InferShape(...G.DimSizer) (tensor.Shape, error) { return o.shape.Clone(), nil }

// Type builds a new value each time, because Gorgonia returns it to a pool.
func (o *baseOp) Type() hm.Type {
	types := make([]hm.Type, o.arity+1)
	for i := range o.arity {
		types[i] = hm.TypeVariable('A' + i)
	}
	types[o.arity] = tensor.Float32
	if len(o.shape) > 0 {
		types[o.arity] = G.TensorType{Dims: len(o.shape), Of: tensor.Float32}
	}
	return hm.NewFnType(types...)
}

// floats returns the memory of a value.
func floats(v G.Value) []float32 {
	if scalar, ok := v.(*G.F32); ok {
		return unsafe.Slice((*float32)(scalar), 1)
	}
	t := v.(*tensor.Dense)
	if t.IsMaterializable() { // a view, left by a stock Slice or Transpose
		t = t.Materialize().(*tensor.Dense)
	}
	return t.Float32s()
}

type forwardOp struct {
	baseOp
	layer          layer
	inputs         G.Nodes // without the node of the parameters
	differentiable []bool
	in             [][]float32 // the values of the inputs, and then of the parameters
}

func (o *forwardOp) Do(inputs ...G.Value) (G.Value, error) {
	for i := range o.inputs {
		o.in[i] = floats(inputs[i])
	}
	o.layer.forward(floats(o.result), o.in)
	return o.result, nil
}

func (o *forwardOp) DiffWRT(int) []bool { return o.differentiable }

// SymDiff adds one op that computes all gradients, and one that hands out each.
func (o *forwardOp) SymDiff(inputs G.Nodes, out, grad *G.Node) (G.Nodes, error) {
	back := &backwardOp{forward: o, grads: make([][]float32, len(o.in))}
	// Reading a node keeps stock ops from overwriting it. Leaves are safe anyway.
	reads := G.Nodes{grad, out}
	for _, input := range inputs {
		if !input.IsVar() {
			reads = append(reads, input)
		}
	}
	back.baseOp = newBaseOp(o.name+" backward", len(reads), nil)
	done, err := G.ApplyOp(back, reads...)
	if err != nil {
		return nil, err
	}
	grads := make(G.Nodes, len(inputs))
	for i, input := range inputs {
		if !o.differentiable[i] {
			continue
		}
		op := &gradientOp{newBaseOp(fmt.Sprintf("%s gradient %d", o.name, i), 1, input.Shape())}
		back.grads[i] = floats(op.result)
		if grads[i], err = G.ApplyOp(op, done); err != nil {
			return nil, err
		}
	}
	if first := len(o.inputs); first < len(o.in) {
		all := back.grads[first]
		for i, p := range o.in[first:] {
			back.grads[first+i], all = all[:len(p):len(p)], all[len(p):]
		}
	}
	return grads, nil
}

type backwardOp struct {
	baseOp
	forward *forwardOp
	grads   [][]float32
}

func (o *backwardOp) Do(inputs ...G.Value) (G.Value, error) {
	o.forward.layer.backward(o.grads, floats(inputs[0]), floats(inputs[1]), o.forward.in)
	return o.result, nil
}

// gradientOp yields a tensor that its backwardOp has filled.
type gradientOp struct{ baseOp }

func (o *gradientOp) Do(...G.Value) (G.Value, error) { return o.result, nil }
