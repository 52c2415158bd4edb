// Package peers holds the workloads on which compare.py times Foretrack, PyTorch and ONNX Runtime.
// The benchmarks of tcn, rnn and mlp run them, with as many threads as the flag -cpu says.
package peers

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

const dims = 10

// A Workload is a network with the size of its input.
type Workload struct {
	Name          string
	Backbone      nn.Backbone
	Window, Batch int
}

// The workloads of each package. networks.py has the same networks under the same names.
var (
	TCN = []Workload{
		{"tcn", tcn.Backbone{Filters: 27, Kernel: 6, Blocks: 4, Dropout: 0.1}, 50, 32},
		{"large-tcn", tcn.Backbone{Filters: 64, Kernel: 6, Blocks: 5, Dropout: 0.1}, 256, 64},
	}
	RNN = []Workload{
		{"lstm", rnn.LSTM{Units: 32}, 50, 32},
		{"gru", rnn.GRU{Units: 32}, 50, 32},
		{"rnn", rnn.Elman{Units: 20}, 7, 32},
		{"large-lstm", rnn.LSTM{Units: 128}, 256, 64},
	}
	MLP = []Workload{{"mlp", nn.Dense{Units: 64, Dropout: 0.1}, 50, 32}}
)

// Forward runs NET/batch=1 and NET/batch=N for each workload.
func Forward(b *testing.B, workloads ...Workload) {
	for _, w := range workloads {
		for _, rows := range []int{1, w.Batch} {
			b.Run(w.label(rows), func(b *testing.B) { w.Forward(b, rows) })
		}
	}
}

// TrainStep runs NET/batch=N for each workload.
func TrainStep(b *testing.B, workloads ...Workload) {
	for _, w := range workloads {
		b.Run(w.label(w.Batch), w.TrainStep)
	}
}

func (w Workload) label(rows int) string { return fmt.Sprintf("%s/batch=%d", w.Name, rows) }

// Forward times forward passes with dropout off, input and output copies included.
func (w Workload) Forward(b *testing.B, rows int) {
	net, x := w.build(b), normals("x", rows*w.Window*dims)
	var out nn.Output
	Measure(b, net.Weights(), func() error { return net.Forward(&out, x) })
}

// TrainStep times the forward pass, the squared error, the backward pass and Adam.
func (w Workload) TrainStep(b *testing.B) {
	net := w.build(b)
	trainer, err := net.NewTrainer(nn.Training{})
	require.NoError(b, err)
	x, y := normals("x", w.Batch*w.Window*dims), normals("y", w.Batch*dims)
	Measure(b, net.Weights(), func() error {
		_, err := trainer.Step(x, y)
		return err
	})
}

func (w Workload) build(b *testing.B) *nn.Network {
	net, err := nn.New(w.Backbone, nn.Config{Window: w.Window, Inputs: dims, Outputs: dims})
	require.NoError(b, err)
	return net
}

// Measure times a call. It also reports the CPU time, and the number of weights, by which
// compare.py checks that the networks are the same.
func Measure(b *testing.B, weights []nn.Tensor, call func() error) {
	const warmup = 2 // Each worker compiles its graph in its first call.
	for range warmup {
		require.NoError(b, call())
	}
	b.ReportAllocs()
	start := cpuTime(b)
	for b.Loop() {
		if err := call(); err != nil {
			b.Fatal(err)
		}
	}
	if spent := cpuTime(b) - start; spent > 0 {
		b.ReportMetric(float64(spent)/float64(b.N), "cpu-ns/op")
	}
	count := 0
	for _, t := range weights {
		count += len(t.Data)
	}
	b.ReportMetric(float64(count), "weights")
}

func normals(name string, n int) []float32 {
	rng, v := random.New(0, name), make([]float32, n)
	for i := range v {
		v[i] = float32(rng.NormFloat64())
	}
	return v
}
