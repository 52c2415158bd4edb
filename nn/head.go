package nn

import (
	"errors"
	"fmt"
	"math"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
)

// A QuantileHead makes a network give the whole distribution of all its Outputs, which
// are the future steps of one series, from one row of features.
//
// The mean and the log of the variance are each a linear map of the features, plus a
// regression on covariates whose coefficients come from the features too. The mean also
// has a linear path from the lags, which passes the backbone by. The quantiles have mean 0
// and variance 1, and all steps share them: the quantile of a step is its mean plus its
// standard deviation times such a value. All weights of the head start at zero.
//
// A sample of x holds the backbone's [window, inputs], then the lags, and then the
// covariates as [covariates, outputs]. The network trains with the [Pinball] loss.
type QuantileHead struct {
	// Lags is the number of values that the linear path reads. It is at least 1.
	Lags int
	// Covariates is the number of values that are known for each step. It is at least 1.
	Covariates int
	// Levels holds two or more rising probabilities between 0 and 1.
	Levels []float64
}

func (h *QuantileHead) check(c Config) error {
	if h.Lags < 1 || h.Covariates < 1 || !c.Variance || c.Steps > 1 {
		return errors.New("nn: a quantile head needs Lags and Covariates of at least 1, Variance, and no Steps")
	}
	rising := len(h.Levels) > 1
	for i, level := range h.Levels {
		rising = rising && level > 0 && level < 1 && (i == 0 || level > h.Levels[i-1])
	}
	if !rising {
		return fmt.Errorf("nn: the levels are %v, but must be two or more that rise between 0 and 1", h.Levels)
	}
	return nil
}

// shares returns the probability that each level stands for: up to halfway to its neighbours.
func (h *QuantileHead) shares() []float32 {
	shares, below := make([]float32, len(h.Levels)), 0.0
	for i, level := range h.Levels {
		above := 1.0
		if i+1 < len(h.Levels) {
			above = (level + h.Levels[i+1]) / 2
		}
		shares[i], below = float32(above-below), above
	}
	return shares
}

// quantileHeads returns the nodes of the features and of the head, whose rows hold the mean, the
// variance and the quantiles.
func (n *Network) quantileHeads(g *Graph, x *G.Node) (G.Nodes, error) {
	c := n.config
	window, err := g.apply("window", &windowPart{g.batch, c.Window, c.Inputs}, []int{g.batch, c.Window, c.Inputs}, x)
	if err != nil {
		return nil, err
	}
	features, err := n.body(g, window)
	if err != nil {
		return nil, err
	}
	l := &headLayer{QuantileHead: c.Head, batch: g.batch, steps: c.Outputs, offset: c.Window * c.Inputs, standardizer: newStandardizer(c.Head, g.batch)}
	width, first := channels(features), len(g.weights.values)
	var params []param
	for i, m := range [headMaps]struct {
		name    string
		in, out int
	}{
		meanMap: {"mean", width, l.steps}, meanGates: {"mean_gates", width, l.Covariates}, linearPath: {"linear_path", l.Lags, l.steps},
		varianceMap: {varianceHead, width, l.steps}, varianceGates: {"var_gates", width, l.Covariates},
		gapMap: {"quantiles", width, len(l.Levels) - 1},
	} {
		var declared []param
		if l.maps[i], declared, err = g.newLinear(m.name, g.batch, m.in, m.out); err != nil {
			return nil, err
		}
		l.results[i], params = make([]float32, g.batch*m.out), append(params, declared...)
	}
	clear(g.weights.values[first:]) // Only the first build adds weights.
	head, err := g.applyWith("head", l, []int{g.batch, l.width()}, params, x, features)
	return G.Nodes{features, head}, err
}

// A windowPart copies the backbone's input from the start of each sample.
type windowPart struct{ batch, steps, channels int }

func (p *windowPart) forward(out []float32, in [][]float32) {
	size := p.steps * p.channels
	kernel.Copy(p.batch, size, kernel.Rows(out, size), kernel.Rows(in[0], len(in[0])/p.batch))
}

func (p *windowPart) backward([][]float32, []float32, []float32, [][]float32) {}

// The linear maps of a head, in the order of their parameters.
const (
	meanMap = iota
	meanGates
	linearPath
	varianceMap
	varianceGates
	gapMap
	headMaps
)

// headLayer reads the samples, which are data, the features, and a weight and a bias for each map.
type headLayer struct {
	*QuantileHead
	batch, steps int
	offset       int // of the lags in a sample
	maps         [headMaps]*linear
	results      [headMaps][]float32 // of the maps; backward replaces them by their gradients
	standardizer *standardizer
}

func (l *headLayer) width() int { return 2*l.steps + len(l.Levels) }

func (l *headLayer) result(i int) kernel.Mat { return kernel.Rows(l.results[i], l.maps[i].out) }

// source returns what map i reads.
func (l *headLayer) source(i int, in [][]float32) kernel.Mat {
	if i == linearPath {
		return kernel.Rows(in[0][l.offset:], len(in[0])/l.batch)
	}
	return kernel.Rows(in[1], l.maps[i].in)
}

// covariates returns those of one sample, as [covariates, steps].
func (l *headLayer) covariates(sample int, in [][]float32) kernel.Mat {
	return kernel.Rows(l.source(linearPath, in).At(sample, l.Lags).Data, l.steps)
}

func (l *headLayer) forward(out []float32, in [][]float32) {
	for i, m := range l.maps {
		m.multiply(l.result(i), kernel.Row(in[2*i+3]), l.source(i, in), in[2*i+2])
	}
	mean := kernel.Rows(out, l.width())
	variance := mean.At(0, l.steps)
	kernel.Add(l.batch, l.steps, mean, l.result(meanMap), l.result(linearPath))
	for s := range l.batch {
		covariates := l.covariates(s, in)
		kernel.MatMul(1, l.steps, l.Covariates, mean.At(s, 0), mean.At(s, 0), l.result(meanGates).At(s, 0).Plain(), covariates)
		kernel.MatMul(1, l.steps, l.Covariates, variance.At(s, 0), l.result(varianceMap).At(s, 0), l.result(varianceGates).At(s, 0).Plain(), covariates)
	}
	kernel.Exp(l.batch, l.steps, variance, variance)
	l.standardizer.forward(mean.At(0, 2*l.steps), l.results[gapMap])
}

func (l *headLayer) backward(grads [][]float32, grad, out []float32, in [][]float32) {
	d, y := kernel.Rows(grad, l.width()), kernel.Rows(out, l.width())
	kernel.Copy(l.batch, l.steps, l.result(meanMap), d)
	kernel.Copy(l.batch, l.steps, l.result(linearPath), d)
	kernel.Mul(l.batch, l.steps, l.result(varianceMap), d.At(0, l.steps), y.At(0, l.steps))
	for s := range l.batch {
		covariates := l.covariates(s, in).Plain()
		column := func(i int) kernel.Mat { return kernel.Rows(l.result(i).At(s, 0).Data, 1) }
		kernel.MatMul(l.Covariates, 1, l.steps, column(meanGates), zero, covariates, column(meanMap))
		kernel.MatMul(l.Covariates, 1, l.steps, column(varianceGates), zero, covariates, column(varianceMap))
	}
	l.standardizer.backward(l.results[gapMap], d.At(0, 2*l.steps), y.At(0, 2*l.steps))
	clear(grads[1])
	for i, m := range l.maps {
		m.paramGradients(grads[2*i+2], grads[2*i+3], l.results[i], l.source(i, in))
		if i != linearPath && grads[1] != nil {
			dFeatures := kernel.Rows(grads[1], m.in)
			m.inputGradient(dFeatures, dFeatures, l.results[i], in[2*i+2])
		}
	}
}

// A standardizer turns its inputs into rising quantiles with mean 0 and variance 1. An input is
// the log of the gap between two neighbours, over that gap in a normal distribution.
type standardizer struct {
	shares, normalGaps []float32
	gaps, deviations   []float32 // of the last run: for each input, and for each sample
}

func newStandardizer(head *QuantileHead, batch int) *standardizer {
	l := &standardizer{shares: head.shares(), gaps: make([]float32, batch*(len(head.Levels)-1)), deviations: make([]float32, batch)}
	for i, level := range head.Levels[1:] {
		l.normalGaps = append(l.normalGaps, float32(math.Sqrt2*(math.Erfinv(2*level-1)-math.Erfinv(2*head.Levels[i]-1))))
	}
	return l
}

func (l *standardizer) forward(out kernel.Mat, logs []float32) {
	n := len(l.normalGaps)
	gaps := kernel.Rows(l.gaps, n)
	kernel.Exp(1, len(logs), gaps, kernel.Row(logs))
	kernel.Mul(len(l.deviations), n, gaps, gaps, kernel.Row(l.normalGaps))
	for s := range l.deviations {
		z := out.At(s, 0).Data[:n+1]
		var sum, mean, variance float32
		z[0] = 0
		for i, gap := range l.gaps[s*n:][:n] {
			sum += gap
			z[i+1] = sum
			mean += l.shares[i+1] * sum
		}
		for i, share := range l.shares {
			variance += share * (z[i] - mean) * (z[i] - mean)
		}
		l.deviations[s] = float32(math.Sqrt(float64(variance)))
		factor := 1 / l.deviations[s]
		for i := range z {
			z[i] = (z[i] - mean) * factor
		}
	}
}

func (l *standardizer) backward(dLogs []float32, grad, out kernel.Mat) {
	n := len(l.normalGaps)
	for s, deviation := range l.deviations {
		z, d := out.At(s, 0).Data[:n+1], grad.At(s, 0).Data[:n+1]
		var sum, along, above float32
		for i := range z {
			sum += d[i]
			along += d[i] * z[i]
		}
		// A gap moves every quantile above it.
		for i := n - 1; i >= 0; i-- {
			above += d[i+1] - l.shares[i+1]*(sum+along*z[i+1])
			dLogs[s*n+i] = above * l.gaps[s*n+i] / deviation
		}
	}
}
