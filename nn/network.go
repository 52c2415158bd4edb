// Package nn builds, trains and runs forecasting networks as Gorgonia graphs.
//
// A [Backbone] turns a window of inputs into features. [New] adds a mean head
// and a variance head to it. Packages tcn and rnn hold the built-in backbones;
// your own can mix the fused layers of [Graph] with stock Gorgonia ops and with a
// [Layer] that you write.
//
// Everything is float32, in row-major order. The same seed gives the same bits
// for any number of workers.
package nn

import (
	"errors"
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/parallel"
)

// A Backbone describes the body of a network.
type Backbone interface {
	// Build maps x, of shape [batch, window, inputs], to one row of features per
	// sample. With [Config.Steps] it returns one row per step. It is called once for
	// each batch size, and must declare the same parameters every time. Samples must
	// not influence each other.
	Build(g *Graph, x *G.Node) (*G.Node, error)
}

// Config gives the sizes of a network.
type Config struct {
	// Window is the number of time steps in a sample, oldest first. It is at least 1.
	Window int
	// Inputs is the number of values at each time step. It is at least 1.
	Inputs int
	// Outputs is the number of values that are predicted. It is at least 1.
	Outputs int
	// Variance adds the variance head, which predicts a variance for each output.
	Variance bool
	// Seed determines the initial weights. Zero is a seed like any other.
	Seed uint64
	// Weights, if not nil, holds every parameter and replaces the initial weights.
	// The values are copied.
	Weights []Tensor
	// Workers is the number of goroutines that share a large batch; 0 is one per
	// core. Results do not depend on it.
	Workers int
	// Steps is the number of future steps that are predicted at once; 0 is 1. The
	// backbone then returns [batch, Steps, features], the same heads are applied to
	// every step, and each sample has Steps·Outputs targets and results.
	Steps int
	// Head, if not nil, makes the Outputs future steps, and adds their quantiles. It needs Variance.
	Head *QuantileHead
	// Criterion is what the loss [Custom] minimizes. It may be nil.
	Criterion Criterion
}

// width returns the number of values that are predicted for one sample.
func (c Config) width() int { return c.Outputs * max(c.Steps, 1) }

// A Network is a backbone with its heads and weights. It is not safe for
// concurrent use, but separate networks are independent.
type Network struct {
	engine
	backbone Backbone
	config   Config
	features int
	builtIn  bool    // whether the graph has only this package's layers
	head     *engine // trains the variance head alone
}

// New builds a network, with the given weights or with random ones from the seed.
func New(backbone Backbone, config Config) (*Network, error) {
	if backbone == nil {
		return nil, errors.New("nn: the backbone is nil")
	}
	if config.Window < 1 || config.Inputs < 1 || config.Outputs < 1 {
		return nil, fmt.Errorf("nn: window %d, inputs %d and outputs %d must all be at least 1",
			config.Window, config.Inputs, config.Outputs)
	}
	if config.Steps < 0 {
		return nil, fmt.Errorf("nn: Steps is %d, but must not be negative", config.Steps)
	}
	n := &Network{backbone: backbone, config: config}
	n.engine = newEngine(config.Seed, config.Workers, config.Window, config.Inputs)
	if config.Head != nil {
		head := *config.Head
		if err := head.check(config); err != nil {
			return nil, err
		}
		head.Levels = slices.Clone(head.Levels)
		n.config.Head, n.quantiles = &head, &head
		n.window, n.inputs = 1, n.sampleSize()+head.Lags+head.Covariates*config.Outputs
	}
	n.criterion = config.Criterion
	n.weights.given = config.Weights
	n.config.Weights = nil
	err := n.discover(func(g *Graph, x *G.Node) (G.Nodes, error) {
		heads, err := n.heads(g, x, config.Variance)
		if err == nil {
			n.features = heads[0].Shape().TotalSize()
			n.builtIn = g.onlyBuiltIn()
		}
		return heads, err
	})
	if err == nil {
		err = n.SetWeights(config.Weights)
	}
	if err != nil {
		return nil, err
	}
	return n, nil
}

// body returns the backbone's features.
func (n *Network) body(g *Graph, x *G.Node) (*G.Node, error) {
	features, err := n.backbone.Build(g, x)
	if err != nil {
		return nil, err
	}
	if features == nil || features.Dims() < 2 || features.Shape().TotalSize() != g.batch*max(n.config.Steps, 1)*channels(features) {
		if n.config.Steps > 1 {
			return nil, fmt.Errorf("the backbone must return a node of shape [batch, %d, features]", n.config.Steps)
		}
		return nil, errors.New("the backbone must return a node of shape [batch, features]")
	}
	return features, nil
}

// heads returns the nodes of the features, the mean and, if wanted, the variance.
func (n *Network) heads(g *Graph, x *G.Node, variance bool) (G.Nodes, error) {
	if n.config.Head != nil {
		return n.quantileHeads(g, x)
	}
	features, err := n.body(g, x)
	if err != nil {
		return nil, err
	}
	mean, err := g.linear("mean", features, n.config.Outputs, false)
	if err != nil || !variance {
		return G.Nodes{features, mean}, err
	}
	spread, err := g.linear(varianceHead, features, n.config.Outputs, true)
	return G.Nodes{features, mean, spread}, err
}

// Output receives the results of a batch, one row of Steps·Outputs values per sample.
// Passing the same Output again reuses its memory.
type Output struct {
	// Mean holds the outputs of the mean head.
	Mean []float32
	// Variance holds those of the variance head, and is empty if there is none.
	Variance []float32
	// Quantiles holds one row of a [QuantileHead]'s levels per sample, and is empty if there is none.
	Quantiles []float32
}

// Forward computes the outputs for x, of shape [batch, window, inputs], with
// dropout off.
func (n *Network) Forward(out *Output, x []float32) error {
	return n.infer(out, nil, x, 1, pass{})
}

// Sample runs every sample of x the given number of times with dropout on, all
// as one batch. The outputs have the shape [batch, passes, outputs].
func (n *Network) Sample(out *Output, x []float32, passes int, seed uint64) error {
	if passes < 1 {
		return fmt.Errorf("nn: passes is %d, but must be at least 1", passes)
	}
	return n.infer(out, nil, x, passes, pass{dropout: true, copies: n.builtIn && len(x) == n.sampleSize(), seed: seed})
}

// infer runs each sample of x the given number of times. It also copies the
// backbone's output into features, unless that is nil.
func (n *Network) infer(out *Output, features, x []float32, passes int, p pass) error {
	size, width := n.sampleSize(), n.config.width()
	if out == nil || len(x) == 0 || len(x)%size != 0 {
		return fmt.Errorf("nn: need an Output and a multiple of %d input values, but got %d", size, len(x))
	}
	rows := len(x) / size * passes
	out.Mean, out.Variance = resize(out.Mean, rows*width), out.Variance[:0]
	if n.config.Variance {
		out.Variance = resize(out.Variance, rows*width)
	}
	levels := 0
	if n.config.Head != nil {
		levels = len(n.config.Head.Levels)
	}
	out.Quantiles = resize(out.Quantiles, rows*levels)
	build := func(g *Graph, x *G.Node) (G.Nodes, error) { return n.heads(g, x, n.config.Variance) }
	cut := n.predictionShard(rows)
	return parallel.For(len(n.machines), shards(rows, cut), func(worker, shard int) error {
		p := p.shard(shard, cut, rows)
		m, err := n.machine(worker, job{}, p.rows, build)
		if err != nil {
			return err
		}
		for i := range p.rows {
			copy(m.x[i*size:], x[(p.first+i)/passes*size:][:size])
		}
		if err := m.run(p); err != nil {
			return err
		}
		if features != nil {
			copy(features[p.first*n.features:], m.output(0)[:p.rows*n.features])
		}
		if levels > 0 {
			head := kernel.Rows(m.output(1), 2*width+levels)
			kernel.Copy(p.rows, width, kernel.Rows(out.Mean[p.first*width:], width), head)
			kernel.Copy(p.rows, width, kernel.Rows(out.Variance[p.first*width:], width), head.At(0, width))
			kernel.Copy(p.rows, levels, kernel.Rows(out.Quantiles[p.first*levels:], levels), head.At(0, 2*width))
			return nil
		}
		copy(out.Mean[p.first*width:], m.output(1)[:p.rows*width])
		if n.config.Variance {
			copy(out.Variance[p.first*width:], m.output(2)[:p.rows*width])
		}
		return nil
	})
}

func resize(v []float32, n int) []float32 { return slices.Grow(v[:0], n)[:n] }
