package neural

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/nn"
)

const (
	minBatch, maxBatch = 32, 256
	maxHeld            = 384 // samples scored at each check
	maxHead            = 768 // samples that the variance head trains on
	checksPerFit       = 4   // at least; a long fit checks every longCheck steps
	longCheck          = 100
	headRate           = 10 // times the rate: the head is one linear layer, and gets few steps
	// While the work is spread, a fit takes only the Adam steps that one row is due. briefRate
	// scales its learning rate, and briefSamples is how many samples it checks and calibrates on.
	briefRate, briefSamples = 0.25, 64
)

// A Schedule says when and for how long a network trains.
type Schedule struct {
	Warmup, Refit, Memory, Recent, Effort, Epochs, Batch int
	Rate, Clip, Holdout                                  float64
	Decay                                                bool
	// Steps bounds a fit that Effort sizes. Beyond them, the batch grows.
	Steps, Patience int
	WeightDecay     float64
}

// due reports whether it is time to fit. With a budget per row, a short history
// fits more often, since each row then changes more.
func (n *network) due(past core.History) bool {
	if past.Spread && n.fittedAt > 0 {
		job := int(n.options.Seed % core.FitTurn) // so that two networks seldom share a row
		return past.TurnToFit(job, !slices.Contains(past.Unused, false))
	}
	if past.Resting && n.net != nil {
		return false
	}
	count, interval := past.Count, n.Refit
	if n.Epochs == 0 {
		interval = min(interval, 1+count/8)
	}
	return count >= n.Warmup && (n.fittedAt == 0 || count-n.fittedAt >= interval)
}

func (n *network) Learn(ctx context.Context, past core.History, _ int) error {
	n.fittedAt = past.Rest(n.fittedAt, n.Refit)
	if !n.due(past) {
		return nil
	}
	if len(n.inputs.Center) != past.Inputs.Dim { // the graph needs further channels
		n.net, n.fittedAt = nil, 0
	}
	if n.net == nil || !n.FirstRange {
		n.scaler, n.inputs = fitScaler(n.Encoding, past.Rows), core.NewInputScaler(past)
	}
	if n.net == nil {
		if err := n.build(past.Dim(), nil); err != nil {
			return err
		}
	}
	newest := n.Memory
	if n.fittedAt > 0 {
		newest = cmp.Or(n.Recent, newest)
	}
	train, held := n.layout(past.Dim()).withInputs(n.inputs, past, 0).split(past, newest, n.Holdout)
	settings := n.training(past, train.Len())
	n.capped = n.Epochs == 0 && !past.Spread && n.Effort*min(past.Count-n.fittedAt, n.Memory) > n.Steps
	n.fittedAt = past.Count
	if train.Len() == 0 {
		return nil
	}
	var err error
	n.net, err = n.net.fit(func(net *nn.Network) error { return n.fit(ctx, net, train, held, settings, past.Spread) })
	return err
}

// fit trains the mean and the variance, and calibrates them.
func (n *network) fit(ctx context.Context, net *nn.Network, train, held windows, settings nn.Training, spread bool) error {
	checked, head := maxHeld, maxHead
	if spread {
		checked, head = briefSamples, briefSamples
	}
	settings.Held = held.newest(checked)
	if err := net.Fit(ctx, train, settings); err != nil {
		return err
	}
	if err := n.fitVariance(ctx, net, train.newest(head), settings); err != nil {
		return err
	}
	if held.Len() == 0 {
		if n.Uncertainty {
			return nil
		}
		held = train
	}
	return n.calibrate(net, held.newest(checked), spread)
}

func (n *network) training(past core.History, samples int) nn.Training {
	steps, batch := n.Effort*min(past.Count-n.fittedAt, n.Memory), n.Batch
	if batch == 0 {
		size := float64(minBatch * (1 + past.Dim()/n.layout(past.Dim()).group/16))
		size *= max(1, float64(steps)/float64(n.Steps))
		// Beyond the smallest, batches split evenly between two workers.
		batch = int(max(minBatch, min(maxBatch, 2*minBatch*math.Round(size/(2*minBatch)-0.25))))
	}
	steps = min(steps, n.Steps)
	if n.Epochs > 0 {
		batch = max(min(batch, samples), 1)
		steps = n.Epochs * ((samples + batch - 1) / batch)
	}
	rate, check := n.Rate, min(longCheck, 1+steps/checksPerFit)
	if past.Spread && n.Epochs == 0 {
		steps, check = n.Effort, n.Effort
		if n.fittedAt > 0 {
			rate *= briefRate
		}
	}
	return nn.Training{
		Steps: steps, Batch: batch, Rate: rate, Decay: n.Decay, Clip: n.Clip, Check: check, Progress: n.options.Progress,
		Seed: random.Nth(n.options.Seed, past.Count), WeightDecay: n.WeightDecay, Patience: (n.Patience + check - 1) / check,
	}
}

// fitVariance trains the head after the mean, on the published schedule for as
// many epochs again.
func (n *network) fitVariance(ctx context.Context, net *nn.Network, train windows, settings nn.Training) error {
	if !n.Uncertainty {
		return nil
	}
	settings.Loss = n.Loss
	settings.Held, settings.Progress = nil, nil
	if n.Epochs == 0 {
		settings.Steps, settings.Batch, settings.Rate = min(1+settings.Steps/3, 1000), 32, headRate*settings.Rate
	}
	return net.FitVariance(ctx, train, n.TrainPasses, settings)
}

// calibrate sets the factor. The variance head is fitted to the errors on the training
// samples, which are smaller than those on new ones.
func (n *network) calibrate(net *nn.Network, held windows, spread bool) error {
	size := held.window * held.inputs()
	x, y := make([]float32, held.Len()*size), make([]float32, held.Len()*held.group)
	for i := range held.Len() {
		held.Load(i, x[i*size:][:size], y[i*held.group:])
	}
	r := n.rollout(net, held.group, spread)
	r.passes = min(r.passes, 4)
	f, err := r.run(x, n.options.Seed)
	if err != nil {
		return err
	}
	var misses, variances, moves float64
	for i, target := range y {
		miss := f.Mean[i] - float64(target)
		misses, variances = misses+miss*miss, variances+f.Variance[i]
		moves += float64(target) * float64(target)
	}
	n.factor = misses / math.Max(variances, core.Tiny)
	if n.skill != nil {
		n.skill = []float64{misses / math.Max(moves, core.Tiny)}
	}
	return nil
}
