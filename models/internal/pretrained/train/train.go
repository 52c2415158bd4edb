package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/pretrained"
	"github.com/foretrack/foretrack/nn"
)

const (
	checkpointFormat = "pretraining"
	checkpointEvery  = 2000 // steps

	inputs, targets = pretrained.SampleSize, pretrained.Queries * pretrained.Outputs // of one sample
)

type settings struct {
	out, from    string
	seed         uint64
	steps, batch int
	rate         float64
	workers      int
}

// rateAt warms the learning rate up, holds it, and lowers it along a line to zero.
func (s settings) rateAt(step int) float64 {
	const warmup = 200 // steps
	return s.rate * min(float64(step+1)/warmup, 1, decay(step, s.steps))
}

// decay is below 1 in the last half of the steps.
func decay(step, steps int) float64 { return 2 * (1 - float64(step)/float64(steps)) }

// A run is a training in progress.
type run struct {
	settings
	net     *nn.Network
	trainer *nn.Trainer
	x, y    []float32
}

func train(ctx context.Context, s settings, logf func(string, ...any)) error {
	r, err := start(s)
	if err != nil {
		return err
	}
	var sum, count float64
	for step := r.trainer.State().Steps; step < s.steps; step++ {
		loss, err := r.step(step)
		if err != nil {
			return err
		}
		sum += loss
		count++
		if (step+1)%checkpointEvery != 0 && step+1 < s.steps && ctx.Err() == nil {
			continue
		}
		logf("step %d of %d: loss %.4f", step+1, s.steps, sum/count)
		sum, count = 0, 0
		if err := errors.Join(write(r.checkpoint(), checkpointFormat, r.sync), ctx.Err()); err != nil {
			return err
		}
	}
	err = write(s.out, pretrained.Format, func(a *store.Archive) { syncTensors(a, r.net.Weights()) })
	if err != nil {
		return err
	}
	return os.Remove(r.checkpoint())
}

func (s settings) checkpoint() string { return s.out + ".checkpoint" }

// start builds the network, and resumes from the checkpoint if there is one.
func start(s settings) (r *run, err error) {
	if s.steps < 1 || s.batch < 1 {
		return nil, fmt.Errorf("steps %d and batch %d must be at least 1", s.steps, s.batch)
	}
	r = &run{settings: s, x: make([]float32, s.batch*inputs), y: make([]float32, s.batch*targets)}
	var weights []nn.Tensor
	if s.from != "" {
		weights, err = readWeights(s.from)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.from, err)
		}
	}
	r.net, err = pretrained.New(weights, s.seed, s.workers)
	if err != nil {
		return nil, err
	}
	r.trainer, err = r.net.NewTrainer(nn.Training{Loss: nn.Custom, Rate: s.rate, Clip: 1, Seed: s.seed})
	if err != nil {
		return nil, err
	}
	data, err := store.ReadFile(s.checkpoint())
	if errors.Is(err, fs.ErrNotExist) {
		return r, nil
	}
	if err == nil {
		err = store.Decode(checkpointFormat, data, r.sync)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.checkpoint(), err)
	}
	return r, nil
}

// step trains on a batch of new series, which depend only on the seed and the step.
func (r *run) step(step int) (loss float64, err error) {
	seed := random.Nth(random.Named(r.seed, "series"), step)
	err = parallel.For(r.workers, r.batch, func(_, i int) error {
		sample(random.Nth(seed, i), r.x[i*inputs:][:inputs], r.y[i*targets:][:targets])
		return nil
	})
	if err := errors.Join(err, r.trainer.SetRate(r.rateAt(step))); err != nil {
		return 0, err
	}
	return r.trainer.Step(r.x, r.y)
}

func (r *run) sync(a *store.Archive) {
	a.Same("settings", fmt.Sprintf("-seed %d -batch %d -rate %v", r.seed, r.batch, r.rate))
	weights, state := r.net.Weights(), r.trainer.State()
	syncTensors(a.Sub("weights"), weights)
	shape := []int{len(state.FirstMoments)}
	planned := r.steps
	a.Int("planned", &planned, store.Any)
	a.Int("step", &state.Steps, planned)
	// Until the rate starts to fall, the weights do not depend on the number of steps.
	if planned != r.steps && decay(state.Steps, min(planned, r.steps)) < 1 {
		a.Fail(fmt.Errorf("it is at step %d of %d, too late to change to -steps %d", state.Steps, planned, r.steps))
	}
	a.Float32s("first", &state.FirstMoments, &shape)
	a.Float32s("second", &state.SecondMoments, &shape)
	if a.Reading() && a.OK() {
		a.Fail(r.net.SetWeights(weights))
		a.Fail(r.trainer.SetState(state))
	}
}

func readWeights(path string) ([]nn.Tensor, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return pretrained.Decode(data)
}

func syncTensors(a *store.Archive, tensors []nn.Tensor) {
	for i := range tensors {
		a.Float32s(tensors[i].Name, &tensors[i].Data, &tensors[i].Shape)
	}
}

func write(path, format string, sync func(*store.Archive)) error {
	data, err := store.Encode(format, sync)
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}
