// Package pretrained defines the network that ships with Foretrack, and how it sees
// a series. Its weights are embedded in package models; the program in ./train makes
// them, and docs/pretrained.md describes the design.
//
// A [View] takes the seasons out of a series and makes simple forecasts of it. The
// encoder, a dilated residual network, turns the view into a summary. For each step
// ahead, the decoder turns the summary into weights for the simple forecasts, a
// correction and a variance. No output is ever fed back as an input.
//
// The preprocessing is frozen with the weights: the shipped ones, and those in stored
// models, were trained on every constant and formula here. So the package keeps its own
// autoregression, repair and seasonal profile, which must not follow those of other predictors.
package pretrained

import (
	"fmt"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/nn"
)

const (
	// Format names the file of the weights.
	Format = "weights"
	// Queries is the number of horizons in one training sample.
	Queries = 8
	// SampleSize is the number of inputs in one training sample.
	SampleSize = historySize + Queries*querySize

	encoderWidth = 128
	decoderWidth = 64
	dropout      = 0.05
)

// A builder adds layers to a graph. After the first error it does nothing.
type builder struct {
	graph *nn.Graph
	batch int
	err   error
}

func newBuilder(g *nn.Graph, x *G.Node) *builder { return &builder{graph: g, batch: x.Shape()[0]} }

func (b *builder) add(layer func() (*G.Node, error)) (node *G.Node) {
	if b.err == nil {
		node, b.err = layer()
	}
	return node
}

func (b *builder) linear(name string, x *G.Node, outputs int) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Linear(name, x, outputs) })
}

func (b *builder) residual(name string, x *G.Node, block nn.Residual) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Residual(name, x, block) })
}

func (b *builder) apply(name string, layer nn.Layer, steps, width int, inputs ...*G.Node) *G.Node {
	return b.add(func() (*G.Node, error) { return b.graph.Apply(name, layer, []int{b.batch, steps, width}, inputs...) })
}

// cut takes steps·width values from each sample of x.
func (b *builder) cut(x *G.Node, start, steps, width int) *G.Node {
	return b.apply("cut", cut{b.batch, start, start + steps*width}, steps, width, x)
}

// encode maps the history at the start of x to [batch, 1, encoderWidth].
func (b *builder) encode(x *G.Node) *G.Node {
	h := b.cut(x, 0, window, channels)
	// Each block keeps every second step, which doubles the dilation of the next.
	for i, block := range []struct{ filters, steps int }{{32, 15}, {32, 7}, {48, 3}, {64, 1}} {
		h = b.residual(fmt.Sprint("encoder.blocks.", i), h, nn.Residual{Filters: block.filters, Kernel: 3, Steps: block.steps, Stride: 2})
	}
	h = b.linear("encoder.window", h, encoderWidth)
	whole := b.linear("encoder.statistics", b.cut(x, window*channels, 1, statistics), encoderWidth)
	h = b.apply("encoder.join", join{b.batch}, 1, encoderWidth, h, whole)
	for i := range 2 {
		h = b.residual(fmt.Sprint("encoder.dense.", i), h, nn.Residual{Filters: encoderWidth, Kernel: 1, Steps: 1, Stride: 1})
	}
	return h
}

// decode maps a summary, and the queries from start on in x, to the features of the heads.
func (b *builder) decode(summary, x *G.Node, start, steps int) *G.Node {
	queries := b.cut(x, start, steps, querySize)
	h := b.apply("decoder.join", join{b.batch}, steps, decoderWidth, b.linear("decoder.query", queries, decoderWidth), summary)
	h = b.residual("decoder.dense", h, nn.Residual{Filters: decoderWidth, Kernel: 1, Dropout: dropout, Steps: steps, Stride: 1})
	weights := b.linear("decoder.weights", h, candidates)
	return b.apply("decoder.mix", mix{b.batch * steps}, steps, decoderWidth+1, h, weights, queries)
}

// whole is the backbone that is trained. Forecasts run its two halves separately,
// so that the encoder runs once for all steps and dropout passes.
type whole struct{}

const summaryLayer = "summary"

func (whole) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	summary := b.linear(summaryLayer, b.encode(x), decoderWidth)
	features := b.decode(summary, x, historySize, Queries)
	return features, b.err
}

// encoder is the first half. Its mean head has the weights of the summary layer.
type encoder struct{}

func (encoder) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	features := b.encode(x)
	return features, b.err
}

// decoder is the second half. Its input is a summary and the queries of several steps.
type decoder struct{ steps int }

func (d decoder) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	b := newBuilder(g, x)
	features := b.decode(b.cut(x, 0, 1, decoderWidth), x, decoderWidth, d.steps)
	return features, b.err
}

// New builds the network for training, with drawn weights if weights is nil.
func New(weights []nn.Tensor, seed uint64, workers int) (*nn.Network, error) {
	net, err := nn.New(whole{}, nn.Config{
		Window: 1, Inputs: SampleSize, Outputs: 1, Steps: Queries, Variance: true, Weights: weights, Seed: seed, Workers: workers,
	})
	if err != nil || weights != nil {
		return net, err
	}
	// The mean starts as the weighted sum of the candidates.
	head := append(slices.Repeat([]float32{0}, decoderWidth), 1)
	return net, net.SetWeights([]nn.Tensor{{Name: "mean.weight", Shape: []int{1, len(head)}, Data: head}})
}

// Sample writes a training sample that asks for Queries horizons. future holds the
// values that follow the series. It reports whether the targets have a usable scale.
func (v *View) Sample(x, y []float32, future []float64, horizons []int) bool {
	const maxTarget = 12
	v.writeHistory(x)
	usable := v.unit > 0
	for i, h := range horizons {
		f := v.writeQuery(x[historySize+i*querySize:], h)
		y[i] = 0
		if usable && f.scale > 1e-13 {
			y[i] = float32(clamp((future[h-1]/v.unit-f.anchor)/f.scale, maxTarget))
		} else {
			usable = false
		}
	}
	return usable
}
