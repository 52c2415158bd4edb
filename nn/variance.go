package nn

import (
	"context"
	"errors"
	"fmt"
	"math"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/uncertainty"
)

const varianceHead = "var"

// maxFrozen bounds the features that FitVariance holds in memory.
const maxFrozen = 1 << 28

// FitVariance trains only the variance head, so that its output plus the variance
// between dropout passes matches the squared errors of the mean.
// The loss must be [Gaussian] or [Calibration].
//
// The frozen backbone runs once, the given number of passes per sample, and its
// features are held in memory.
func (n *Network) FitVariance(ctx context.Context, data Samples, passes int, settings Training) error {
	switch {
	case !n.config.Variance:
		return errors.New("nn: the network has no variance head")
	case settings.Loss != Gaussian && settings.Loss != Calibration:
		return errors.New("nn: the variance head trains with the Gaussian or the Calibration loss")
	case n.config.Steps > 1:
		return errors.New("nn: the variance head of a network with several Steps trains together with the rest, in Fit")
	case n.config.Head != nil:
		return errors.New("nn: the variance head of a network with a quantile head trains together with the rest, in Fit")
	case passes < 1:
		return fmt.Errorf("nn: passes is %d, but must be at least 1", passes)
	case settings.Loss == Gaussian:
		settings.Loss = gaussianHead
	}
	frozen, err := n.freeze(ctx, data, passes, settings.Seed)
	if err != nil {
		return err
	}
	if settings.Held != nil {
		if settings.Held, err = n.freeze(ctx, settings.Held, passes, settings.Seed); err != nil {
			return err
		}
	}
	t, err := n.headTrainer(passes, settings)
	if err != nil {
		return err
	}
	if err := t.fit(ctx, frozen); err != nil {
		return err
	}
	copyHead(n.weights, t.engine.weights)
	return nil
}

// headTrainer treats the head as a small network of its own, whose time steps
// are the passes.
func (n *Network) headTrainer(passes int, settings Training) (*Trainer, error) {
	build := func(g *Graph, x *G.Node) (G.Nodes, error) {
		variance, err := g.linear(varianceHead, x, n.config.Outputs, true)
		return G.Nodes{variance}, err
	}
	if n.head == nil || n.head.window != passes {
		head := newEngine(0, 1, passes, n.features)
		if err := head.discover(build); err != nil {
			return nil, err
		}
		n.head = &head
	}
	copyHead(n.head.weights, n.weights)
	return newTrainer(n.head, 2*n.config.Outputs, settings, build)
}

func copyHead(dst, src *weights) {
	for _, name := range []string{varianceHead + ".weight", varianceHead + ".bias"} {
		to, _ := dst.find(name)
		from, _ := src.find(name)
		copy(to.in(dst.values), from.in(src.values))
	}
	dst.version++
}

// freeze turns samples into the features and targets of a headLoss.
func (n *Network) freeze(ctx context.Context, data Samples, passes int, seed uint64) (table, error) {
	if data == nil {
		return table{}, nil
	}
	rows, size, outputs := data.Len(), n.sampleSize(), n.config.Outputs
	if float64(rows)*float64(passes)*float64(n.features) > maxFrozen {
		return table{}, spec.Errorf("nn: the features of %d samples and %d passes exceed the limit of 1 GB", rows, passes)
	}
	frozen := table{make([]float32, rows*passes*n.features), make([]float32, rows*2*outputs), rows}
	const chunk = 2 * shardSize
	x, y := make([]float32, chunk*size), make([]float32, chunk*outputs)
	var out Output
	for first := 0; first < rows; first += chunk {
		if err := ctx.Err(); err != nil {
			return table{}, err
		}
		count := min(chunk, rows-first)
		for i := range count {
			data.Load(first+i, x[i*size:][:size], y[i*outputs:][:outputs])
		}
		p := pass{dropout: true, seed: random.Nth(seed, first)}
		if err := n.infer(&out, frozen.x[first*passes*n.features:], x[:count*size], passes, p); err != nil {
			return table{}, err
		}
		for i := range count {
			f, err := uncertainty.FromPasses(outputs, out.Mean[i*passes*outputs:][:passes*outputs], nil)
			if err != nil {
				return table{}, err
			}
			target := frozen.y[(first+i)*2*outputs:]
			for o, mean := range f.Mean {
				target[o], target[outputs+o] = float32(math.Abs(mean-float64(y[i*outputs+o]))), float32(f.Epistemic[o])
			}
		}
	}
	return frozen, nil
}
