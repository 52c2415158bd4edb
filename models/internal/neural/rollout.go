package neural

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/pretrained/onestep"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// A rollout runs a network forward in time.
type rollout struct {
	layout
	net    *nn.Network
	passes int     // with dropout on; 0 is one without, and a variance of 1
	plain  bool    // replaces the passes by one without dropout, whose variance is that of the head
	factor float64 // on the variance
	seed   uint64
}

// run returns the network's forecast for a batch of samples, in its own scale and
// with all outputs in one row.
func (r rollout) run(x []float32, seed uint64) (uncertainty.Forecast, error) {
	var out nn.Output
	if r.passes == 0 || r.plain {
		if err := r.net.Forward(&out, x); err != nil {
			return uncertainty.Forecast{}, err
		}
		if r.passes == 0 {
			out.Variance = slices.Repeat([]float32{1}, len(out.Mean))
		}
		return uncertainty.FromPasses(len(out.Mean), out.Mean, out.Variance)
	}
	if err := r.net.Sample(&out, x, r.passes, seed); err != nil {
		return uncertainty.Forecast{}, err
	}
	// From [sample, pass, output] to [pass, sample, output].
	passes, width, group := r.passes, len(out.Mean)/r.passes, r.group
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
func (r rollout) forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	dim := past.Dim()
	start := slices.Clip(past.Newest(r.window + lookBack))
	path, steps := start, make([]uncertainty.Forecast, horizon)
	response := impulse{layout: r.layout, net: r.net, paths: [2][][]float64{start, start}}
	for h := range steps {
		b := r.batch(path)
		f, err := r.run(b.x, random.Nth(random.Nth(r.seed, past.Count), h))
		if err != nil {
			return nil, err
		}
		for j, scale := range b.scale {
			f.Mean[j] = b.base[j] + scale*f.Mean[j]
			f.Aleatoric[j] *= r.factor * scale * scale
			f.Epistemic[j] *= r.factor * scale * scale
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
const lookBack = onestep.MaxOrder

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
