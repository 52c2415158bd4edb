// Package rnn provides recurrent networks, Elman, LSTM and GRU, as backbones for package nn.
package rnn

import (
	"cmp"
	"fmt"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/nn"
)

const (
	defaultUnits = 32
	maxLayers    = 20
)

// Elman is a stack of tanh layers. The zero value works.
type Elman struct {
	// Units is the number of units in each layer; 0 is 32.
	Units int
	// Layers is the number of layers, at most 20; 0 is 1.
	Layers int
	// Dropout is the share of the units that are dropped after each layer; 0 drops none.
	Dropout float64
}

// LSTM is a stack of long short-term memory layers, with the settings of [Elman].
type LSTM Elman

// GRU is a stack of layers of gated recurrent units, with the settings of [Elman].
type GRU Elman

// Build implements [nn.Backbone]. The parameters are named rnn.weight_ih_l0 and so on.
func (e Elman) Build(g *nn.Graph, x *G.Node) (*G.Node, error) { return e.stack(g, x, nn.Recurrent{}) }

// Build implements [nn.Backbone]. The gates are stacked in the order i, f, g, o.
func (l LSTM) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	return Elman(l).stack(g, x, nn.Recurrent{LSTM: true})
}

// Build implements [nn.Backbone]. The gates are stacked in the order r, z, n. As in PyTorch,
// r is applied after the product with the state, and its bias.
func (u GRU) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	return Elman(u).stack(g, x, nn.Recurrent{GRU: true})
}

func (e Elman) stack(g *nn.Graph, x *G.Node, layer nn.Recurrent) (*G.Node, error) {
	if e.Units < 0 || e.Layers < 0 || e.Layers > maxLayers {
		return nil, fmt.Errorf("rnn: the sizes in %+v must not be negative, and Layers is at most %d", e, maxLayers)
	}
	layers := max(e.Layers, 1)
	for i := range layers {
		layer.Units, layer.Layer, layer.Sequence = cmp.Or(e.Units, defaultUnits), i, i < layers-1
		var err error
		if x, err = g.Recurrent("rnn", x, layer); err != nil {
			return nil, err
		}
		if x, err = g.Dropout(x, e.Dropout); err != nil {
			return nil, err
		}
	}
	return x, nil
}
