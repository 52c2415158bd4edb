package nn

import (
	"math"

	"github.com/foretrack/foretrack/internal/kernel"
)

// pinballLoss reads (head, target). It weighs each level by the share of the probability
// that it stands for, and doubles the sum, which makes it close to the CRPS.
// The forward pass leaves the gradient behind, since it comes from the same comparisons.
type pinballLoss struct {
	*pass
	batch          int
	levels, shares []float32
	slopes         []float32
	ranks          []rank
}

// The quantiles rise, so a step's slopes depend only on its rank: the number of quantiles
// that its target reaches.
type rank struct {
	byMean, bySigma float32
	sigmas          float32 // the sum over the steps that have this rank
}

func newPinballLoss(g *Graph, head *QuantileHead) *pinballLoss {
	l := &pinballLoss{pass: g.pass, batch: g.batch, shares: head.shares(), ranks: make([]rank, len(head.Levels)+1)}
	for _, level := range head.Levels {
		l.levels = append(l.levels, float32(level))
	}
	return l
}

func (l *pinballLoss) forward(out []float32, in [][]float32) {
	l.slopes = resize(l.slopes, len(in[0]))
	clear(l.slopes)
	width, steps := len(in[0])/l.batch, len(in[1])/l.batch-1
	var total float64
	for s := range l.rows {
		y := in[1][s*(steps+1):][:steps+1]
		weight := 2 * y[steps] / float32(l.total*steps)
		total += float64(l.sample(l.slopes[s*width:][:width], in[0][s*width:][:width], y[:steps], weight))
	}
	out[0] = float32(total)
}

// sample returns the loss of one row of the head, and sets its slopes.
func (l *pinballLoss) sample(slopes, row, y []float32, weight float32) (loss float32) {
	steps := len(y)
	z := row[2*steps:]
	l.tabulate(z)
	var sigmas float32
	for h, target := range y {
		if math.IsNaN(float64(target)) {
			continue
		}
		miss, sigma := target-row[h], float32(math.Sqrt(float64(row[steps+h])))
		inverse, reached := 1/sigma, len(z)
		standard := miss * inverse
		for _, quantile := range z {
			// The sign bit stands for a comparison, which the processor could not predict.
			reached -= int(math.Float32bits(standard-quantile) >> 31)
		}
		r := &l.ranks[reached]
		r.sigmas += sigma
		sigmas += sigma
		loss += r.bySigma*sigma - r.byMean*miss
		slopes[h], slopes[steps+h] = weight*r.byMean, weight*r.bySigma*inverse/2
	}
	var below float32 // the sigmas of the steps whose target is below quantile i
	for i, level := range l.levels {
		below += l.ranks[i].sigmas
		slopes[2*steps+i] = weight * l.shares[i] * (below - level*sigmas)
	}
	return weight * loss
}

// tabulate starts the ranks of a sample with the standardized quantiles z.
func (l *pinballLoss) tabulate(z []float32) {
	var r rank
	for i, level := range l.levels {
		r.byMean += l.shares[i] * (1 - level)
		r.bySigma += l.shares[i] * (1 - level) * z[i]
	}
	l.ranks[0] = r
	for i, share := range l.shares {
		r.byMean -= share
		r.bySigma -= share * z[i]
		l.ranks[i+1] = r
	}
}

func (l *pinballLoss) backward(grads [][]float32, grad, _ []float32, _ [][]float32) {
	kernel.MatMul(1, len(l.slopes), 1, kernel.Row(grads[0]), zero, kernel.Row(grad).Plain(), kernel.Row(l.slopes))
}
