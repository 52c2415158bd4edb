// Package peers holds the workloads on which compare.py times Foretrack, PyTorch and ONNX Runtime.
// The benchmarks of tcn, rnn and mlp run them, with as many threads as the flag -cpu says.
package peers

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

var onnxFile = flag.String("onnx", "", "also export the network of a benchmark to this `file`")

// A Workload is a network with the size of its batch.
type Workload struct {
	Name     string
	Backbone nn.Backbone
	Config   nn.Config
	Batch    int
}

// OneStep returns the sizes of a network that predicts the next row of ten columns.
func OneStep(window int) nn.Config { return nn.Config{Window: window, Inputs: 10, Outputs: 10} }

// monthly holds the default sizes for a panel of monthly series with a horizon of 18.
var monthly = nn.Config{
	Window: 8, Inputs: 28, Outputs: 18, Variance: true,
	Head: &nn.QuantileHead{Lags: 96, Covariates: 9, Levels: []float64{0.01, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99}},
}

// The workloads of each package. networks.py has the same networks under the same names.
var (
	TCN = []Workload{
		{"tcn", tcn.Backbone{Filters: 27, Kernel: 6, Blocks: 4, Dropout: 0.1}, OneStep(50), 32},
		{"large-tcn", tcn.Backbone{Filters: 64, Kernel: 6, Blocks: 5, Dropout: 0.1}, OneStep(256), 64},
		{"panel-tcn", tcn.Backbone{Filters: 48, Dropout: 0.1}, monthly, 128},
	}
	RNN = []Workload{
		{"lstm", rnn.LSTM{Units: 32}, OneStep(50), 32},
		{"gru", rnn.GRU{Units: 32}, OneStep(50), 32},
		{"rnn", rnn.Elman{Units: 20}, OneStep(7), 32},
		{"large-lstm", rnn.LSTM{Units: 128}, OneStep(256), 64},
		{"panel-lstm", rnn.LSTM{Units: 48}, monthly, 128},
		{"panel-gru", rnn.GRU{Units: 48}, monthly, 128},
	}
	MLP = []Workload{{"panel-mlp", nn.Dense{Units: 128, Dropout: 0.1}, monthly, 128}}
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
	net, x := w.build(b), w.samples(rows)
	if *onnxFile != "" {
		model, err := net.ONNX()
		require.NoError(b, err)
		var file bytes.Buffer
		_, err = model.WriteTo(&file)
		require.NoError(b, err)
		require.NoError(b, os.WriteFile(*onnxFile, file.Bytes(), 0o644))
	}
	var out nn.Output
	Measure(b, net.Weights(), func() error { return net.Forward(&out, x) })
}

// TrainStep times the forward pass, the loss, the backward pass and Adam. The loss is the squared
// error, or for a panel network the quantile loss.
func (w Workload) TrainStep(b *testing.B) {
	loss, targets := nn.Squared, w.Config.Outputs
	if w.Config.Head != nil {
		loss, targets = nn.Pinball, targets+1
	}
	net, x, y := w.build(b), w.samples(w.Batch), normals("y", w.Batch*targets)
	for i := w.Config.Outputs; loss == nn.Pinball && i < len(y); i += targets {
		y[i] = 1 // the sample's weight
	}
	trainer, err := net.NewTrainer(nn.Training{Loss: loss})
	require.NoError(b, err)
	Measure(b, net.Weights(), func() error {
		_, err := trainer.Step(x, y)
		return err
	})
}

func (w Workload) build(b *testing.B) *nn.Network {
	net, err := nn.New(w.Backbone, w.Config)
	require.NoError(b, err)
	return net
}

func (w Workload) samples(rows int) []float32 {
	size := w.Config.Window * w.Config.Inputs
	if head := w.Config.Head; head != nil {
		size += head.Lags + head.Covariates*w.Config.Outputs
	}
	return normals("x", rows*size)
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
