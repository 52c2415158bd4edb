package panel_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models/internal/panel"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/rnn"
	"github.com/foretrack/foretrack/tcn"
)

var onnxFolder = flag.String("onnx", "", "write the exported networks and their forecasts into this `folder`, for python/tests/test_export.py")

// randomNetwork returns a network in which every weight has an effect.
func randomNetwork(t testing.TB, layout panel.Layout, backbone nn.Backbone) *panel.Network {
	graph, err := nn.New(backbone, layout.Config())
	require.NoError(t, err)
	n, rng := &panel.Network{Layout: layout, Backbone: backbone, Weights: graph.Weights(), Factor: 1.25}, random.New(0, "")
	for _, w := range n.Weights {
		for i := range w.Data {
			w.Data[i] += float32(rng.NormFloat64() / 20)
		}
	}
	return n
}

// histories returns windows of float32 values: whole, short, with gaps, far from zero, tiny and constant.
func histories(l panel.Layout) (all []panel.Series) {
	rng, nan := random.New(1, ""), math.NaN()
	for _, c := range []struct {
		level, size, gaps float64
		rows              int
	}{
		{0, 1, 0, l.Window}, {50, 9, 0, l.Window/2 + 1}, {-3, 2, 0.4, l.Window}, {3, 1, 0.8, l.Window}, {7, 1, 0, 2},
		{1e6, 3, 0.1, l.Window}, {0, 1e-9, 0, l.Window}, {-4, 0, 0.2, l.Window}, {0, 0, 0, l.Window}, {5, 1, 0, 1},
	} {
		draw := func(value float64, kept bool) float64 {
			if !kept && rng.Float64() < c.gaps {
				return nan
			}
			return float64(float32(value))
		}
		var s panel.Series
		for t := range c.rows + l.Horizon {
			if t < c.rows {
				s.Values = append(s.Values, draw(c.level+c.size*(math.Sin(float64(t))+rng.NormFloat64()), t == 0))
			}
			if l.Inputs > 0 {
				s.Inputs = append(s.Inputs, []float64{draw(1000+rng.NormFloat64(), false), draw(float64(t%2)*c.gaps, false)})
			}
		}
		all = append(all, s)
	}
	return all
}

// This checks that a file repeats. ONNX Runtime checks what it computes, from the files of the flag -onnx.
func TestExport(t *testing.T) {
	unbounded := panel.Export{Floor: math.Inf(-1), Cap: math.Inf(1)}
	layouts := map[string]panel.Layout{
		"plain":   {Window: 12, Patch: 1, Horizon: 1},
		"seasons": {Window: 40, Patch: 5, Horizon: 9, Seasons: []int{4, 7}},
		"inputs":  {Window: 6, Patch: 6, Horizon: 3, Seasons: []int{6}, Inputs: 2},
	}
	for kind, backbone := range map[string]nn.Backbone{
		"tcn": tcn.Backbone{Filters: 5, Dropout: 0.1}, "short-tcn": tcn.Backbone{Filters: 5, Kernel: 2, Blocks: 1},
		"lstm": rnn.LSTM{Units: 5, Layers: 2, Dropout: 0.1}, "gru": rnn.GRU{Units: 5, Layers: 2}, "rnn": rnn.Elman{Units: 5},
		"mlp": nn.Dense{Units: 9, Dropout: 0.1},
	} {
		for name, layout := range layouts {
			n := randomNetwork(t, layout, backbone)
			var file, again bytes.Buffer
			require.NoError(t, n.WriteONNX(&file, unbounded))
			require.NoError(t, n.WriteONNX(&again, unbounded))
			require.Equal(t, file.Bytes(), again.Bytes())
			if *onnxFolder != "" {
				path := filepath.Join(*onnxFolder, kind+"-"+name)
				require.NoError(t, os.WriteFile(path+".onnx", file.Bytes(), 0o644))
				require.NoError(t, os.WriteFile(path+".json", forecasts(t, n), 0o644))
			}
		}
	}
}

func forecasts(t *testing.T, n *panel.Network) []byte {
	var cases []map[string]any
	for _, s := range histories(n.Layout) {
		steps, err := n.Forecast(s, n.Horizon)
		require.NoError(t, err)
		inputs := [][]wire.Number{}
		for _, row := range s.Inputs {
			inputs = append(inputs, wire.Convert[wire.Number](row))
		}
		cases = append(cases, map[string]any{"history": wire.Convert[wire.Number](s.Values), "inputs": inputs, "steps": steps})
	}
	text, err := json.Marshal(cases)
	require.NoError(t, err)
	return text
}
