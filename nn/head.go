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
	var params, path []param
	l.maps, params, err = g.zeroLinear(channels(features),
		part{"mean", l.steps}, part{varianceHead, l.steps},
		part{"mean_gates", l.Covariates}, part{"var_gates", l.Covariates},
		part{"quantiles", len(l.Levels) - 1})
	if err != nil {
		return nil, err
	}
	if l.path, path, err = g.zeroLinear(l.Lags, part{"linear_path", l.steps}); err != nil {
		return nil, err
	}
	l.mapped, l.direct = make([]float32, g.batch*l.maps.out), make([]float32, g.batch*l.steps)
	head, err := g.applyWith("head", l, []int{g.batch, l.width()}, append(params, path...), x, features)
	return G.Nodes{features, head}, err
}

// A part names some outputs of a linear map.
type part struct {
	name    string
	outputs int
}

// zeroLinear returns one linear map for the outputs of all parts, which start at zero. Each
// part has its own weight and bias. They are declared so that the map can read each kind as one.
func (g *Graph) zeroLinear(in int, parts ...part) (*linear, []param, error) {
	joined := make([]param, 2)
	for i, kind := range []shaped{{".weight", []int{in}}, {".bias", nil}} {
		for j, part := range parts {
			p, err := g.declare(part.name+kind.name, append([]int{part.outputs}, kind.shape...), func([]float32) {})
			if err != nil {
				return nil, nil, err
			}
			if j == 0 {
				joined[i] = p
			} else {
				joined[i].size += p.size
			}
		}
	}
	l, err := g.allocateLinear(g.batch, in, joined[1].size)
	return l, joined, err
}

// A windowPart copies the backbone's input from the start of each sample.
type windowPart struct{ batch, steps, channels int }

func (p *windowPart) forward(out []float32, in [][]float32) {
	size := p.steps * p.channels
	kernel.Copy(p.batch, size, kernel.Rows(out, size), kernel.Rows(in[0], len(in[0])/p.batch))
}

func (p *windowPart) backward([][]float32, []float32, []float32, [][]float32) {}

// headLayer reads the samples, which are data, the features, and the weights and biases of maps and path.
type headLayer struct {
	*QuantileHead
	batch, steps   int
	offset         int       // of the lags in a sample
	maps, path     *linear   // of the features, and of the lags
	mapped, direct []float32 // their results; backward replaces them by their gradients
	standardizer   *standardizer
}

func (l *headLayer) width() int { return 2*l.steps + len(l.Levels) }

// parts views the results of maps: the terms of the mean and of the log variance, the
// coefficients of the covariates for both, and the logs of the gaps.
func (l *headLayer) parts() (terms, gates, gaps kernel.Mat) {
	terms = kernel.Rows(l.mapped, l.maps.out)
	return terms, terms.At(0, 2*l.steps), terms.At(0, 2*(l.steps+l.Covariates))
}

func (l *headLayer) lags(x []float32) kernel.Mat { return kernel.Rows(x[l.offset:], len(x)/l.batch) }

// split views the row of one sample as a matrix with the given width.
func split(m kernel.Mat, sample, width int) kernel.Mat {
	return kernel.Rows(m.At(sample, 0).Data, width)
}

func (l *headLayer) forward(out []float32, in [][]float32) {
	terms, gates, gaps := l.parts()
	y, lags, direct := kernel.Rows(out, l.width()), l.lags(in[0]), kernel.Rows(l.direct, l.steps)
	l.maps.multiply(terms, kernel.Row(in[3]), kernel.Rows(in[1], l.maps.in), in[2])
	l.path.multiply(direct, kernel.Row(in[5]), lags, in[4])
	kernel.Add(l.batch, l.steps, terms, terms, direct)
	for s := range l.batch {
		kernel.MatMul(2, l.steps, l.Covariates, split(y, s, l.steps), split(terms, s, l.steps),
			split(gates, s, l.Covariates).Plain(), split(lags.At(0, l.Lags), s, l.steps))
	}
	kernel.Exp(l.batch, l.steps, y.At(0, l.steps), y.At(0, l.steps))
	l.standardizer.forward(y.At(0, 2*l.steps), gaps)
}

func (l *headLayer) backward(grads [][]float32, grad, out []float32, in [][]float32) {
	terms, gates, gaps := l.parts()
	d, y, lags := kernel.Rows(grad, l.width()), kernel.Rows(out, l.width()), l.lags(in[0])
	kernel.Copy(l.batch, l.steps, kernel.Rows(l.direct, l.steps), d)
	kernel.Copy(l.batch, l.steps, terms, d)
	kernel.Mul(l.batch, l.steps, terms.At(0, l.steps), d.At(0, l.steps), y.At(0, l.steps))
	for s := range l.batch {
		covariates := split(lags.At(0, l.Lags), s, l.steps).Plain()
		for i := range 2 {
			kernel.MatMul(l.Covariates, 1, l.steps, split(gates.At(0, i*l.Covariates), s, 1), zero, covariates, split(terms.At(0, i*l.steps), s, 1))
		}
	}
	l.standardizer.backward(gaps, d.At(0, 2*l.steps), y.At(0, 2*l.steps))
	l.maps.backward(grads[1:], l.mapped, nil, in[1:])
	l.path.paramGradients(grads[4], grads[5], l.direct, lags)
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

func (l *standardizer) forward(out, logs kernel.Mat) {
	n := len(l.normalGaps)
	gaps := kernel.Rows(l.gaps, n)
	kernel.Exp(len(l.deviations), n, gaps, logs)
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

func (l *standardizer) backward(dLogs, grad, out kernel.Mat) {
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
			dLogs.Data[s*dLogs.Stride+i] = above * l.gaps[s*n+i] / deviation
		}
	}
}
