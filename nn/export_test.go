package nn

// Gradient returns the loss of a batch and its gradient, without a step. The
// dropout masks stay the same from call to call.
func (t *Trainer) Gradient(x, y []float32) (float64, []Tensor, error) {
	rows := len(y) / t.job.targets
	loss, err := t.evaluate(rows, true, table{x, y, rows}.Load)
	if err != nil {
		return 0, nil, err
	}
	return loss, t.engine.weights.tensors(t.grads[0]), nil
}

// HeadGradient is Gradient for the variance head on frozen features, with the
// head's weights as in the network.
func (n *Network) HeadGradient(loss Loss, passes int, features, targets []float32) (float64, []Tensor, error) {
	if loss == Gaussian {
		loss = gaussianHead
	}
	t, err := n.headTrainer(passes, Training{Loss: loss})
	if err != nil {
		return 0, nil, err
	}
	return t.Gradient(features, targets)
}
