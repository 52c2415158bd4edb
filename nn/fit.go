package nn

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
)

const (
	defaultSteps = 1000
	defaultBatch = 32
	defaultCheck = 50
)

// Samples is a data set.
type Samples interface {
	// Len returns the number of samples.
	Len() int
	// Load fills x [window, inputs] and y [steps, outputs] with sample i. Several
	// goroutines may call it at once.
	Load(i int, x, y []float32)
}

// Training holds the settings of a fit. The zero value works.
type Training struct {
	// Loss is the loss to minimize; the zero value is Squared.
	Loss Loss
	// Steps is the largest number of Adam steps; 0 is 1000.
	Steps int
	// Batch is the number of samples in each step; 0 is 32.
	Batch int
	// Rate is the learning rate; 0 is 0.001.
	Rate float64
	// Decay raises the rate over the first 5% of the steps, and then lowers it to
	// zero along a cosine.
	Decay bool
	// WeightDecay shrinks all weights at each step by this times the rate, as AdamW does.
	WeightDecay float64
	// Clip is the largest norm of the gradient; 0 is no limit.
	Clip float64
	// Seed determines the order of the samples and the dropout masks.
	Seed uint64

	// Held is a validation set. It is scored at the start and at every check, and the
	// fit ends with the weights that had the lowest loss on it. If it is nil, the
	// last weights are kept.
	Held Samples
	// Check is the number of steps between checks; 0 is 50.
	Check int
	// Patience stops the fit after this many checks in a row without a lower loss on
	// Held; 0 is never.
	Patience int
	// Progress is called at every check. Returning false ends the fit early.
	Progress func(Progress) bool
}

// Progress describes a fit at one of its checks.
type Progress struct {
	// Step is the number of Adam steps taken, and Steps the number planned.
	Step, Steps int
	// Loss is the mean training loss since the previous check.
	Loss float64
	// HeldLoss is the loss on the validation set, or NaN if there is none.
	HeldLoss float64
}

func (t Training) check() error {
	if t.Steps < 0 || t.Batch < 0 || t.Check < 0 || t.Patience < 0 {
		return fmt.Errorf("nn: Steps %d, Batch %d, Check %d and Patience %d must not be negative", t.Steps, t.Batch, t.Check, t.Patience)
	}
	if !(t.Rate >= 0 && t.Clip >= 0) || !finite(t.Rate) {
		return fmt.Errorf("nn: Rate %v and Clip %v must be numbers of at least 0", t.Rate, t.Clip)
	}
	if !(t.WeightDecay >= 0) || !finite(t.WeightDecay) {
		return fmt.Errorf("nn: WeightDecay %v must be a number of at least 0", t.WeightDecay)
	}
	return nil
}

// rate returns the learning rate of a step, counted from 0.
func (t Training) rate(step int) float64 {
	if !t.Decay {
		return t.Rate
	}
	done := (float64(step) + 0.5) / float64(t.Steps)
	return t.Rate * min(1, 20*done) * (1 + math.Cos(math.Pi*done)) / 2
}

// Fit trains the network from its present weights. After an error, which includes
// cancellation and [ErrDiverged], the weights are as they were before.
func (n *Network) Fit(ctx context.Context, data Samples, settings Training) error {
	t, err := n.NewTrainer(settings)
	if err != nil {
		return err
	}
	return t.fit(ctx, data)
}

func (t *Trainer) fit(ctx context.Context, data Samples) (err error) {
	if data == nil || data.Len() < 1 {
		return errNoSamples
	}
	s := &t.settings
	s.Steps, s.Batch, s.Check = cmp.Or(s.Steps, defaultSteps), cmp.Or(s.Batch, defaultBatch), cmp.Or(s.Check, defaultCheck)
	w := t.engine.weights
	before := slices.Clone(w.values)
	defer func() {
		if err != nil {
			w.restore(before)
		}
	}()

	stopper := earlyStop{trainer: t, lowest: math.Inf(1)}
	if _, err := stopper.check(); err != nil {
		return err
	}
	order := newShuffle(data.Len(), s.Steps*s.Batch, s.Seed)
	batch := make([]int, s.Batch)
	load := func(i int, x, y []float32) { data.Load(batch[i], x, y) }
	var sum float64
	for step := 1; step <= s.Steps; step++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		order.fill(batch)
		loss, err := t.step(len(batch), s.rate(step-1), load)
		if err != nil {
			return err
		}
		sum += loss
		if step%s.Check != 0 && step < s.Steps {
			continue
		}
		held, err := stopper.check()
		if err != nil {
			return err
		}
		progress := Progress{step, s.Steps, sum / float64((step-1)%s.Check+1), held}
		sum = 0
		if s.Progress != nil && !s.Progress(progress) || s.Patience > 0 && stopper.idle >= s.Patience {
			break
		}
	}
	if stopper.best != nil {
		w.restore(stopper.best)
	}
	return nil
}

// earlyStop remembers the weights that had the lowest loss on the validation set.
type earlyStop struct {
	trainer *Trainer
	best    []float32
	lowest  float64
	idle    int
}

func (e *earlyStop) check() (float64, error) {
	held := e.trainer.settings.Held
	if held == nil || held.Len() < 1 {
		return math.NaN(), nil
	}
	loss, err := e.trainer.evaluate(held.Len(), false, held.Load)
	e.idle++
	if err == nil && loss < e.lowest {
		e.best, e.lowest, e.idle = append(e.best[:0], e.trainer.engine.weights.values...), loss, 0
	}
	return loss, err
}

// A shuffle yields sample numbers in a new random order for each epoch.
type shuffle struct {
	rng   random.Stream
	n     int
	order []int // nil if the fit sees so few of the samples that repeats do not matter
	next  int
}

func newShuffle(n, draws int, seed uint64) *shuffle {
	s := &shuffle{rng: random.New(seed, "order"), n: n}
	if n/4 <= draws {
		s.order = s.rng.Perm(n)
	}
	return s
}

func (s *shuffle) fill(batch []int) {
	for i := range batch {
		if s.order == nil {
			batch[i] = s.rng.IntN(s.n)
			continue
		}
		if s.next == s.n {
			s.rng.Shuffle(s.n, func(a, b int) { s.order[a], s.order[b] = s.order[b], s.order[a] })
			s.next = 0
		}
		batch[i] = s.order[s.next]
		s.next++
	}
}
