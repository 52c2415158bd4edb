package panel

import (
	"encoding/json"
	"io"
	"math"
	"strconv"

	"github.com/foretrack/foretrack/internal/onnx"
)

// WriteONNX writes a graph that computes [Network.Forecast] without the dropout passes, for the
// network's horizon. Its variance is therefore the aleatoric one.
func (n *Network) WriteONNX(w io.Writer) error {
	graph, err := n.Graph()
	if err != nil {
		return err
	}
	file, err := graph.ONNX()
	if err != nil {
		return err
	}
	levels, err := json.Marshal(Levels)
	if err != nil {
		return err
	}
	history, inputs := onnx.Input(), onnx.Input()
	window := newWindowGraph(n.Layout, history)
	network := file.(*onnx.Model)
	network.Inputs[0].Value.Bind(window.encode(inputs))
	mean, variance, quantiles := n.decode(window, network.Outputs[0].Value, network.Outputs[1].Value, network.Outputs[2].Value)
	model := onnx.Model{
		Inputs: []onnx.Port{{
			Name: "history", Value: history, Shape: []int{n.Window},
			Doc: "The newest values, oldest first, with NaN for a missing value and before the series starts.",
		}},
		Outputs: []onnx.Port{
			{Name: "mean", Value: mean, Shape: []int{n.Horizon}},
			{Name: "variance", Value: variance, Shape: []int{n.Horizon}},
			{Name: "quantiles", Value: quantiles, Shape: []int{n.Horizon, len(Levels)}, Doc: "At the levels " + string(levels)},
		},
		Metadata: map[string]string{"levels": string(levels), "window": strconv.Itoa(n.Window), "horizon": strconv.Itoa(n.Horizon)},
	}
	if n.Inputs > 0 {
		model.Inputs = append(model.Inputs, onnx.Port{
			Name: "inputs", Value: inputs, Shape: []int{n.Window + n.Horizon, n.Inputs},
			Doc: "What is known ahead of each row of the history and of each step, with NaN as in the history.",
		})
	}
	_, err = model.WriteTo(w)
	return err
}

// decode takes the network's outputs back to the user's units, or does what fallBack does for a constant history.
func (n *Network) decode(w *windowGraph, mean, variance, z *onnx.Value) (_, _, quantiles *onnx.Value) {
	unit := w.spread.Mul(onnx.Float(float32(n.Factor)))
	mean = where(w.flat, w.center, w.center.Add(w.spread.Mul(mean)))
	size := where(onnx.Op("Equal", w.center, zero()), onnx.Float(1), onnx.Op("Abs", w.center))
	walk := size.Div(w.count).Mul(vector(n.Horizon, func(h int) float64 { return math.Sqrt(float64(h + 1)) }))
	sigma := where(w.flat, walk, unit.Mul(onnx.Op("Sqrt", variance)))
	z = where(w.flat, vector(len(Levels), func(i int) float64 { return math.Sqrt2 * math.Erfinv(2*Levels[i]-1) }), z)
	quantiles = mean.PerSample(n.Horizon, 1).Add(sigma.PerSample(n.Horizon, 1).Mul(z.PerSample(1, len(Levels))))
	return mean, sigma.Mul(sigma), quantiles
}
