// Package mlp provides multilayer perceptrons: a backbone for package nn, and a base model for
// package surrogate, which is here so that dynopt does not link Gorgonia.
package mlp

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/dynopt/surrogate"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/nn"
)

// Regressor fits two ReLU layers with a linear skip connection. A zero field
// takes its default.
type Regressor struct {
	// Units is the width of each of the two layers, at most 1024; 0 is 32.
	Units int `spec:"units" default:"32" range:"1..1024" help:"units of each of the two layers"`
	// Steps is the number of Adam steps in the first fit; 0 is 600. A later fit continues
	// from the previous one, with fewer steps.
	Steps int `spec:"steps" default:"600" range:"1..1000000" help:"Adam steps of the first fit; later fits continue from it with fewer steps"`
	// Rate is the learning rate, at most 1; 0 is 0.02.
	Rate float64 `spec:"rate" default:"0.02" range:"1e-9..1" help:"learning rate"`
}

var _ surrogate.Regressor = Regressor{}

// A later fit takes at least this share of the steps. The more points are new, the more it takes.
const leastShare = 0.1

// backbone is a residual block over a single time step, which makes its convolutions dense layers.
type backbone struct{ units int }

func (b backbone) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	return g.Residual("hidden", x, nn.Residual{Filters: b.units, Kernel: 1, Steps: 1, Stride: 1})
}

// A machine is a compiled network. Compiling takes longer than a short fit, so a
// model shares its machine with the models that continue from it.
type machine struct {
	sync.Mutex
	network  *nn.Network
	settings Regressor
	dim      int
	loaded   *model
}

type model struct {
	machine     *machine
	weights     []nn.Tensor
	mean, scale float64
	points      int
}

// Fit implements [surrogate.Regressor].
func (r Regressor) Fit(ctx context.Context, data surrogate.Data) (surrogate.Model, error) {
	if err := errors.Join(spec.Complete(&r), data.Check()); err != nil {
		return nil, err
	}
	m, dim, share := &model{points: len(data.X)}, len(data.X[0]), 1.0
	m.mean, m.scale = stat.PopMeanStdDev(data.Y, nil)
	last, ok := data.Last.(*model)
	if ok && last.machine.settings == r && last.machine.dim == dim && last.points <= m.points {
		share = min(leastShare+2*float64(m.points-last.points)/float64(m.points), 1)
	} else {
		network, err := nn.New(backbone{r.Units}, nn.Config{Window: 1, Inputs: dim, Outputs: 1, Seed: data.Seed, Workers: 1})
		if err != nil {
			return nil, err
		}
		last = &model{machine: &machine{network: network, settings: r, dim: dim}, weights: network.Weights()}
	}
	m.machine = last.machine
	m.machine.Lock()
	defer m.machine.Unlock()
	if err := last.load(); err != nil {
		return nil, err
	}
	training := nn.Training{Steps: 1 + int(share*float64(r.Steps-1)), Rate: r.Rate * (1 + share) / 2, Decay: true, Clip: 1, Seed: data.Seed}
	if err := m.machine.network.Fit(ctx, samples{data, m}, training); err != nil {
		return nil, err
	}
	m.weights, m.machine.loaded = m.machine.network.Weights(), m
	return m, nil
}

// load puts the model's weights into its machine, which must be locked.
func (m *model) load() error {
	if m.machine.loaded == m {
		return nil
	}
	m.machine.loaded = m
	return m.machine.network.SetWeights(m.weights)
}

func (m *model) Predict(all [][]float64) ([]float64, error) {
	dim := m.machine.dim
	inputs := make([]float32, len(all)*dim)
	for i, x := range all {
		if len(x) != dim {
			return nil, fmt.Errorf("point %d has %d coordinates, but must have %d", i+1, len(x), dim)
		}
		center(inputs[i*dim:], x)
	}
	m.machine.Lock()
	defer m.machine.Unlock()
	if err := m.load(); err != nil || len(all) == 0 {
		return nil, err
	}
	var out nn.Output
	if err := m.machine.network.Forward(&out, inputs); err != nil {
		return nil, err
	}
	values := make([]float64, len(all))
	for i, v := range out.Mean {
		values[i] = m.mean + m.scale*float64(v)
	}
	return values, nil
}

// center maps the unit cube to ±1.
func center(to []float32, x []float64) {
	for j, v := range x {
		to[j] = float32(2*v - 1)
	}
}

// samples gives the network its training data, with standardized values.
type samples struct {
	data  surrogate.Data
	model *model
}

func (s samples) Len() int { return len(s.data.X) }

func (s samples) Load(i int, x, y []float32) {
	center(x, s.data.X[i])
	y[0] = 0
	if s.model.scale > 0 {
		y[0] = float32((s.data.Y[i] - s.model.mean) / s.model.scale)
	}
}
