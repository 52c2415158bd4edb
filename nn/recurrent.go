package nn

import (
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
)

// Recurrent describes one Elman, LSTM or GRU layer, whose state starts at zero.
type Recurrent struct {
	// Units is the size of the hidden state. It is at least 1.
	Units int
	// LSTM selects LSTM cells instead of tanh units.
	LSTM bool
	// Layer is the layer's index in a stack. Its parameters' names end with it.
	Layer int
	// Sequence returns the hidden state of every time step, not only of the last.
	Sequence bool
	// GRU selects gated recurrent units, as PyTorch defines them. It excludes LSTM.
	GRU bool
}

// Recurrent maps x from [batch, time, channels] to [batch, r.Units], or with
// r.Sequence to [batch, time, r.Units]. All time steps are one op. The parameters
// are name.weight_ih_l0, weight_hh_l0, bias_ih_l0 and bias_hh_l0, for layer 0.
func (g *Graph) Recurrent(name string, x *G.Node, r Recurrent) (*G.Node, error) {
	steps, in, err := g.sequence(name, x)
	if err != nil {
		return nil, err
	}
	l := &recurrent{Recurrent: r, freshness: g.freshness(), training: g.training, batch: g.batch, steps: steps, in: in}
	l.pass, l.beforeDropout = g.pass, g.masks == 0
	switch {
	case r.LSTM && r.GRU:
		return nil, fmt.Errorf("layer %q cannot be both an LSTM and a GRU", name)
	case r.LSTM:
		l.gates, l.columns = 4*r.Units, 4*r.Units
	case r.GRU:
		l.gates, l.columns = 3*r.Units, 4*r.Units
	default:
		l.gates, l.columns = r.Units, r.Units
	}
	named := func(part string, shape ...int) shaped {
		return shaped{fmt.Sprintf("%s.%s_l%d", name, part, r.Layer), shape}
	}
	params, err := g.uniform(r.Units, named("weight_ih", l.gates, in), named("weight_hh", l.gates, r.Units),
		named("bias_ih", l.gates), named("bias_hh", l.gates))
	if err != nil {
		return nil, err
	}
	if err := g.reserve(steps+1, l.columns+4*r.Units+in); err != nil {
		return nil, err
	}
	l.allocate()
	shape := []int{g.batch, r.Units}
	if r.Sequence {
		shape = []int{g.batch, steps, r.Units}
	}
	return g.applyWith(name, l, shape, params, x)
}

// recurrent keeps each step's state and input side by side, so that one product with
// [weight_hh; weight_ih] gives all gates. A constant 1 after them yields the gradient of the bias.
//
// A GRU multiplies only the state's share of its last gate by the reset gate, so the
// input's share of that gate has columns of its own, after the gates.
type recurrent struct {
	Recurrent
	freshness
	batch, steps, in int
	gates, columns   int // the rows of a weight, and the columns of packed

	// Before the first dropout, all passes over a sample are alike, so only one is computed.
	pass          *pass
	beforeDropout bool

	joined      kernel.Mat // [steps+1, batch] rows of (h, x, 1); without training, one step that is overwritten
	packed      kernel.Mat // [weight_hh; weight_ih; bias], transposed
	activations kernel.Mat // [kept, batch] rows of gates
	cells       kernel.Mat // [kept+1, batch] rows of LSTM state
	training    bool
	keep        bool // whether every step's gates are kept for backward
	span        int  // the steps that are added to the weights' gradient in one product

	feedback        kernel.Mat // packed, transposed again
	dPacked, dh, dc kernel.Mat
}

// gradientRows is enough terms to make up for loading and storing a gradient, and few enough for the first-level cache.
const gradientRows = 4 * shardSize

func (l *recurrent) width() int { return l.Units + l.in + 1 }

func (l *recurrent) allocate() {
	states, kept := 1, 1
	l.span = 1
	l.keep = l.training && (l.LSTM || l.GRU)
	if l.keep {
		kept, l.span = l.steps, gradientRows/l.batch
	}
	if l.training {
		states = l.steps + 1
		l.feedback = padded(l.columns, l.Units+l.in)
		l.dPacked, l.dh, l.dc = padded(l.width(), l.columns), padded(l.batch, l.Units), padded(l.batch, l.Units)
	}
	l.joined, l.packed = padded(states*l.batch, l.width()), padded(l.width(), l.columns)
	for row := range states * l.batch {
		l.joined.At(row, l.width()-1).Data[0] = 1
	}
	l.activations, l.cells = padded(kept*l.batch, l.columns), padded((kept+1)*l.batch, l.Units)
}

// at returns the buffers of step t. Cell state 0 is the zero start.
func (l *recurrent) at(t int) (gates, before, after kernel.Mat) {
	if l.keep {
		return l.activations.At(t*l.batch, 0), l.cells.At(t*l.batch, 0), l.cells.At((t+1)*l.batch, 0)
	}
	return l.activations, l.cells.At(min(t, 1)*l.batch, 0), l.cells.At(l.batch, 0)
}

// state returns the hidden state that step t reads.
func (l *recurrent) state(t int) kernel.Mat {
	if l.training {
		return l.joined.At(t*l.batch, 0)
	}
	return l.joined
}

// step views one time step of a tensor of shape [batch, steps, width].
func (l *recurrent) step(x []float32, t, width int) kernel.Mat {
	return kernel.Rows(x[t*width:], l.steps*width)
}

// shared returns the number of columns in which the state's and the input's shares are added.
func (l *recurrent) shared() int { return 2*l.gates - l.columns }

func (l *recurrent) pack(weightIH, weightHH, biasIH, biasHH []float32) {
	units, shared, own := l.Units, l.shared(), l.columns-l.gates
	bias := l.packed.At(units+l.in, 0).Data
	kernel.Transpose(l.gates, units, l.packed, kernel.Rows(weightHH, units))
	kernel.Transpose(shared, l.in, l.packed.At(units, 0), kernel.Rows(weightIH, l.in))
	kernel.Transpose(own, l.in, l.packed.At(units, l.gates), kernel.Rows(weightIH[shared*l.in:], l.in))
	copy(bias, biasHH)
	kernel.Add(1, shared, kernel.Row(bias), kernel.Row(bias), kernel.Row(biasIH))
	copy(bias[l.gates:], biasIH[shared:])
	if l.training {
		kernel.Transpose(units+l.in, l.columns, l.feedback, l.packed)
	}
}

// unpack takes the gradient of the packed weights back through pack.
func (l *recurrent) unpack(weightIH, weightHH, biasIH, biasHH []float32) {
	units, shared, own := l.Units, l.shared(), l.columns-l.gates
	bias := l.dPacked.At(units+l.in, 0).Data
	kernel.Transpose(units, l.gates, kernel.Rows(weightHH, units), l.dPacked)
	kernel.Transpose(l.in, shared, kernel.Rows(weightIH, l.in), l.dPacked.At(units, 0))
	kernel.Transpose(l.in, own, kernel.Rows(weightIH[shared*l.in:], l.in), l.dPacked.At(units, l.gates))
	copy(biasHH, bias)
	copy(biasIH, bias[:shared])
	copy(biasIH[shared:], bias[l.gates:])
}

func (l *recurrent) forward(out []float32, in [][]float32) {
	units, rows := l.Units, l.batch
	if l.beforeDropout && l.pass.copies {
		rows = 1
	}
	if l.stale() {
		l.pack(in[1], in[2], in[3], in[4])
	}
	inputWeights, bias := l.packed.At(units, 0), kernel.Row(l.packed.At(units+l.in, 0).Data)
	for t := range l.steps {
		gates, before, after := l.at(t)
		h, x := l.state(t), l.state(t).At(0, units)
		kernel.Copy(rows, l.in, x, l.step(in[0], t, l.in))
		if t == 0 { // The state starts at zero.
			h = before
			kernel.MatMul(rows, l.columns, l.in, gates, bias, x.Plain(), inputWeights)
		} else {
			kernel.MatMul(rows, l.gates, units+l.in, gates, bias, h.Plain(), l.packed)
			if l.GRU {
				kernel.MatMul(rows, units, l.in, gates.At(0, l.gates), bias.At(0, l.gates), x.Plain(), inputWeights.At(0, l.gates))
			}
		}
		switch {
		case l.LSTM:
			kernel.Cell(rows, units, gates, before, after, l.state(t+1))
		case l.GRU:
			kernel.GRU(rows, units, gates, h, l.state(t+1))
		default:
			kernel.Tanh(rows, units, l.state(t+1), gates)
		}
		if l.Sequence {
			kernel.Copy(rows, units, l.step(out, t, units), l.state(t+1))
		}
	}
	if !l.Sequence {
		kernel.Copy(rows, units, kernel.Rows(out, units), l.state(l.steps))
	}
	size := len(out) / l.batch
	kernel.Copy(l.batch-rows, size, kernel.Rows(out[rows*size:], size), kernel.Row(out))
}

func (l *recurrent) backward(grads [][]float32, grad, _ []float32, _ [][]float32) {
	units := l.Units
	clear(l.dPacked.Data)
	clear(l.dh.Data)
	clear(l.dc.Data)
	if !l.Sequence {
		kernel.Copy(l.batch, units, l.dh, kernel.Rows(grad, units))
	}
	for t := l.steps - 1; t >= 0; t-- {
		if l.Sequence {
			kernel.Add(l.batch, units, l.dh, l.dh, l.step(grad, t, units))
		}
		d, before, after := l.at(t)
		direct := zero // what reaches the previous state without passing through the weights
		switch {
		case l.LSTM:
			kernel.CellGrad(l.batch, units, d, before, after, l.dh, l.dc)
		case l.GRU:
			kernel.GRUGrad(l.batch, units, d, l.state(t), l.dh)
			direct = l.dh
		default:
			kernel.TanhGrad(l.batch, units, d, l.dh, l.state(t+1))
		}
		if t%l.span == 0 {
			rows := min(l.span, l.steps-t) * l.batch
			own := l.dPacked.At(units, l.gates)
			kernel.MatMul(l.width(), l.gates, rows, l.dPacked, l.dPacked, l.state(t).T(), d)
			kernel.MatMul(l.in+1, l.columns-l.gates, rows, own, own, l.state(t).At(0, units).T(), d.At(0, l.gates))
		}
		if t > 0 {
			kernel.MatMul(l.batch, units, l.gates, l.dh, direct, d.Plain(), l.feedback)
		}
		if grads[0] != nil {
			kernel.MatMul(l.batch, l.in, l.columns, l.step(grads[0], t, l.in), zero, d.Plain(), l.feedback.At(0, units))
		}
	}
	l.unpack(grads[1], grads[2], grads[3], grads[4])
}
