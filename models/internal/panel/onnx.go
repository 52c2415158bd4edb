package panel

import (
	"encoding/json"
	"fmt"
	"io"
	"math"

	"github.com/foretrack/foretrack/internal/onnx"
)

// Export holds what an ONNX file needs besides the network.
type Export struct {
	// Spec and InputNames go into the file's metadata.
	Spec       string
	InputNames []string
	// Floor and Cap bound the means and the quantiles. They may be infinite.
	Floor, Cap float64
	// LeastCounts, unless it is 0, is the number of rows from which counts that touch zero get a floor of 0.
	LeastCounts int
}

// WriteONNX writes a graph that computes [Network.Forecast] without the dropout passes, for the
// network's horizon. Its variance is therefore the aleatoric one.
func (n *Network) WriteONNX(w io.Writer, e Export) error {
	graph, err := n.Graph()
	if err != nil {
		return err
	}
	file, err := graph.ONNX()
	if err != nil {
		return err
	}
	metadata := map[string]string{"spec": e.Spec}
	for key, value := range map[string]any{"levels": Levels, "inputs": n.inputNames(e.InputNames), "window": n.Window, "horizon": n.Horizon} {
		text, err := json.Marshal(value)
		if err != nil {
			return err
		}
		metadata[key] = string(text)
	}
	history, inputs := onnx.Input(), onnx.Input()
	window := newWindowGraph(n.Layout, history)
	network := file.(*onnx.Model)
	network.Inputs[0].Value.Bind(window.encode(inputs))
	mean, variance, quantiles := n.decode(window, network.Outputs[0].Value, network.Outputs[1].Value, network.Outputs[2].Value)
	floor, ceiling := e.floor(window, history), onnx.Float(float32(e.Cap))
	mean = onnx.Op("Min", onnx.Op("Max", mean, floor), ceiling)
	quantiles = onnx.Op("Min", onnx.Op("Max", quantiles, floor.PerSample(1, 1)), ceiling)
	model := onnx.Model{
		Inputs: []onnx.Port{{
			Name: "history", Value: history, Shape: []int{n.Window},
			Doc: "The newest values, oldest first, with NaN for a missing value and before the series starts.",
		}},
		Outputs: []onnx.Port{
			{Name: "mean", Value: mean, Shape: []int{n.Horizon}},
			{Name: "variance", Value: variance, Shape: []int{n.Horizon}},
			{Name: "quantiles", Value: quantiles, Shape: []int{n.Horizon, len(Levels)}, Doc: "At the levels " + metadata["levels"]},
		},
		Metadata: metadata,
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

// inputNames adds the names of the calendar's inputs.
func (l Layout) inputNames(given []string) []string {
	names := append([]string{}, given...)
	for _, cycle := range l.Cycles {
		names = append(names, fmt.Sprintf("sin(2*pi*t/%.0f)", cycle), fmt.Sprintf("cos(2*pi*t/%.0f)", cycle))
	}
	return names
}

// floor returns that of each history, as [batch, 1].
func (e Export) floor(w *windowGraph, history *onnx.Value) *onnx.Value {
	counts := onnx.Op("Less", w.count, zero()) // false, in the batch's shape
	if e.LeastCounts > 0 {
		some := func(is *onnx.Value) *onnx.Value { return positive(is.Cast(onnx.Float32).Sum(1)) }
		and := func(a, b *onnx.Value) *onnx.Value { return onnx.Op("And", a, b) }
		noCount := onnx.Op("Or", onnx.Op("Less", history, zero()), onnx.Op("Greater", history, onnx.Op("Floor", history)))
		long := onnx.Op("LessOrEqual", w.first, onnx.Ints(w.Window-e.LeastCounts))
		counts = and(and(long, onnx.Op("Not", some(noCount))), and(some(onnx.Op("Equal", history, zero())), some(positive(history))))
	}
	return where(counts, zero(), onnx.Float(float32(e.Floor)))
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
