package neural

import (
	"sync"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/nn"
)

// trained holds one set of weights, which never change. Fitting gives a new set, so that one
// goroutine can forecast while another trains.
type trained struct {
	weights []nn.Tensor
	pool    *pool
}

// A pool keeps compiled networks for the successive weights of one predictor. It holds more
// than one only if they were needed at the same time.
type pool struct {
	build func(weights []nn.Tensor) (*nn.Network, error)

	mu   sync.Mutex
	idle []runner
}

// A runner is a compiled network, and the weights that it holds at present.
type runner struct {
	net   *nn.Network
	holds *trained
}

// newTrained builds a network with some weights, or with its initial ones if they are nil.
func newTrained(weights []nn.Tensor, build func([]nn.Tensor) (*nn.Network, error)) (*trained, error) {
	net, err := build(weights)
	if err != nil {
		return nil, err
	}
	t := &trained{net.Weights(), &pool{build: build}}
	t.pool.put(runner{net, t})
	return t, nil
}

func (p *pool) put(r runner) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.idle = append(p.idle, r)
}

func (p *pool) take() (r runner) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if n := len(p.idle); n > 0 {
		r, p.idle = p.idle[n-1], p.idle[:n-1]
	}
	return r
}

// borrow returns a network with the weights, for the caller alone.
func (t *trained) borrow() (*nn.Network, error) {
	switch r := t.pool.take(); r.holds {
	case t:
		return r.net, nil
	case nil:
		return t.pool.build(t.weights)
	default:
		return r.net, r.net.SetWeights(t.weights)
	}
}

// run lends a network to a function that leaves its weights as they are.
func (t *trained) run(f func(*nn.Network) error) error {
	net, err := t.borrow()
	if err != nil {
		return err
	}
	defer t.pool.put(runner{net, t})
	return f(net)
}

// fit lends a network to a function that trains it, and returns the new weights.
func (t *trained) fit(f func(*nn.Network) error) (*trained, error) {
	net, err := t.borrow()
	if err == nil {
		err = f(net)
	}
	if err != nil {
		return nil, err
	}
	next := &trained{net.Weights(), t.pool}
	t.pool.put(runner{net, next})
	return next, nil
}

func writeWeights(a *store.Archive, weights []nn.Tensor) {
	for _, t := range weights {
		a.Float32s(t.Name, &t.Data, &t.Shape)
	}
}

func readWeights(a *store.Archive) []nn.Tensor {
	weights := []nn.Tensor{}
	for _, name := range a.Float32Names() {
		t := nn.Tensor{Name: name}
		a.Float32s(name, &t.Data, &t.Shape)
		weights = append(weights, t)
	}
	return weights
}
