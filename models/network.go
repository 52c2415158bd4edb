package models

import (
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// networkSettings holds what models.NetworkConfig comes to, which describes and checks each value.
type networkSettings struct {
	encoding
	schedule
	// Uncertainty adds the variance head. It trains under the Loss on TrainPasses dropout passes,
	// and a forecast takes Passes of them.
	Uncertainty         bool
	Loss                nn.Loss
	Passes, TrainPasses int
}

// A network is a predictor around an nn.Network. It trains when the first rows
// are there, and then again from its present weights every few rows.
type network struct {
	networkSettings
	backbone nn.Backbone
	options  env

	net      *trained // nil before the first fit
	scaler   scaler
	inputs   inputScaler
	fittedAt int     // the row count at the last fit
	factor   float64 // on the variance, so that it matches the held-out errors
	// skill holds one value: the squared held-out error over that of persistence. It is
	// nil if the settings do not measure that, and for a file that is older than it.
	skill []float64
}

func newNetwork(backbone nn.Backbone, settings networkSettings, options env) method {
	n := &network{
		networkSettings: settings, backbone: backbone, options: options, factor: 1,
		scaler: scaler{differences: settings.Differences, level: settings.Level},
	}
	if n.Differences && !n.FirstRange && n.Uncertainty && n.Holdout > 0 {
		n.skill = []float64{0}
	}
	return n
}

func (n *network) traits() traits {
	return traits{
		needed: n.Warmup, kept: n.Memory + n.Window + lookBack,
		inputs: true, extent: learned, trains: true, nonlinear: true, costly: true,
	}
}

func (n *network) clone() method { return shallow(n) }

// A nearsighted backbone may see only the newest steps of a window.
type nearsighted interface {
	ReceptiveField(window int) int
}

// describe adds a note if the backbone does not see the whole window.
func (n *network) describe(v view) (r report) {
	if b, ok := n.backbone.(nearsighted); ok && b.ReceptiveField(n.Window) < n.Window {
		const text = "%s sees only the newest %d of the %d steps in its window: raise blocks or kernel, or shorten the window"
		r.notes = []string{fmt.Sprintf(text, v.subject(), b.ReceptiveField(n.Window), n.Window)}
	}
	return r
}

func (n *network) layout(dim int) layout {
	if !n.Joint {
		dim = 1
	}
	return layout{encoder: n.scaler, window: n.Window, group: dim, width: len(n.inputs.center)}
}

func (n *network) build(dim int, weights []nn.Tensor) (err error) {
	l, backbone := n.layout(dim), n.backbone
	config := nn.Config{
		Window: n.Window, Inputs: l.inputs(), Outputs: l.group, Variance: n.Uncertainty,
		Seed: random.Named(n.options.Seed, "weights"), Workers: n.options.Workers,
	}
	n.net, err = newTrained(weights, func(weights []nn.Tensor) (*nn.Network, error) {
		own := config
		own.Weights = weights
		return nn.New(backbone, own)
	})
	return err
}

func (n *network) rollout(net *nn.Network, dim int, spread bool) rollout {
	r := rollout{layout: n.layout(dim), net: net, factor: n.factor, seed: n.options.Seed, plain: spread}
	if n.Uncertainty {
		r.passes = n.Passes
	}
	return r
}

func (n *network) forecast(past history, horizon int) (steps []uncertainty.Forecast, err error) {
	if past.skipped != nil && !slices.Contains(past.skipped, false) {
		steps = blank(horizon, past.dim())
		for j := range past.dim() {
			past.skip(steps, j)
		}
		return steps, nil
	}
	err = n.net.run(func(net *nn.Network) error {
		r := n.rollout(net, past.dim(), past.spread)
		r.layout = r.withInputs(n.inputs, past.cut(n.Window+lookBack), horizon)
		steps, err = r.forecast(past, horizon)
		return err
	})
	if err == nil && n.skill != nil {
		trustBySkill(steps, past, n.skill[0])
	}
	return steps, err
}

func (n *network) sync(a *store.Archive, past history) {
	state := a.Sub("state")
	state.Int("fitted", &n.fittedAt, past.count)
	state.Float("factor", &n.factor)
	if a.Reading() && !state.Has("skill") {
		n.skill = nil
	}
	if n.skill != nil {
		state.Floats("skill", &n.skill, 1)
	}
	state.Require((n.fittedAt > 0) == (past.count >= n.Warmup), "fitted")
	if n.fittedAt == 0 {
		return
	}
	n.scaler.sync(state, past.dim())
	n.inputs.sync(state, past.inputs.dim)
	if !a.Reading() {
		writeWeights(a, n.net.weights)
	} else if weights := readWeights(a); a.OK() {
		a.Fail(n.build(past.dim(), weights))
	}
}
