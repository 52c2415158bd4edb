package nn

import (
	"errors"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/random"
)

// Dropout zeroes whole channels of x, at every time step alike, and scales up the
// rest. It acts in training and in [Network.Sample]. Use it instead of Gorgonia's
// Dropout, which cannot be seeded and has a wrong gradient.
func (g *Graph) Dropout(x *G.Node, rate float64) (*G.Node, error) {
	if x == nil || x.Dims() < 2 || x.Shape()[0] != g.batch {
		return nil, errors.New("dropout needs an input of shape [batch, ..., channels]")
	}
	m, err := g.mask(rate, channels(x))
	if err != nil || rate == 0 {
		return x, err
	}
	return g.apply("dropout", &dropout{m}, x.Shape(), x)
}

// A mask holds one factor per sample and channel.
type mask struct {
	pass     *pass
	id       int
	rate     float64
	batch    int
	channels int
	factors  []float32
}

func (g *Graph) mask(rate float64, channels int) (*mask, error) {
	if !(rate >= 0 && rate < 1) {
		return nil, fmt.Errorf("the dropout rate is %v, but must be at least 0 and below 1", rate)
	}
	g.masks++
	return &mask{g.pass, g.masks, rate, g.batch, channels, make([]float32, g.batch*channels)}, nil
}

func (m *mask) on() bool { return m.pass.dropout && m.rate > 0 }

func (m *mask) kept() float32 { return float32(1 / (1 - m.rate)) }

func (m *mask) row(sample int) kernel.Mat { return kernel.Row(m.factors[sample*m.channels:]) }

// draw fills the mask. A sample's factors depend only on the seed and on its
// place in the whole batch. One hash decides four channels.
func (m *mask) draw() {
	choice := [2]float32{m.kept(), 0}
	threshold := uint32(m.rate*(1<<16) + 0.5)
	factor := func(bits uint64) float32 { return choice[(uint32(uint16(bits))-threshold)>>31] }
	seed := random.Nth(m.pass.seed, m.id)
	for sample := range m.batch {
		key := random.Nth(seed, m.pass.first+sample)
		row := m.factors[sample*m.channels:][:m.channels]
		for ; len(row) >= 4; row, key = row[4:], key+4 {
			bits := random.Mix(key)
			row[0], row[1], row[2], row[3] = factor(bits), factor(bits>>16), factor(bits>>32), factor(bits>>48)
		}
		for i := range row {
			row[i] = factor(random.Mix(key) >> (16 * i))
		}
	}
}

// relu sets dst to x after ReLU and then a new mask. The two may be the same memory.
func (m *mask) relu(dst, x []float32) {
	if !m.on() {
		kernel.Relu(1, len(x), kernel.Row(dst), kernel.Row(x))
		return
	}
	m.draw()
	if len(x) == len(m.factors) { // With one time step, the whole batch is one row.
		kernel.ReluMul(1, len(x), kernel.Row(dst), kernel.Row(x), kernel.Row(m.factors))
		return
	}
	size := len(x) / m.batch
	for sample := range m.batch {
		kernel.ReluMul(size/m.channels, m.channels,
			kernel.Rows(dst[sample*size:], m.channels), kernel.Rows(x[sample*size:], m.channels), m.row(sample))
	}
}

// reluGrad takes grad back through relu in place, whose result was out.
func (m *mask) reluGrad(grad, out []float32) {
	factor := float32(1)
	if m.on() {
		factor = m.kept()
	}
	// A dropped channel has out = 0 and is gated anyway, so one factor serves all.
	kernel.Gate(grad, grad, out, factor)
}

type dropout struct{ *mask }

func (d *dropout) forward(out []float32, in [][]float32) {
	if d.on() {
		d.draw()
	}
	d.scale(out, in[0])
}

func (d *dropout) backward(grads [][]float32, grad, _ []float32, _ [][]float32) {
	if grads[0] != nil {
		d.scale(grads[0], grad)
	}
}

func (d *dropout) scale(dst, src []float32) {
	if !d.on() {
		copy(dst, src)
		return
	}
	size := len(dst) / d.batch
	for sample := range d.batch {
		kernel.Mul(size/d.channels, d.channels,
			kernel.Rows(dst[sample*size:], d.channels), kernel.Rows(src[sample*size:], d.channels), d.row(sample))
	}
}
