package panel

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

// maxPasses and maxWindow bound what a file may ask for.
const maxPasses, maxWindow = 1000, 1 << 16

// ErrOtherBackbone reports weights that were trained with another backbone than the one that is given.
var ErrOtherBackbone = errors.New("the file was trained with another backbone")

// Sync stores everything but the backbone, which must be set before the network is read.
func (n *Network) Sync(a *store.Archive) {
	if !a.Reading() { // An archive assigns to what it is given, and other goroutines may be reading n.
		n = &Network{Layout: n.Layout, Backbone: n.Backbone, Weights: n.Weights, Passes: n.Passes, Factor: n.Factor}
	}
	a.Int("window", &n.Window, maxWindow)
	a.Int("patch", &n.Patch, n.Window)
	a.Int("horizon", &n.Horizon, limit.MaxHorizon)
	a.Int("inputs", &n.Inputs, limit.MaxInputs)
	a.Int("passes", &n.Passes, maxPasses)
	a.Float("factor", &n.Factor)
	a.Same("levels", Levels)
	seasons, err := json.Marshal(n.Seasons)
	a.Fail(err)
	text := string(seasons)
	a.Text("seasons", &text)
	if a.Reading() {
		a.Require(json.Unmarshal([]byte(text), &n.Seasons) == nil && len(n.Seasons) <= 3, "seasons")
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
		a.Fail(fmt.Errorf("%w, or is damaged: %w", ErrOtherBackbone, err))
		return
	}
	syncProbe(a, graph, n.Layout)
}

func syncProbe(a *store.Archive, graph *nn.Network, l Layout) {
	SyncProbe(a, graph, newEncoder(l).size)
}

// SyncProbe stores the network's answer to a fixed sample of the given size, and in reading requires the same
// answer. Two backbones can have the same parameters and still compute different things.
func SyncProbe(a *store.Archive, graph *nn.Network, size int) {
	if !a.OK() {
		return
	}
	x := make([]float32, size)
	for i := range x {
		x[i] = float32(random.Nth(0, i)%2001)/1000 - 1
	}
	var out nn.Output
	a.Fail(graph.Forward(&out, x))
	answer, largest := make([]float64, len(out.Mean)), 1.0
	for i, v := range out.Mean {
		answer[i], largest = float64(v), max(largest, math.Abs(float64(v)))
	}
	stored := answer
	a.Floats("probe", &stored, len(answer))
	const rounding = 1e-4 // Processors differ by about a hundredth of this.
	for i := 0; i < len(answer) && a.OK(); i++ {
		if math.Abs(stored[i]-answer[i]) > rounding*largest {
			a.Fail(ErrOtherBackbone)
		}
	}
}
