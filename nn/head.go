package nn

import (
	"errors"
	"fmt"
	"math"
	"slices"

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

// quantileHeads returns the nodes of the features, the mean, the variance and the quantiles.
func (n *Network) quantileHeads(g *Graph, x *G.Node) (G.Nodes, error) {
	c, head := n.config, n.config.Head
	var parts G.Nodes
	offset := 0
	for _, shape := range [][]int{{g.batch, c.Window, c.Inputs}, {g.batch, head.Lags}, {g.batch, head.Covariates, c.Outputs}} {
		size := 1
		for _, length := range shape[1:] {
			size *= length
		}
		node, err := g.apply("part", &part{batch: g.batch, offset: offset, size: size}, shape, x)
		if err != nil {
			return nil, err
		}
		parts, offset = append(parts, node), offset+size
	}
	features, err := n.body(g, parts[0])
	if err != nil {
		return nil, err
	}
	var maps G.Nodes
	for _, m := range []struct {
		name    string
		x       *G.Node
		outputs int
	}{
		{"mean", features, c.Outputs}, {"mean_gates", features, head.Covariates}, {"linear_path", parts[1], c.Outputs},
		{varianceHead, features, c.Outputs}, {"var_gates", features, head.Covariates},
		{"quantiles", features, len(head.Levels) - 1},
	} {
		node, err := g.zeroLinear(m.name, m.x, m.outputs)
		if err != nil {
			return nil, err
		}
		maps = append(maps, node)
	}
	shape := []int{g.batch, c.Outputs}
	mean, errMean := g.apply("regression", &regression{steps: c.Outputs}, shape, parts[2], maps[1], maps[0], maps[2])
	variance, errVariance := g.apply("regression", &regression{steps: c.Outputs, exp: true}, shape, parts[2], maps[4], maps[3])
	quantiles, err := g.apply("standardized", newStandardized(head, g.batch), []int{g.batch, len(head.Levels)}, maps[5])
	return G.Nodes{features, mean, variance, quantiles}, errors.Join(errMean, errVariance, err)
}

// zeroLinear is a linear layer whose weights start at zero.
func (g *Graph) zeroLinear(name string, x *G.Node, outputs int) (*G.Node, error) {
	first := len(g.weights.values)
	node, err := g.linear(name, x, outputs, false)
	clear(g.weights.values[first:]) // Only the first build adds weights.
	return node, err
}

// A part copies a run of values from each sample of the data.
type part struct{ batch, offset, size int }

func (p *part) forward(out []float32, in [][]float32) {
	kernel.Copy(p.batch, p.size, kernel.Rows(out, p.size), kernel.Rows(in[0][p.offset:], len(in[0])/p.batch))
}

func (p *part) backward([][]float32, []float32, []float32, [][]float32) {}

// maxLog bounds the argument of an exponential, so that the result and its square stay normal float32 values.
const maxLog = 30

func boundedExp(x float32) float32 { return float32(math.Exp(float64(min(max(x, -maxLog), maxLog)))) }

// A regression reads covariates [batch, k, steps], which are data, their coefficients
// [batch, k], and one or more terms [batch, steps]. It returns the sum, or its exponential.
type regression struct {
	steps int
	exp   bool
}

func (r *regression) forward(out []float32, in [][]float32) {
	covariates, gates := in[0], in[1]
	copy(out, in[2])
	for _, term := range in[3:] {
		kernel.Add(1, len(out), kernel.Row(out), kernel.Row(out), kernel.Row(term))
	}
	k := len(covariates) / len(out)
	for s := range len(out) / r.steps {
		sum := kernel.Row(out[s*r.steps:])
		kernel.MatMul(1, r.steps, k, sum, sum, kernel.Row(gates[s*k:]).Plain(), kernel.Rows(covariates[s*k*r.steps:], r.steps))
	}
	if r.exp {
		for i, v := range out {
			out[i] = boundedExp(v)
		}
	}
}

func (r *regression) backward(grads [][]float32, grad, out []float32, in [][]float32) {
	d := grads[2]
	copy(d, grad)
	if r.exp {
		kernel.Mul(1, len(d), kernel.Row(d), kernel.Row(d), kernel.Row(out))
	}
	for _, term := range grads[3:] {
		copy(term, d)
	}
	k := len(in[0]) / len(out)
	for i := range grads[1] {
		covariate := in[0][i*r.steps:][:r.steps]
		var sum float32
		for h, v := range d[i/k*r.steps:][:r.steps] {
			sum += v * covariate[h]
		}
		grads[1][i] = sum
	}
}

// standardized turns its inputs into rising quantiles with mean 0 and variance 1. An input is
// the log of the gap between two neighbours, over that gap in a normal distribution.
type standardized struct {
	shares, normalGaps []float32
	gaps, deviations   []float32 // of the last run: for each input, and for each sample
}

func newStandardized(head *QuantileHead, batch int) *standardized {
	l := &standardized{shares: head.shares(), gaps: make([]float32, batch*(len(head.Levels)-1)), deviations: make([]float32, batch)}
	for i, level := range head.Levels[1:] {
		l.normalGaps = append(l.normalGaps, float32(math.Sqrt2*(math.Erfinv(2*level-1)-math.Erfinv(2*head.Levels[i]-1))))
	}
	return l
}

func (l *standardized) forward(out []float32, in [][]float32) {
	n := len(l.normalGaps)
	for s := range l.deviations {
		z, gaps := out[s*(n+1):][:n+1], l.gaps[s*n:][:n]
		var mean, variance float32
		z[0] = 0
		for i, normal := range l.normalGaps {
			gaps[i] = normal * boundedExp(in[0][s*n+i])
			z[i+1] = z[i] + gaps[i]
			mean += l.shares[i+1] * z[i+1]
		}
		for i, share := range l.shares {
			z[i] -= mean
			variance += share * z[i] * z[i]
		}
		l.deviations[s] = float32(math.Sqrt(float64(variance)))
		for i := range z {
			z[i] /= l.deviations[s]
		}
	}
}

func (l *standardized) backward(grads [][]float32, grad, out []float32, _ [][]float32) {
	n := len(l.normalGaps)
	for s, deviation := range l.deviations {
		z, d := out[s*(n+1):][:n+1], grad[s*(n+1):][:n+1]
		var sum, along, above float32
		for i := range z {
			sum += d[i]
			along += d[i] * z[i]
		}
		// A gap moves every quantile above it.
		for i := range slices.Backward(l.normalGaps) {
			above += (d[i+1] - l.shares[i+1]*(sum+along*z[i+1])) / deviation
			grads[0][s*n+i] = above * l.gaps[s*n+i]
		}
	}
}
