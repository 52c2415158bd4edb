package nn

import (
	"fmt"
	"math"
	"slices"

	G "gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// maxActivations bounds the buffers of one graph to 1 GB.
const maxActivations = 1 << 28

// A Graph is a Gorgonia graph under construction. Its methods add parameters and
// fused layers; stock ops apply to the nodes that they return.
type Graph struct {
	graph    *G.ExprGraph
	weights  *weights
	pass     *pass
	batch    int
	training bool     // whether gradients will be taken
	declared []string // the names of the parameters
	params   []param  // the runs of weights that have a node
	nodes    G.Nodes  // of the params
	data     G.Nodes  // inputs and targets, which need no gradient
	ops      int
	masks    int
	reserved float64
}

// A pass holds what the ops need to know about the current run.
type pass struct {
	dropout     bool
	copies      bool // whether all rows hold the same sample, and only dropout can make them differ
	seed        uint64
	first, rows int // the samples in this graph; later rows are padding
	total       int // samples in the whole batch
}

// Param adds a trained parameter, first drawn uniformly from ±spread. Each name
// may be used once.
func (g *Graph) Param(name string, spread float64, shape ...int) (*G.Node, error) {
	p, err := g.declare(name, shape, g.draw(name, spread))
	if err != nil {
		return nil, err
	}
	return g.paramNode(p), nil
}

func (g *Graph) draw(name string, spread float64) func([]float32) {
	return func(values []float32) {
		rng := random.New(g.weights.seed, name)
		for i := range values {
			values[i] = float32(rng.Between(-spread, spread))
		}
	}
}

func (g *Graph) declare(name string, shape []int, fill func([]float32)) (param, error) {
	if slices.Contains(g.declared, name) {
		return param{}, fmt.Errorf("parameter %q is declared twice", name)
	}
	g.declared = append(g.declared, name)
	return g.weights.declare(name, shape, fill)
}

func (g *Graph) paramNode(p param) *G.Node {
	node := g.leaf("param "+p.name, p.in(g.weights.values), p.shape)
	g.params, g.nodes = append(g.params, p), append(g.nodes, node)
	return node
}

// shaped names a parameter of a layer.
type shaped struct {
	name  string
	shape []int
}

// uniform declares several parameters as PyTorch draws them: within ±1/√fanIn.
func (g *Graph) uniform(fanIn int, wanted ...shaped) ([]param, error) {
	params := make([]param, len(wanted))
	for i, p := range wanted {
		var err error
		if params[i], err = g.declare(p.name, p.shape, g.draw(p.name, 1/math.Sqrt(float64(fanIn)))); err != nil {
			return nil, err
		}
	}
	return params, nil
}

// input adds a node for data, and returns the slice that holds its values.
func (g *Graph) input(name string, shape ...int) (*G.Node, []float32) {
	values := make([]float32, tensor.Shape(shape).TotalSize())
	node := g.leaf(name, values, shape)
	g.data = append(g.data, node)
	return node, values
}

func (g *Graph) leaf(name string, values []float32, shape []int) *G.Node {
	return G.NewTensor(g.graph, tensor.Float32, len(shape),
		G.WithName(name), G.WithShape(shape...), G.WithValue(dense(values, shape)))
}

// reserve counts a buffer with the given sizes per sample, and returns an error if
// the buffers of a full shard would exceed the memory limit.
func (g *Graph) reserve(sizes ...int) error {
	floats := float64(shardSize)
	for _, n := range sizes {
		floats *= float64(n)
	}
	g.reserved += floats
	if g.reserved > maxActivations {
		return spec.Errorf("the activations of %d samples exceed the limit of 1 GB: use a shorter window or fewer channels", shardSize)
	}
	return nil
}

// sequence returns the time steps and channels of x.
func (g *Graph) sequence(name string, x *G.Node) (steps, width int, err error) {
	if x == nil || x.Dims() != 3 || x.Shape()[0] != g.batch {
		return 0, 0, fmt.Errorf("layer %q needs an input of shape [batch, time, channels]", name)
	}
	return x.Shape()[1], x.Shape()[2], nil
}

func channels(x *G.Node) int { return x.Shape()[x.Dims()-1] }

func dense(values []float32, shape []int) *tensor.Dense {
	return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
}

// freshness tells a layer when its packed weights are out of date.
type freshness struct {
	weights *weights
	packed  int
}

func (g *Graph) freshness() freshness { return freshness{g.weights, -1} }

// stale reports whether the weights changed since its last call.
func (f *freshness) stale() bool {
	stale := f.packed != f.weights.version
	f.packed = f.weights.version
	return stale
}
