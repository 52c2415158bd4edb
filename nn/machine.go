package nn

import (
	"errors"
	"fmt"
	"math/bits"
	"reflect"
	"runtime"
	"sync"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/parallel"
)

// A builder adds a computation on x to a graph and returns its results.
type builder func(g *Graph, x *G.Node) (G.Nodes, error)

// A job says what a machine computes. The zero job is inference.
type job struct {
	loss     Loss
	targets  int // values per sample; if there are any, the only result is the loss
	gradient bool
	size     int
}

// An engine compiles graphs over one set of weights as they are needed.
type engine struct {
	weights        *weights
	window, inputs int
	machines       []map[job]*machine // by worker
	quantiles      *QuantileHead      // for the Pinball loss, or nil
	criterion      Criterion          // for the Custom loss, or nil
}

func newEngine(seed uint64, workers, window, inputs int) engine {
	return engine{weights: &weights{seed: seed}, window: window, inputs: inputs, machines: make([]map[job]*machine, parallel.Workers(workers))}
}

func (e *engine) sampleSize() int { return e.window * e.inputs }

// building guards Gorgonia's globals, which graph construction writes to.
var building sync.Mutex

func (e *engine) newGraph(size int) *Graph {
	return &Graph{graph: G.NewGraph(), weights: e.weights, pass: &pass{}, batch: size}
}

// discover builds the graph once to create the parameters.
func (e *engine) discover(build builder) error {
	err := construct(func() error {
		g := e.newGraph(1)
		if err := g.reserve(e.window, e.inputs); err != nil {
			return err
		}
		x, _ := g.input("x", 1, e.window, e.inputs)
		_, err := build(g, x)
		return err
	})
	e.weights.sealed, e.weights.given = true, nil
	return err
}

func construct(f func() error) (err error) {
	building.Lock()
	defer building.Unlock()
	defer func() {
		if err != nil {
			err = fmt.Errorf("nn: %w", err)
		}
	}()
	defer parallel.Recover(&err)
	return f()
}

// machine returns the worker's machine for a job on at most shardSize rows.
// Sizes are rounded up to a power of two, which keeps their number small.
func (e *engine) machine(worker int, j job, rows int, build builder) (*machine, error) {
	j.size = 1 << bits.Len(uint(rows-1))
	if m := e.machines[worker][j]; m != nil {
		return m, nil
	}
	m := &machine{graph: e.newGraph(j.size)}
	if err := construct(func() error { return m.compile(e, j, build) }); err != nil {
		return nil, err
	}
	if e.machines[worker] == nil {
		e.machines[worker] = map[job]*machine{}
	}
	e.machines[worker][j] = m
	return m, nil
}

// A machine is one compiled graph, with the slices that hold its inputs and targets.
type machine struct {
	graph   *Graph
	x, y    []float32
	outputs G.Nodes
	grads   G.Nodes
	execute func() error
}

func (m *machine) compile(e *engine, j job, build builder) (err error) {
	g := m.graph
	g.training = j.gradient
	var x, y *G.Node
	x, m.x = g.input("x", j.size, e.window, e.inputs)
	if m.outputs, err = build(g, x); err != nil {
		return err
	}
	if j.targets > 0 {
		y, m.y = g.input("y", j.size, j.targets)
		loss, err := g.apply("loss", j.loss.layer(g, e, channels(m.outputs[0])), nil, append(m.outputs, y)...)
		if err != nil {
			return err
		}
		m.outputs = G.Nodes{loss}
	}
	if j.gradient {
		if m.grads, err = G.Grad(m.outputs[0], g.nodes...); err != nil {
			return err
		}
	}
	// The compiler takes nodes with equal 32-bit hashes for the same node.
	hashes := map[uint32]bool{}
	for _, node := range g.graph.AllNodes() {
		if hashes[node.Hashcode()] {
			return errors.New("two nodes of the graph have the same hash: rename a layer")
		}
		hashes[node.Hashcode()] = true
	}
	vm := G.NewTapeMachine(g.graph)
	runtime.SetFinalizer(vm, nil) // it only frees GPU memory, and would delay collection
	run := runInPlace(vm.Run, vm.Prog(), vm.RunAll)
	m.execute = func() error {
		vm.Reset()
		return run()
	}
	return nil
}

// runInPlace returns a function that runs a whole program on the calling goroutine.
//
// RunAll hands the program to another thread, which takes longer than a small
// network and keeps the caller from recovering a panic. Run does neither, but its argument is a
// private field. Should Gorgonia rename that field, fallback is used.
func runInPlace[Fragment any](run func(Fragment) error, program any, fallback func() error) func() error {
	field := reflect.ValueOf(program).Elem().FieldByName("instructions")
	if !field.IsValid() || field.Type() != reflect.TypeFor[Fragment]() {
		return fallback
	}
	all := *(*Fragment)(field.Addr().UnsafePointer())
	return func() error { return run(all) }
}

// run executes the graph on the first p.rows samples of x and y.
func (m *machine) run(p pass) error {
	*m.graph.pass = p
	clear(m.x[len(m.x)/m.graph.batch*p.rows:])
	return m.execute()
}

func (m *machine) output(i int) []float32 { return floats(m.outputs[i].Value()) }

// gradient copies the gradients into all, which is laid out like the weights.
func (m *machine) gradient(all []float32) {
	for i, p := range m.graph.params {
		copy(p.in(all), floats(m.grads[i].Value()))
	}
}
