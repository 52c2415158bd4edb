package nn_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/tcn"
)

var onnxFolder = flag.String("onnx", "", "write the exported networks and their outputs into this `folder`, for python/tests/test_export.py")

// This checks that an export changes nothing. ONNX Runtime checks what the files of the flag -onnx compute.
func TestExport(t *testing.T) {
	everyStep := backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) {
		h, err := g.Linear("in", x, 3)
		if err != nil {
			return nil, err
		}
		return g.Recurrent("rnn", h, nn.Recurrent{Units: 4, GRU: true, Sequence: true})
	})
	for name, net := range map[string]*nn.Network{
		"one-step":   newNetwork(t, tcn.Backbone{Filters: 2, Dropout: 0.5}, nn.Config{Window: 9, Inputs: 2, Outputs: 3, Variance: true}),
		"every-step": newNetwork(t, everyStep, nn.Config{Window: 9, Inputs: 2, Outputs: 3, Steps: 9}),
	} {
		x := normals(1, 4*9*2)
		var before, after nn.Output
		require.NoError(t, net.Forward(&before, x))
		model, err := net.ONNX()
		require.NoError(t, err)
		var file bytes.Buffer
		written, err := model.WriteTo(&file)
		require.NoError(t, err)
		require.EqualValues(t, file.Len(), written)
		require.NoError(t, net.Forward(&after, x))
		require.Equal(t, before, after)
		if *onnxFolder != "" {
			text, err := json.Marshal(map[string][]float32{"x": x, "mean": before.Mean, "variance": before.Variance})
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(filepath.Join(*onnxFolder, name+".json"), text, 0o644))
			require.NoError(t, os.WriteFile(filepath.Join(*onnxFolder, name+".onnx"), file.Bytes(), 0o644))
		}
	}
}

// passOn is a layer that copies its input.
type passOn struct{}

func (passOn) Forward(out []float32, in [][]float32)                        { copy(out, in[0]) }
func (passOn) Backward(grads [][]float32, grad, _ []float32, _ [][]float32) { copy(grads[0], grad) }

func TestExportRefusesForeignOpsByName(t *testing.T) {
	for message, backbone := range map[string]nn.Backbone{
		`stock op "+`:  mixed,
		`layer "mine"`: backboneFunc(func(g *nn.Graph, x *G.Node) (*G.Node, error) { return g.Apply("mine", passOn{}, x.Shape(), x) }),
	} {
		_, err := newNetwork(t, backbone, nn.Config{Window: 1, Inputs: 2, Outputs: 1}).ONNX()
		require.ErrorContains(t, err, message)
	}
}
