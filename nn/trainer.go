package nn

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/kernel"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/random"
)

// ErrDiverged reports a loss or gradient that is no longer finite.
var ErrDiverged = errors.New("nn: training diverged: lower the learning rate, or scale the data")

var errNoSamples = errors.New("nn: there are no samples to train on")

// Adam's settings are PyTorch's defaults.
const (
	defaultRate  = 0.001
	beta1, beta2 = 0.9, 0.999
	epsilon      = 1e-8
)

// A Trainer takes single Adam steps, for callers who write their own loop.
// [Network.Fit] runs a complete loop.
type Trainer struct {
	engine   *engine
	build    builder
	job      job
	settings Training

	steps   int
	m, v    []float32
	grads   [][]float32 // by shard; the first ends up with the sum
	losses  []float64
	scratch []float32
}

// NewTrainer returns a trainer for the network. Of the settings it uses Loss, Rate, WeightDecay, Clip and Seed.
func (n *Network) NewTrainer(settings Training) (*Trainer, error) {
	likelihood := settings.Loss == Gaussian || settings.Loss == Student || settings.Loss == BetaStudent
	targets := n.config.width()
	switch {
	case (settings.Loss == Pinball) != (n.config.Head != nil):
		return nil, errors.New("nn: the Pinball loss and a quantile head need each other")
	case settings.Loss == Pinball:
		targets++
	case settings.Loss == Custom:
		if n.criterion == nil {
			return nil, errors.New("nn: the Custom loss needs a Config.Criterion")
		}
	case settings.Loss != Squared && (!likelihood || !n.config.Variance):
		return nil, errors.New("nn: a whole network trains with the Squared loss, or the Gaussian or Student one if it has a variance head")
	}
	return newTrainer(&n.engine, targets, settings, func(g *Graph, x *G.Node) (G.Nodes, error) {
		heads, err := n.heads(g, x, likelihood)
		if err != nil {
			return nil, err
		}
		return heads[1:], nil
	})
}

func newTrainer(e *engine, targets int, settings Training, build builder) (*Trainer, error) {
	if err := settings.check(); err != nil {
		return nil, err
	}
	settings.Rate = cmp.Or(settings.Rate, defaultRate)
	size := len(e.weights.values)
	return &Trainer{
		engine: e, build: build, job: job{loss: settings.Loss, targets: targets}, settings: settings,
		m: make([]float32, size), v: make([]float32, size), scratch: make([]float32, min(size, 256)),
	}, nil
}

// Step updates the weights on x [batch, window, inputs] and y [batch, steps, outputs],
// with dropout on, and returns the loss before the update. After an error the
// weights are unchanged.
func (t *Trainer) Step(x, y []float32) (float64, error) {
	size, targets := t.engine.sampleSize(), t.job.targets
	rows := len(x) / size
	if rows == 0 || len(x) != rows*size || len(y) != rows*targets {
		return 0, fmt.Errorf("nn: each sample needs %d inputs and %d targets, but got %d and %d in all", size, targets, len(x), len(y))
	}
	return t.step(rows, t.settings.Rate, table{x, y, rows}.Load)
}

// StepOn is Step on all samples of a batch, which the workers load as they need them.
func (t *Trainer) StepOn(batch Samples) (float64, error) {
	if batch == nil || batch.Len() < 1 {
		return 0, errNoSamples
	}
	return t.step(batch.Len(), t.settings.Rate, batch.Load)
}

// Loss returns the mean loss of the samples with dropout off, and changes nothing.
func (t *Trainer) Loss(data Samples) (float64, error) {
	if data == nil || data.Len() < 1 {
		return 0, errNoSamples
	}
	return t.evaluate(data.Len(), false, data.Load)
}

// SetRate changes the learning rate of the following steps.
func (t *Trainer) SetRate(rate float64) error {
	err := Training{Rate: rate}.check()
	if err == nil {
		t.settings.Rate = rate
	}
	return err
}

// A TrainerState is what a [Trainer] needs, besides the network's weights, to
// resume with the same results.
type TrainerState struct {
	// Steps is the number of Adam steps taken so far.
	Steps int
	// FirstMoments is Adam's running mean of the gradient, with one value per weight.
	FirstMoments []float32
	// SecondMoments is Adam's running mean of the squared gradient.
	SecondMoments []float32
}

// State returns a copy of the trainer's state.
func (t *Trainer) State() TrainerState {
	return TrainerState{t.steps, slices.Clone(t.m), slices.Clone(t.v)}
}

// SetState resumes from the state of a trainer of the same kind of network.
func (t *Trainer) SetState(state TrainerState) error {
	if state.Steps < 0 || len(state.FirstMoments) != len(t.m) || len(state.SecondMoments) != len(t.v) {
		return fmt.Errorf("nn: the state has %d steps and moments of %d and %d values, but the network has %d weights",
			state.Steps, len(state.FirstMoments), len(state.SecondMoments), len(t.m))
	}
	t.steps = state.Steps
	copy(t.m, state.FirstMoments)
	copy(t.v, state.SecondMoments)
	return nil
}

// table is a set of samples in memory.
type table struct {
	x, y []float32
	rows int
}

func (t table) Len() int { return t.rows }

func (t table) Load(i int, x, y []float32) {
	copy(x, t.x[i*len(x):])
	copy(y, t.y[i*len(y):])
}

type loader func(i int, x, y []float32)

func (t *Trainer) step(rows int, rate float64, load loader) (float64, error) {
	loss, err := t.evaluate(rows, true, load)
	if err != nil {
		return 0, err
	}
	norm := math.Sqrt(kernel.SumSquares(t.grads[0], t.scratch))
	if !finite(loss) || !finite(norm) {
		return 0, ErrDiverged
	}
	scale := 1.0
	if clip := t.settings.Clip; clip > 0 && norm > clip {
		scale = clip / norm
	}
	t.steps++
	first, second := 1-math.Pow(beta1, float64(t.steps)), math.Sqrt(1-math.Pow(beta2, float64(t.steps)))
	w := t.engine.weights
	kept := float32(1 - rate*t.settings.WeightDecay)
	err = t.eachChunk(func(from, to int) {
		kernel.Adam(w.values[from:to], t.grads[0][from:], t.m[from:], t.v[from:],
			float32(scale), beta1, beta2, float32(rate*second/first), float32(epsilon*second), kept)
	})
	w.version++
	return loss, err
}

// chunkSize is the number of weights that is worth handing to another worker.
const chunkSize = 1 << 14

// eachChunk shares work on single weights among the workers.
func (t *Trainer) eachChunk(work func(from, to int)) error {
	return parallel.For(len(t.engine.machines), shards(len(t.m), chunkSize), func(_, i int) error {
		work(i*chunkSize, min((i+1)*chunkSize, len(t.m)))
		return nil
	})
}

// evaluate returns the loss of a batch. In training, dropout is on and the
// gradient is left in grads[0].
func (t *Trainer) evaluate(rows int, training bool, load loader) (float64, error) {
	count, j := shards(rows, shardSize), t.job
	j.gradient = training
	for training && len(t.grads) < count {
		t.grads = append(t.grads, make([]float32, len(t.m)))
	}
	for len(t.losses) < count {
		t.losses = append(t.losses, 0)
	}
	size := t.engine.sampleSize()
	err := parallel.For(len(t.engine.machines), count, func(worker, shard int) error {
		p := pass{dropout: training, seed: random.Nth(t.settings.Seed, t.steps)}.shard(shard, shardSize, rows)
		m, err := t.engine.machine(worker, j, p.rows, t.build)
		if err != nil {
			return err
		}
		for i := range p.rows {
			load(p.first+i, m.x[i*size:][:size], m.y[i*j.targets:][:j.targets])
		}
		if err := m.run(p); err != nil {
			return err
		}
		t.losses[shard] = float64(m.output(0)[0])
		if training {
			m.gradient(t.grads[shard])
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	loss := t.losses[0]
	for shard := 1; shard < count; shard++ {
		loss += t.losses[shard]
	}
	if !training || count == 1 {
		return loss, nil
	}
	return loss, t.eachChunk(func(from, to int) {
		sum := kernel.Row(t.grads[0][from:])
		for _, grads := range t.grads[1:count] {
			kernel.Add(1, to-from, sum, sum, kernel.Row(grads[from:]))
		}
	})
}
