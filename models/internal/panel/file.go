package panel

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/nn"
)

// maxPasses and maxWindow bound what a file may ask for.
const maxPasses, maxWindow = 1000, 1 << 16

// Sync stores everything but the backbone, which must be set before the network is read.
func (n *Network) Sync(a *store.Archive) {
	if !a.Reading() { // An archive assigns to what it is given, and other goroutines may be reading n.
		n = &Network{Layout: n.Layout, Backbone: n.Backbone, Weights: n.Weights, Passes: n.Passes, Factor: n.Factor}
	}
	a.Int("window", &n.Window, maxWindow)
	a.Int("patch", &n.Patch, n.Window)
	a.Int("horizon", &n.Horizon, limit.MaxHorizon)
	a.Int("inputs", &n.Inputs, limit.MaxInputs+2*len(calendarCycles))
	a.Int("passes", &n.Passes, maxPasses)
	a.Float("factor", &n.Factor)
	a.Same("levels", Levels)
	store.JSON(a, "seasons", &n.Seasons)
	store.JSON(a, "cycles", &n.Cycles)
	if a.Reading() {
		a.Require(len(n.Seasons) <= core.MaxSeasons, "seasons")
		a.Require(2*len(n.Cycles) <= n.Inputs && !slices.ContainsFunc(n.Cycles, func(cycle float64) bool { return cycle < 1 }), "cycles")
		a.Require(!slices.ContainsFunc(n.Seasons, func(season int) bool { return season < 2 || season > n.Window }), "seasons")
		a.Require(n.Patch > 0 && n.Window%n.Patch == 0, "patch")
		a.Require(n.Factor > 0 && n.Factor < math.MaxFloat32, "factor")
		n.Weights = []nn.Tensor{}
		for _, name := range a.Float32Names() {
			n.Weights = append(n.Weights, nn.Tensor{Name: name})
		}
	}
	for i := range n.Weights {
		a.Float32s(n.Weights[i].Name, &n.Weights[i].Data, &n.Weights[i].Shape)
	}
	if !a.OK() {
		return
	}
	graph, err := n.Graph()
	if err != nil {
		a.Fail(fmt.Errorf("%w, or is damaged: %w", core.ErrOtherBackbone, err))
		return
	}
	syncProbe(a, graph, n.Layout)
}

func syncProbe(a *store.Archive, graph *nn.Network, l Layout) {
	core.SyncProbe(a, graph, newEncoder(l).size)
}
