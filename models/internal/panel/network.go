// Package panel trains one network on many series, and forecasts all steps of any series in one pass.
//
// The weights know no series. Each window is scaled by its own values (window.go), a backbone reads
// it in patches, and an nn.QuantileHead gives the distribution of every step.
package panel

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Network is a trained network. It never changes, and any number of goroutines may use it.
type Network struct {
	// Layout says what it reads and how many steps it gives.
	Layout
	// Backbone is its body.
	Backbone nn.Backbone
	// Weights holds its parameters, which must not be changed.
	Weights []nn.Tensor
	// Passes is the number of dropout passes that measure the epistemic variance, or 0.
	Passes int
	// Factor multiplies every standard deviation. It comes from the validation rows.
	Factor float64

	once  sync.Once
	turns chan struct{} // limits the runners to one for each core, however many goroutines call
	mu    sync.Mutex
	idle  []*runner // not a sync.Pool, since a graph takes milliseconds to compile again
}

// A runner is what one goroutine needs to run a network.
type runner struct {
	*encoder
	graph        *nn.Network
	x            []float32
	plain, drops nn.Output
	epistemic    []float64 // for each step, in squared spreads
}

// Graph builds a new copy of the network's graph.
func (n *Network) Graph() (*nn.Network, error) {
	config := n.Config()
	config.Weights, config.Workers = n.Weights, 1
	return nn.New(n.Backbone, config)
}

func (n *Network) take() (*runner, error) {
	n.once.Do(func() { n.turns = make(chan struct{}, parallel.Workers(0)) })
	n.turns <- struct{}{}
	n.mu.Lock()
	if last := len(n.idle) - 1; last >= 0 {
		defer n.mu.Unlock()
		r := n.idle[last]
		n.idle = n.idle[:last]
		return r, nil
	}
	n.mu.Unlock()
	graph, err := n.Graph()
	if err != nil {
		<-n.turns
		return nil, err
	}
	e := newEncoder(n.Layout)
	return &runner{encoder: e, graph: graph, x: make([]float32, e.size), epistemic: make([]float64, n.Horizon)}, nil
}

func (n *Network) release(r *runner) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.idle = append(n.idle, r)
	<-n.turns
}

// run fills plain and epistemic for the sample in x. Every sample meets the same dropout
// masks, so a forecast depends on nothing but its history.
func (r *runner) run(passes int) error {
	if err := r.graph.Forward(&r.plain, r.x); err != nil || passes == 0 {
		return err
	}
	if err := r.graph.Sample(&r.drops, r.x, passes, 0); err != nil {
		return err
	}
	clear(r.epistemic)
	for pass := range passes {
		for h, mean := range r.drops.Mean[pass*r.Horizon:][:r.Horizon] {
			miss := float64(mean - r.plain.Mean[h])
			r.epistemic[h] += miss * miss / float64(passes)
		}
	}
	return nil
}

// Forecast forecasts the steps after the last row of a series, each as one dimension.
// Beyond the network's horizon it goes on from its own means, and the variances add up.
//
// A window in which no two values differ has no scale. Its forecast is marked as a Fallback.
func (n *Network) Forecast(s Series, horizon int) ([]uncertainty.Forecast, error) {
	if err := limit.Horizon(horizon); err != nil {
		return nil, err
	}
	s, err := n.prepare(s, horizon)
	if err != nil {
		return nil, err
	}
	r, err := n.take()
	if err != nil {
		return nil, err
	}
	defer n.release(r)
	steps := newSteps(horizon)
	var aleatoric, epistemic float64 // of the last step of the round before
	for done := 0; done < horizon; done += n.Horizon {
		round := steps[done:min(done+n.Horizon, horizon)]
		scale := r.encode(r.x, s, len(s.Values))
		if scale.spread == 0 {
			fallBack(steps[done:], s.Values)
			break
		}
		if err := r.run(n.Passes); err != nil {
			return nil, err
		}
		unit := scale.spread * n.Factor
		for h := range round {
			f := &round[h]
			f.Mean[0] = scale.center + scale.spread*float64(r.plain.Mean[h])
			f.Aleatoric[0] = aleatoric + unit*unit*float64(r.plain.Variance[h])
			f.Epistemic[0] = epistemic + unit*unit*r.epistemic[h]
			f.Variance[0] = f.Aleatoric[0] + f.Epistemic[0]
			mean, sigma := f.Mean[0], math.Sqrt(f.Variance[0])
			for i, z := range r.plain.Quantiles {
				f.Quantiles[i][0] = mean + sigma*float64(z)
			}
			if err := f.Check(1); err != nil {
				return nil, err
			}
		}
		if done+n.Horizon < horizon {
			s.Values = slices.Grow(slices.Clip(s.Values), len(round))
			for _, f := range round {
				s.Values = append(s.Values, f.Mean[0])
				aleatoric, epistemic = f.Aleatoric[0], f.Epistemic[0]
			}
		}
	}
	return steps, nil
}

// newSteps returns forecasts of one dimension, in three allocations.
func newSteps(horizon int) []uncertainty.Forecast {
	steps, rows := make([]uncertainty.Forecast, horizon), make([][]float64, horizon*len(Levels))
	values := make([]float64, horizon*(4+len(Levels)))
	next := func() []float64 {
		taken := values[:1:1]
		values = values[1:]
		return taken
	}
	for i := range rows {
		rows[i] = next()
	}
	for h := range steps {
		steps[h] = uncertainty.Forecast{
			Mean: next(), Variance: next(), Aleatoric: next(), Epistemic: next(),
			Levels: Levels, Quantiles: slices.Clip(rows[h*len(Levels) : (h+1)*len(Levels)]),
		}
	}
	return steps
}

// fallBack forecasts a random walk from the last value, with the changes of the whole history.
// One further change is counted, of the size of the value or else of 1, so that a short or
// constant history does not give a certain forecast.
func fallBack(steps []uncertainty.Forecast, values []float64) {
	last, squares, count := math.NaN(), 0.0, 0.0
	for _, v := range values {
		if math.IsNaN(v) {
			continue
		}
		if count > 0 {
			squares += (v - last) * (v - last)
		}
		last = v
		count++
	}
	switch {
	case squares > 0:
	case last != 0:
		squares = last * last / count
	default:
		squares = 1 / count
	}
	for h := range steps {
		f := &steps[h]
		f.Mean[0], f.Variance[0] = last, float64(h+1)*squares/count
		f.Aleatoric[0] = f.Variance[0]
		for i, level := range Levels {
			f.Quantiles[i][0] = last + math.Sqrt(2*f.Variance[0])*math.Erfinv(2*level-1)
		}
		f.Fallback = true
	}
}

// prepare checks a series, and adds the inputs that come from its dates.
func (l Layout) prepare(s Series, ahead int) (Series, error) {
	if err := s.check(l.Inputs-2*len(l.Cycles), ahead); err != nil {
		return s, err
	}
	return s.withCalendar(l.Cycles, ahead)
}

// check returns an error unless the series has a value, and the inputs of its rows and of the steps ahead.
func (s Series) check(inputs, ahead int) error {
	known := false
	for t, v := range s.Values {
		if math.Abs(v) > limit.MaxValue {
			return fmt.Errorf("row %d is %v, but must be NaN or a number within ±%g", t+1, v, limit.MaxValue)
		}
		known = known || !math.IsNaN(v)
	}
	if !known {
		return errors.New("the series has no values")
	}
	if inputs > 0 && len(s.Inputs) < len(s.Values)+ahead {
		return fmt.Errorf("the network needs inputs for %d rows and %d steps ahead, but has them for %d in all", len(s.Values), ahead, len(s.Inputs))
	}
	for t, row := range s.Inputs {
		if len(row) != inputs {
			return fmt.Errorf("row %d has %d inputs, but the network takes %d", t+1, len(row), inputs)
		}
		for k, v := range row {
			if math.Abs(v) > limit.MaxValue {
				return fmt.Errorf("input %d of row %d is %v, but must be NaN or a number within ±%g", k+1, t+1, v, limit.MaxValue)
			}
		}
	}
	return nil
}
