package models

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// run returns the network's forecast for a batch of samples, in its own scale and
// with all outputs in one row.
func (n *network) run(x []float32, passes int, seed uint64) (uncertainty.Forecast, error) {
	var out nn.Output
	if !n.Uncertainty {
		if err := n.net.Forward(&out, x); err != nil {
			return uncertainty.Forecast{}, err
		}
		return uncertainty.FromPasses(len(out.Mean), out.Mean, slices.Repeat([]float32{1}, len(out.Mean)))
	}
	if err := n.net.Sample(&out, x, passes, seed); err != nil {
		return uncertainty.Forecast{}, err
	}
	// From [sample, pass, output] to [pass, sample, output].
	width, group := len(out.Mean)/passes, n.outputs
	means, variances := make([]float32, len(out.Mean)), make([]float32, len(out.Mean))
	for row := range len(out.Mean) / group {
		to := row%passes*width + row/passes*group
		copy(means[to:], out.Mean[row*group:][:group])
		copy(variances[to:], out.Variance[row*group:][:group])
	}
	return uncertainty.FromPasses(width, means, variances)
}

// A batch holds the samples that ask for the row after each of several paths.
type batch struct {
	x           []float32
	base, scale []float64
}

func (l layout) batch(paths ...[][]float64) batch {
	dim, size := len(paths[0][0]), l.window*l.inputs()
	columns := dim * len(paths)
	b := batch{make([]float32, columns/l.group*size), make([]float64, columns), make([]float64, columns)}
	for first := 0; first < columns; first += l.group {
		l.fill(b.x[first/l.group*size:], paths[first/dim], first%dim, func(i int, base, scale float64) {
			b.base[first+i], b.scale[first+i] = base, scale
		})
	}
	return b
}

// forecast feeds each mean back as the next row.
//
// The error of one step carries on into all later ones. To learn how far, the
// network also follows a path whose first step is off by one standard deviation.
// If that path is ψ deviations off after h steps, step h adds ψ² times its own
// variance: exact for linear motion, and never shrinking.
func (n *network) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	l, dim := n.layout(past.dim()), past.dim()
	start := slices.Clip(past.newest(n.Window + lookBack))
	path, steps := start, make([]uncertainty.Forecast, horizon)
	response := impulse{layout: l, net: n.net, paths: [2][][]float64{start, start}}
	for h := range steps {
		b := l.batch(path)
		f, err := n.run(b.x, n.Passes, random.Nth(random.Nth(n.options.Seed, past.count), h))
		if err != nil {
			return nil, err
		}
		for j, scale := range b.scale {
			f.Mean[j] = b.base[j] + scale*f.Mean[j]
			f.Aleatoric[j] *= n.factor * scale * scale
			f.Epistemic[j] *= n.factor * scale * scale
		}
		if h > 0 {
			carried, err := response.next(steps[0])
			if err != nil {
				return nil, err
			}
			for j, psi := range carried {
				f.Aleatoric[j] = steps[h-1].Aleatoric[j] + psi*psi*f.Aleatoric[j]
				f.Epistemic[j] = steps[h-1].Epistemic[j] + psi*psi*f.Epistemic[j]
			}
		}
		for j := range dim {
			f.Variance[j] = f.Aleatoric[j] + f.Epistemic[j]
		}
		steps[h], path = f, append(path, f.Mean)
	}
	return steps, nil
}

// lookBack is the number of rows before a window that its differences need.
const lookBack = 4

// An impulse follows two paths without dropout, which differ by a shock to their first step.
type impulse struct {
	layout
	net   *nn.Network
	paths [2][][]float64
	shock []float64
}

// next takes one more step and returns the distance between the paths, in shocks.
func (p *impulse) next(first uncertainty.Forecast) ([]float64, error) {
	dim := len(first.Mean)
	if p.shock == nil {
		shocked := slices.Clone(first.Mean)
		for j, variance := range first.Variance {
			shocked[j] += math.Sqrt(variance)
			p.shock = append(p.shock, shocked[j]-first.Mean[j])
		}
		p.paths = [2][][]float64{append(p.paths[0], first.Mean), append(p.paths[1], shocked)}
	}
	b := p.batch(p.paths[:]...)
	var out nn.Output
	if err := p.net.Forward(&out, b.x); err != nil {
		return nil, err
	}
	rows := b.base
	for i, y := range out.Mean {
		rows[i] += b.scale[i] * float64(y)
	}
	p.paths = [2][][]float64{append(p.paths[0], rows[:dim]), append(p.paths[1], rows[dim:])}
	psi := slices.Repeat([]float64{1}, dim)
	for j, shock := range p.shock {
		if shock > 0 {
			psi[j] = (rows[dim+j] - rows[j]) / shock
		}
	}
	return psi, nil
}
