package nn

import (
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
)

// Residual describes the block of Bai, Kolter and Koltun (2018): two causal,
// weight-normalized convolutions, each followed by ReLU and channel dropout,
// then the input added and a last ReLU.
//
// Dilation is expressed by a stride: a block that keeps only every second step
// doubles the dilation of the next one, and does not compute the steps in between.
type Residual struct {
	// Filters is the number of output channels of both convolutions. It is at least 1.
	Filters int
	// Kernel is the number of time steps that each convolution reads. It is at least 1.
	Kernel int
	// Dropout is the share of the channels that is dropped after each convolution,
	// from 0 to below 1.
	Dropout float64
	// Steps is the number of time steps in the output, counted back from the newest.
	Steps int
	// Stride is the distance in the input between two steps of the output. It is at least 1.
	Stride int
}

// Residual maps x from [batch, time, channels] to [batch, r.Steps, r.Filters].
// Its parameters are name.conv1 and name.conv2, and name.skip if the number of
// channels changes.
func (g *Graph) Residual(name string, x *G.Node, r Residual) (*G.Node, error) {
	steps, in, err := g.sequence(name, x)
	if err != nil {
		return nil, err
	}
	if r.Filters < 1 || r.Kernel < 1 || r.Stride < 1 || r.Steps < 1 || (r.Steps-1)*r.Stride >= steps {
		return nil, fmt.Errorf("layer %q: the sizes in %+v must be at least 1 and fit into %d time steps", name, r, steps)
	}
	middle := min(steps, (r.Steps-1)*r.Stride+r.Kernel)
	if err := g.reserve(2*middle+5*r.Steps, r.Filters); err != nil {
		return nil, err
	}
	b := &block{freshness: g.freshness()}
	b.convs = []conv{
		{in: in, taps: r.Kernel, steps: steps, positions: middle, stride: 1, normalized: true},
		{in: r.Filters, taps: r.Kernel, steps: middle, positions: r.Steps, stride: r.Stride, normalized: true},
	}
	b.skip = conv{batch: g.batch, in: in, taps: 1, steps: steps, positions: r.Steps, stride: r.Stride}
	if in != r.Filters {
		b.convs = append(b.convs, b.skip)
	}
	var params []param
	for i := range b.convs {
		c := &b.convs[i]
		c.batch, c.out = g.batch, r.Filters
		declared, err := c.declare(g, name+[]string{".conv1", ".conv2", ".skip"}[i])
		if err != nil {
			return nil, err
		}
		params = append(params, declared...)
	}
	for i := range b.hidden {
		if b.masks[i], err = g.mask(r.Dropout, r.Filters); err != nil {
			return nil, err
		}
		b.hidden[i] = make([]float32, g.batch*b.convs[i].positions*r.Filters)
		if g.training {
			b.dHidden[i] = make([]float32, len(b.hidden[i]))
		}
	}
	return g.applyWith(name, b, []int{g.batch, r.Steps, r.Filters}, params, x)
}

type block struct {
	freshness
	convs           []conv // the two convolutions, then the skip if it has weights
	skip            conv   // which steps of the input are added
	masks           [2]*mask
	hidden, dHidden [2][]float32
}

// paramsOf returns the op's inputs or gradients from those of the i-th convolution on.
func paramsOf(all [][]float32, i int) [][]float32 { return all[1+3*i:] }

// kept views the steps of one sample of x that the skip connection carries.
func (b *block) kept(x []float32, sample int) kernel.Mat {
	start, _, _ := b.skip.reach(0)
	return kernel.Rows(x[sample*b.skip.steps*b.skip.in+start:], b.skip.stride*b.skip.in)
}

// sample views one sample of an output-shaped tensor whose channels match the input's.
func (b *block) sample(y []float32, sample int) kernel.Mat {
	return kernel.Rows(y[sample*b.skip.positions*b.skip.in:], b.skip.in)
}

func (b *block) forward(out []float32, in [][]float32) {
	if b.stale() {
		for i := range b.convs {
			b.convs[i].pack(paramsOf(in, i))
		}
	}
	x := in[0]
	for i, h := range b.hidden {
		b.convs[i].forward(h, x, paramsOf(in, i))
		b.masks[i].relu(h, h)
		x = h
	}
	if len(b.convs) == 3 {
		b.convs[2].forward(out, in[0], paramsOf(in, 2))
		kernel.AddRelu(1, len(out), kernel.Row(out), kernel.Row(out), kernel.Row(x))
		return
	}
	for s := range b.skip.batch {
		kernel.AddRelu(b.skip.positions, b.skip.in, b.sample(out, s), b.sample(x, s), b.kept(in[0], s))
	}
}

func (b *block) backward(grads [][]float32, grad, out []float32, in [][]float32) {
	dx, d := grads[0], b.dHidden
	clear(dx)
	kernel.Gate(d[1], grad, out, 1)
	if len(b.convs) == 3 {
		b.convs[2].backward(paramsOf(grads, 2), dx, d[1], in[0])
	} else if dx != nil {
		for s := range b.skip.batch {
			kernel.Copy(b.skip.positions, b.skip.in, b.kept(dx, s), b.sample(d[1], s))
		}
	}
	b.masks[1].reluGrad(d[1], b.hidden[1])
	clear(d[0])
	b.convs[1].backward(paramsOf(grads, 1), d[0], d[1], b.hidden[0])
	b.masks[0].reluGrad(d[0], b.hidden[0])
	b.convs[0].backward(paramsOf(grads, 0), dx, d[0], in[0])
}
