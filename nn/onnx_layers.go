package nn

import (
	"slices"

	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/onnx"
)

func relu(x *onnx.Value) *onnx.Value { return onnx.Op("Relu", x) }

func (*dropout) export(in []*onnx.Value, _ [][]float32) *onnx.Value { return in[0] }

func (l *linear) export(in []*onnx.Value, numbers [][]float32) *onnx.Value {
	y := l.affine(in[0], numbers[1], numbers[2])
	if l.slope != nil {
		return onnx.Op("Softplus", onnx.Op("Max", y, onnx.Float(softplusFloor)))
	}
	return y
}

// affine returns x·weightᵀ + bias, for an x with any number of axes.
func (l *linear) affine(x *onnx.Value, weight, bias []float32) *onnx.Value {
	transposed := make([]float32, len(weight))
	kernel.Transpose(l.out, l.in, kernel.Rows(transposed, l.out), kernel.Rows(weight, l.in))
	return onnx.Op("MatMul", x, onnx.Floats(transposed, l.in, l.out)).Add(onnx.Floats(bias, l.out))
}

func (l *denseLayer) export(in []*onnx.Value, numbers [][]float32) *onnx.Value {
	h := l.first.affine(in[0].PerSample(l.first.in), numbers[1], numbers[2])
	for i, b := range l.blocks {
		h = h.Add(b.linear.affine(relu(h), numbers[2*i+3], numbers[2*i+4]))
	}
	return relu(h)
}

// export transposes, because ONNX convolves [batch, channels, time]. Runtimes remove the transposes between two blocks.
func (b *block) export(in []*onnx.Value, numbers [][]float32) *onnx.Value {
	x := in[0].Transpose(0, 2, 1)
	h := relu(b.convs[0].export(x, paramsOf(numbers, 0)))
	h = relu(b.convs[1].export(h, paramsOf(numbers, 1)))
	skip := onnx.Op("Slice", x, onnx.Ints(b.skip.first(0)), onnx.Ints(b.skip.steps), onnx.Ints(2), onnx.Ints(b.skip.stride))
	if len(b.convs) == 3 {
		skip = b.convs[2].export(x, paramsOf(numbers, 2))
	}
	return relu(h.Add(skip)).Transpose(0, 2, 1)
}

// export folds the normalization into the weight, and like forward computes only the positions that are needed.
func (c *conv) export(x *onnx.Value, params [][]float32) *onnx.Value {
	c.pack(params)
	weight := slices.Clone(params[0])
	for i := range weight {
		weight[i] *= c.gain[i/(c.in*c.taps)]
	}
	first := c.first(0)
	if first > 0 {
		x = x.Slice(2, first, c.steps)
	}
	return onnx.Op("Conv", x, onnx.Floats(weight, c.out, c.in, c.taps), onnx.Floats(params[1], c.out)).
		WithList("pads", max(-first, 0), 0).WithList("strides", c.stride)
}

func (l *recurrent) export(in []*onnx.Value, numbers [][]float32) *onnx.Value {
	operator, order := "RNN", []int{0}
	switch {
	case l.LSTM:
		operator, order = "LSTM", []int{0, 3, 1, 2} // ONNX stacks the gates as i, o, f, g.
	case l.GRU:
		operator, order = "GRU", []int{1, 0, 2} // z, r, n
	}
	restack := func(params ...[]float32) (all []float32) {
		for _, p := range params {
			size := len(p) / len(order)
			for _, gate := range order {
				all = append(all, p[gate*size:][:size]...)
			}
		}
		return all
	}
	cells := onnx.Op(operator, in[0].Transpose(1, 0, 2),
		onnx.Floats(restack(numbers[1]), 1, l.gates, l.in),
		onnx.Floats(restack(numbers[2]), 1, l.gates, l.Units),
		onnx.Floats(restack(numbers[3], numbers[4]), 1, 2*l.gates)).With("hidden_size", l.Units)
	if l.GRU {
		cells.With("linear_before_reset", 1)
	}
	if l.Sequence { // The first result is [time, 1, batch, units], and the second its last step.
		return onnx.Op("Squeeze", cells, onnx.Ints(1)).Transpose(1, 0, 2)
	}
	return onnx.Op("Squeeze", cells.Result(1, 2), onnx.Ints(0))
}

func (p *windowPart) export(in []*onnx.Value, _ [][]float32) *onnx.Value {
	return in[0].Slice(2, 0, p.steps*p.channels).PerSample(p.steps, p.channels)
}

func boundedExp(x *onnx.Value) *onnx.Value {
	return onnx.Op("Exp", onnx.Op("Clip", x, onnx.Float(-kernel.MaxLog), onnx.Float(kernel.MaxLog)))
}

func (l *headLayer) export(in []*onnx.Value, numbers [][]float32) *onnx.Value {
	after := l.offset + l.Lags
	covariates := in[0].Slice(2, after, after+l.Covariates*l.steps).PerSample(l.Covariates, l.steps)
	mapped := l.maps.affine(in[1].PerSample(l.maps.in), numbers[2], numbers[3])
	direct := l.path.affine(in[0].Slice(2, l.offset, after).PerSample(l.Lags), numbers[4], numbers[5])
	gates, gaps := 2*l.steps, 2*(l.steps+l.Covariates)
	effects := onnx.Op("MatMul", mapped.Slice(1, gates, gaps).PerSample(2, l.Covariates), covariates).PerSample(gates)
	terms := mapped.Slice(1, 0, gates).Add(effects)
	return onnx.Concat(1, terms.Slice(1, 0, l.steps).Add(direct), boundedExp(terms.Slice(1, l.steps, gates)),
		l.standardizer.export(mapped.Slice(1, gaps, l.maps.out)))
}

func (l *standardizer) export(logs *onnx.Value) *onnx.Value {
	gaps := boundedExp(logs).Mul(onnx.Floats(l.normalGaps, len(l.normalGaps)))
	z := onnx.Op("Pad", gaps.RunningSum(1), onnx.Ints(0, 1, 0, 0))
	shares := onnx.Floats(l.shares, len(l.shares), 1)
	z = z.Sub(onnx.Op("MatMul", z, shares))
	return z.Div(onnx.Op("Sqrt", onnx.Op("MatMul", z.Mul(z), shares)))
}
