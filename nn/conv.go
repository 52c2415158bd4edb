package nn

import (
	"math"

	"github.com/foretrack/foretrack/internal/kernel"
)

// A conv is a causal convolution from [batch, steps, in] to [batch, positions, out].
// Its last position sits on the newest step, and the others stride steps apart.
//
// The taps of one position are adjacent in memory, so a convolution is a matrix
// product on the input without a copy. Taps before the first step are left out.
type conv struct {
	batch, in, out, taps     int
	steps, positions, stride int
	normalized               bool
	patches                  []patch

	packed kernel.Mat // the weight as [taps·in, out]
	v      kernel.Mat // the unnormalized weight as [in·taps, out]
	norm   []float32  // 1/‖v‖ for each output
	gain   []float32  // g/‖v‖

	transposed kernel.Mat // packed as [out, taps·in]; this and the rest serve training
	dPacked    kernel.Mat
	dv         kernel.Mat
}

// declare allocates the buffers and adds the parameters: weight and bias, and
// with normalization the length g of each filter.
func (c *conv) declare(g *Graph, name string) ([]param, error) {
	weight := name + ".weight"
	if c.normalized {
		weight += "_v"
	}
	size := c.in * c.taps
	params, err := g.uniform(size, shaped{weight, []int{c.out, c.in, c.taps}}, shaped{name + ".bias", []int{c.out}})
	if err != nil {
		return nil, err
	}
	c.patches = c.cut()
	c.packed, c.v = padded(size, c.out), padded(size, c.out)
	c.norm, c.gain = make([]float32, c.out), make([]float32, c.out)
	for o := range c.gain {
		c.gain[o] = 1
	}
	if g.training {
		c.transposed, c.dPacked, c.dv = padded(c.out, size), padded(size, c.out), padded(size, c.out)
	}
	if !c.normalized {
		return params, nil
	}
	length, err := g.declare(name+".weight_g", []int{c.out, 1, 1}, func(lengths []float32) {
		v, sums := params[0].in(g.weights.values), make([]float32, 1)
		for o := range lengths {
			lengths[o] = float32(math.Sqrt(kernel.SumSquares(v[o*size:][:size], sums)))
		}
	})
	return append(params, length), err
}

// tap views the rows of an [in·taps, out] matrix that belong to one tap.
func (c *conv) tap(m kernel.Mat, k int) kernel.Mat {
	return kernel.Rows(m.At(k, 0).Data, c.taps*m.Stride)
}

// pack folds the normalization into the weight and orders it by tap.
func (c *conv) pack(params [][]float32) {
	size := c.in * c.taps
	kernel.Transpose(c.out, size, c.v, kernel.Rows(params[0], size))
	if c.normalized {
		c.columnDots(c.norm, c.v, c.v)
		for o, square := range c.norm {
			c.norm[o] = float32(1 / math.Sqrt(float64(square)))
			c.gain[o] = params[2][o] * c.norm[o]
		}
	}
	for k := range c.taps {
		kernel.Mul(c.in, c.out, c.packed.At(k*c.in, 0), c.tap(c.v, k), kernel.Row(c.gain))
	}
	if c.transposed.Data != nil {
		kernel.Transpose(size, c.out, c.transposed, c.packed)
	}
}

func (c *conv) columnDots(sums []float32, a, b kernel.Mat) {
	clear(sums)
	kernel.MulAdd(c.in*c.taps, c.out, kernel.Row(sums), a, b)
}

// first returns the time step of a position's first tap, which is negative if that lies before the window.
func (c *conv) first(position int) int { return c.steps - (c.positions-1-position)*c.stride - c.taps }

// reach locates a position's taps: where they start in a sample, how many rows
// of the packed weight fall before the window, and how many remain.
func (c *conv) reach(position int) (start, skipped, used int) {
	first := c.first(position)
	skipped = max(-first, 0) * c.in
	return max(first, 0) * c.in, skipped, c.taps*c.in - skipped
}

// A patch is a set of positions whose windows form one matrix.
type patch struct {
	rows          int
	x, y          int // where its first window and its first output start
	xStep, yStep  int
	skipped, used int // as in reach
}

func (p patch) windows(x []float32) kernel.Mat { return kernel.Rows(x[p.x:], p.xStep) }
func (p patch) outputs(y []float32) kernel.Mat { return kernel.Rows(y[p.y:], p.yStep) }

// cut divides the work into patches. A patch is one position of all samples, or, if that
// gives more rows, all the positions of one sample that have every tap.
func (c *conv) cut() []patch {
	var patches []patch
	xSample, ySample := c.steps*c.in, c.positions*c.out
	for p := range c.positions {
		start, skipped, used := c.reach(p)
		if rows := c.positions - p; skipped == 0 && rows > c.batch {
			for s := range c.batch {
				patches = append(patches, patch{rows, s*xSample + start, s*ySample + p*c.out, c.stride * c.in, c.out, 0, used})
			}
			break
		}
		patches = append(patches, patch{c.batch, start, p * c.out, xSample, ySample, skipped, used})
	}
	return patches
}

func (c *conv) forward(y, x []float32, params [][]float32) {
	for _, p := range c.patches {
		kernel.MatMul(p.rows, c.out, p.used, p.outputs(y), kernel.Row(params[1]), p.windows(x).Plain(), c.packed.At(p.skipped, 0))
	}
}

// backward overwrites the parameters' gradients, and adds to dx unless it is nil.
func (c *conv) backward(grads [][]float32, dx, dy, x []float32) {
	clear(c.dPacked.Data)
	for _, p := range c.patches {
		sum := c.dPacked.At(p.skipped, 0)
		kernel.MatMul(p.used, c.out, p.rows, sum, sum, p.windows(x).T(), p.outputs(dy))
	}
	for i := 0; i < len(c.patches) && dx != nil; i++ {
		// The rows of one product must not overlap, so overlapping windows are taken in parts.
		p := c.patches[i]
		for col := 0; col < p.used; col += p.xStep {
			sum := p.windows(dx).At(0, col)
			kernel.MatMul(p.rows, min(p.xStep, p.used-col), c.out, sum, sum, p.outputs(dy).Plain(), c.transposed.At(0, p.skipped+col))
		}
	}
	kernel.MatMul(1, c.out, c.batch*c.positions, kernel.Row(grads[1]), zero, kernel.Ones(), kernel.Rows(dy, c.out))
	c.unpack(grads)
}

// unpack takes the gradient of the packed weight back through pack.
func (c *conv) unpack(grads [][]float32) {
	size := c.in * c.taps
	for k := range c.taps {
		kernel.Copy(c.in, c.out, c.tap(c.dv, k), c.dPacked.At(k*c.in, 0))
	}
	if c.normalized {
		// With w = g·v/‖v‖: dg = dw·v/‖v‖ and dv = (g/‖v‖)·(dw - v·dg/‖v‖).
		dg, along := grads[2], c.dPacked.Data[:c.out]
		c.columnDots(dg, c.dv, c.v)
		for o := range dg {
			dg[o] *= c.norm[o]
			along[o] = -dg[o] * c.norm[o]
		}
		kernel.MulAdd(size, c.out, c.dv, c.v, kernel.Row(along))
		kernel.Mul(size, c.out, c.dv, c.dv, kernel.Row(c.gain))
	}
	kernel.Transpose(size, c.out, kernel.Rows(grads[0], size), c.dv)
}
