package nn

// A Criterion is your own loss, for [Config.Criterion]. It gets the outputs of the mean
// head for one step of one sample, and as many targets, whose meaning is up to you. It
// overwrites grad with the derivative by each output, and returns the loss. Several
// goroutines may call it at once.
type Criterion func(grad, outputs, targets []float32) float64

// criterionLoss reads (mean, target), and averages a criterion over samples and steps.
type criterionLoss struct {
	*pass
	batch, outputs int
	criterion      Criterion
	slopes         []float32
}

func (l *criterionLoss) forward(out []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	l.slopes = resize(l.slopes, count)
	var sum float64
	for start := 0; start < count; start += l.outputs {
		end := start + l.outputs
		sum += l.criterion(l.slopes[start:end], in[0][start:end], in[1][start:end])
	}
	out[0] = float32(sum * weight * float64(l.outputs))
}

func (l *criterionLoss) backward(grads [][]float32, grad, _ []float32, in [][]float32) {
	count, weight := l.share(len(in[0]), l.batch)
	factor := grad[0] * float32(weight*float64(l.outputs))
	for i, slope := range l.slopes {
		grads[0][i] = factor * slope
	}
	clear(grads[0][count:])
}
