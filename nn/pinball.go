package nn

import "math"

// pinballLoss reads (mean, variance, quantiles, target). It weighs each level by the share
// of the probability that it stands for, and doubles the sum, which makes it close to the CRPS.
// The forward pass leaves the gradients behind, since they come from the same comparisons.
type pinballLoss struct {
	*pass
	batch          int
	levels, shares []float32
	slopes         [3][]float32
}

func newPinballLoss(g *Graph, head *QuantileHead) *pinballLoss {
	l := &pinballLoss{pass: g.pass, batch: g.batch, shares: head.shares()}
	for _, level := range head.Levels {
		l.levels = append(l.levels, float32(level))
	}
	return l
}

func (l *pinballLoss) forward(out []float32, in [][]float32) {
	for i := range l.slopes {
		l.slopes[i] = resize(l.slopes[i], len(in[i]))
		clear(l.slopes[i])
	}
	steps, count := len(in[0])/l.batch, len(l.levels)
	levels, shares := l.levels, l.shares[:count]
	var total float64
	for s := range l.rows {
		y := in[3][s*(steps+1):][:steps+1]
		z, byZ := in[2][s*count:][:count], l.slopes[2][s*count:][:count]
		weight := 2 * y[steps] / float32(l.total*steps)
		for h, target := range y[:steps] {
			if math.IsNaN(float64(target)) {
				continue
			}
			at := s*steps + h
			miss, sigma := target-in[0][at], float32(math.Sqrt(float64(in[1][at])))
			var byMean, bySigma float32
			for i, level := range levels {
				// The sign bit stands for a comparison, which the processor could not predict.
				above := float32(int32(math.Float32bits(miss-sigma*z[i]) >> 31))
				slope := shares[i] * (above - level)
				byMean += slope
				bySigma += slope * z[i]
				byZ[i] += slope * (sigma * weight)
			}
			total += float64(weight * (bySigma*sigma - byMean*miss))
			l.slopes[0][at], l.slopes[1][at] = weight*byMean, weight*bySigma/(2*sigma)
		}
	}
	out[0] = float32(total)
}

func (l *pinballLoss) backward(grads [][]float32, grad, _ []float32, _ [][]float32) {
	for i, slopes := range l.slopes {
		for j, slope := range slopes {
			grads[i][j] = grad[0] * slope
		}
	}
}
