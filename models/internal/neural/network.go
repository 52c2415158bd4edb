// Package neural holds the networks that learn a series as its rows come, and the pretrained one.
package neural

import (
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// NetworkSettings holds what models.NetworkConfig comes to, which describes and checks each value.
type NetworkSettings struct {
	Encoding
	Schedule
	// Uncertainty adds the variance head. It trains under the Loss on TrainPasses dropout passes,
	// and a forecast takes Passes of them.
	Uncertainty         bool
	Loss                nn.Loss
	Passes, TrainPasses int
}

// A network is a predictor around an nn.Network. It trains when the first rows
// are there, and then again from its present weights every few rows.
type network struct {
	NetworkSettings
	backbone nn.Backbone
	options  core.Env

	net      *trained // nil before the first fit
	scaler   scaler
	inputs   core.InputScaler
	fittedAt int     // the row count at the last fit
	capped   bool    // whether Steps shortened that fit
	factor   float64 // on the variance, so that it matches the held-out errors
	// skill holds one value: the squared held-out error over that of persistence. It is
	// nil if the settings do not measure that, and for a file that is older than it.
	skill []float64
}

// NewNetwork builds the predictor around a backbone.
func NewNetwork(backbone nn.Backbone, settings NetworkSettings, options core.Env) core.Method {
	n := &network{
		NetworkSettings: settings, backbone: backbone, options: options, factor: 1,
		scaler: scaler{differences: settings.Differences, level: settings.Level},
	}
	if n.Differences && !n.FirstRange && n.Uncertainty && n.Holdout > 0 {
		n.skill = []float64{0}
	}
	return n
}

func (n *network) Traits() core.Traits {
	return core.Traits{
		Needed: n.Warmup, Kept: n.Memory + n.Window + lookBack,
		Inputs: true, Extent: core.Learned, Trains: true, Nonlinear: true, Costly: true,
	}
}

func (n *network) Clone() core.Method { return core.Shallow(n) }

// A nearsighted backbone may see only the newest steps of a window.
type nearsighted interface {
	ReceptiveField(window int) int
}

// Describe adds a note if the backbone does not see the whole window. A network that stands alone
// also says what it leaves out.
func (n *network) Describe(v core.View) (r core.Report) {
	if b, ok := n.backbone.(nearsighted); ok && b.ReceptiveField(n.Window) < n.Window {
		const text = "%s sees only the newest %d of the %d steps in its window: raise blocks or kernel, or shorten the window"
		r.Notes = []string{fmt.Sprintf(text, v.Subject(), b.ReceptiveField(n.Window), n.Window)}
	}
	if v.Member != "" || n.fittedAt == 0 {
		return r
	}
	if v.Past.Count > n.Traits().Kept {
		r.Notes = append(r.Notes, fmt.Sprintf("%s trains on the newest %d windows of the %d rows: raise memory for more", v.Subject(), n.Memory, v.Past.Count))
	}
	if n.capped {
		r.Notes = append(r.Notes, fmt.Sprintf("%s took %d steps, fewer than its effort asks for: raise steps for more", v.Subject(), n.Steps))
	}
	if len(n.options.Seasons) > 0 && slices.Max(n.options.Seasons) > 1 {
		r.Notes = append(r.Notes, v.Subject()+" ignores the seasons when it learns row by row: scope=panel uses them")
	}
	return r
}

// syncProbe keeps the weights of a user's backbone from loading into another one. An earlier release stored no probe.
func (n *network) syncProbe(a *store.Archive, dim int) {
	if a.OK() && (a.Has("probe") || !a.Reading() && n.options.Backbone != nil) {
		a.Fail(n.net.run(func(net *nn.Network) error {
			core.SyncProbe(a, net, n.Window*n.layout(dim).inputs())
			return nil
		}))
	}
}

func (n *network) layout(dim int) layout {
	if !n.Joint {
		dim = 1
	}
	return layout{encoder: n.scaler, window: n.Window, group: dim, width: len(n.inputs.Center)}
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

func (n *network) Forecast(past core.History, horizon int) (steps []uncertainty.Forecast, err error) {
	if past.Skipped != nil && !slices.Contains(past.Skipped, false) {
		steps = core.Blank(horizon, past.Dim())
		for j := range past.Dim() {
			past.Skip(steps, j)
		}
		return steps, nil
	}
	err = n.net.run(func(net *nn.Network) error {
		r := n.rollout(net, past.Dim(), past.Spread)
		r.layout = r.withInputs(n.inputs, past.Cut(n.Window+lookBack), horizon)
		steps, err = r.forecast(past, horizon)
		return err
	})
	if err == nil && n.skill != nil {
		trustBySkill(steps, past, n.skill[0])
	}
	return steps, err
}

func (n *network) Sync(a *store.Archive, past core.History) {
	state := a.Sub("state")
	state.Int("fitted", &n.fittedAt, past.Count)
	state.Flag("capped", &n.capped)
	state.Float("factor", &n.factor)
	if a.Reading() && !state.Has("skill") {
		n.skill = nil
	}
	if n.skill != nil {
		state.Floats("skill", &n.skill, 1)
	}
	state.Require((n.fittedAt > 0) == (past.Count >= n.Warmup), "fitted")
	if n.fittedAt == 0 {
		return
	}
	n.scaler.sync(state, past.Dim())
	n.inputs.Sync(state, past.Inputs.Dim)
	if !a.Reading() {
		writeWeights(a, n.net.weights)
	} else if weights := readWeights(a); a.OK() {
		a.Fail(n.build(past.Dim(), weights))
	}
	n.syncProbe(state, past.Dim())
}
