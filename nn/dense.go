package nn

import (
	"cmp"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
)

const (
	defaultDenseUnits  = 128
	defaultDenseBlocks = 2
	maxDenseBlocks     = 20
)

// Dense is a residual network of dense layers, which reads all values of a sample at once.
// It starts with h = first(x), each block adds linear(dropout(relu(h))) to h, and the result
// is relu(h). The zero value works.
type Dense struct {
	// Units is the width of every layer; 0 is 128.
	Units int
	// Blocks is the number of residual blocks, at most 20; 0 is 2.
	Blocks int
	// Dropout is the share of the units that each block drops, from 0 to below 1.
	Dropout float64
}

// Build implements [Backbone]. It maps x from [batch, ...] to [batch, Units] in one op. The
// parameters are those of PyTorch's Linear, named first, blocks.0, blocks.1 and so on.
func (d Dense) Build(g *Graph, x *G.Node) (*G.Node, error) {
	if d.Units < 0 || d.Blocks < 0 || d.Blocks > maxDenseBlocks {
		return nil, fmt.Errorf("the sizes in %+v must not be negative, and Blocks is at most %d", d, maxDenseBlocks)
	}
	if x == nil || x.Dims() < 2 || x.Shape()[0] != g.batch {
		return nil, fmt.Errorf("a dense network needs an input of shape [%d, ...]", g.batch)
	}
	units, blocks := cmp.Or(d.Units, defaultDenseUnits), cmp.Or(d.Blocks, defaultDenseBlocks)
	first, params, err := g.newLinear("first", g.batch, x.Shape().TotalSize()/g.batch, units)
	if err != nil {
		return nil, err
	}
	l := &denseLayer{first: first, blocks: make([]denseBlock, blocks)}
	for i := range l.blocks {
		b := &l.blocks[i]
		var declared []param
		if b.linear, declared, err = g.newLinear(fmt.Sprint("blocks.", i), g.batch, units, units); err != nil {
			return nil, err
		}
		if b.mask, err = g.mask(d.Dropout, units); err != nil {
			return nil, err
		}
		b.input = make([]float32, g.batch*units)
		params = append(params, declared...)
	}
	if g.training {
		l.dh, l.dInput = make([]float32, g.batch*units), make([]float32, g.batch*units)
	}
	return g.applyWith("dense", l, []int{g.batch, units}, params, x)
}

// denseLayer reads x, and then a weight and a bias for the first layer and for each block.
type denseLayer struct {
	first      *linear
	blocks     []denseBlock
	dh, dInput []float32
}

type denseBlock struct {
	linear *linear
	mask   *mask
	input  []float32 // h after ReLU and dropout
}

func (l *denseLayer) forward(out []float32, in [][]float32) {
	l.first.forward(out, in)
	h := kernel.Rows(out, l.first.out)
	for i, b := range l.blocks {
		b.mask.relu(b.input, out)
		kernel.Add(l.first.rows, l.first.out, h, h, kernel.Row(in[2*i+4]))
		b.linear.multiply(h, h, kernel.Rows(b.input, l.first.out), in[2*i+3])
	}
	kernel.Relu(1, len(out), kernel.Row(out), kernel.Row(out))
}

func (l *denseLayer) backward(grads [][]float32, grad, out []float32, in [][]float32) {
	dh := kernel.Row(l.dh)
	kernel.Gate(l.dh, grad, out, 1)
	for i := len(l.blocks) - 1; i >= 0; i-- {
		b := l.blocks[i]
		b.linear.paramGradients(grads[2*i+3], grads[2*i+4], l.dh, kernel.Rows(b.input, l.first.out))
		b.linear.inputGradient(kernel.Rows(l.dInput, l.first.out), l.dh, in[2*i+3])
		b.mask.reluGrad(l.dInput, b.input)
		kernel.Add(1, len(l.dh), dh, dh, kernel.Row(l.dInput))
	}
	l.first.backward(grads, l.dh, nil, in)
}
