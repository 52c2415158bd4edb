// Package nnbench times a backbone on the workload that the peer scripts share.
package nnbench

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
)

const dims, batch = 10, 32

// A Model is one of the peers' networks.
type Model struct {
	Name       string
	Backbone   nn.Backbone
	Window     int
	Parameters int // as PyTorch counts them, to prove that the models are the same
}

func (m Model) build(b *testing.B) *nn.Network {
	net, err := nn.New(m.Backbone, nn.Config{Window: m.Window, Inputs: dims, Outputs: dims, Workers: 1})
	require.NoError(b, err)
	count := 0
	for _, t := range net.Weights() {
		count += len(t.Data)
	}
	require.Equal(b, m.Parameters, count)
	b.ReportAllocs()
	return net
}

func normals(name string, n int) []float32 {
	rng, v := random.New(0, name), make([]float32, n)
	for i := range v {
		v[i] = float32(rng.NormFloat64())
	}
	return v
}

// Forward times forward passes with dropout off, input and output copies included.
func (m Model) Forward(b *testing.B) {
	for _, rows := range []int{1, batch} {
		b.Run(fmt.Sprintf("%s/batch=%d", m.Name, rows), func(b *testing.B) {
			net, x := m.build(b), normals("x", rows*m.Window*dims)
			var out nn.Output
			require.NoError(b, net.Forward(&out, x))
			for b.Loop() {
				if err := net.Forward(&out, x); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// TrainStep times forward pass, squared error, backward pass and Adam.
func (m Model) TrainStep(b *testing.B) {
	b.Run(fmt.Sprintf("%s/batch=%d", m.Name, batch), func(b *testing.B) {
		trainer, err := m.build(b).NewTrainer(nn.Training{})
		require.NoError(b, err)
		x, y := normals("x", batch*m.Window*dims), normals("y", batch*dims)
		_, err = trainer.Step(x, y)
		require.NoError(b, err)
		for b.Loop() {
			if _, err := trainer.Step(x, y); err != nil {
				b.Fatal(err)
			}
		}
	})
}
