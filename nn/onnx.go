package nn

import (
	"fmt"
	"io"
	"strings"

	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/onnx"
)

// ONNX returns an ONNX file that computes what [Network.Forward] does, with the present weights
// and with standard operators only. Its input is x, and its outputs are named like the fields of
// [Output] that the network fills, in lower case. It refuses a backbone with a stock Gorgonia op
// or a [Layer] of your own, and names that op.
func (n *Network) ONNX() (io.WriterTo, error) {
	input := onnx.Input()
	model := &onnx.Model{Inputs: []onnx.Port{{Name: "x", Value: input, Shape: []int{n.window, n.inputs}}}}
	err := construct(func() error {
		g := n.newGraph(1)
		x, _ := g.input("x", 1, n.window, n.inputs)
		heads, err := n.heads(g, x, n.config.Variance)
		if err != nil {
			return err
		}
		done := translation{x: input}
		output := func(name string, value *onnx.Value, size int) {
			model.Outputs = append(model.Outputs, onnx.Port{Name: name, Value: value, Shape: []int{size}})
		}
		for i, head := range heads[1:] {
			value, err := done.of(head)
			if err != nil {
				return err
			}
			width := n.config.width()
			if n.config.Head == nil {
				output([]string{"mean", "variance"}[i], value.PerSample(width), width)
				continue
			}
			output("mean", value.Slice(1, 0, width), width)
			output("variance", value.Slice(1, width, 2*width), width)
			output("quantiles", value.Slice(1, 2*width, channels(head)), len(n.config.Head.Levels))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return model, nil
}

// An exportable layer can state its forward pass, without dropout, in ONNX's operators.
type exportable interface {
	// export gets the inputs as values in the ONNX graph. numbers is what forward gets, and holds the parameters.
	export(in []*onnx.Value, numbers [][]float32) *onnx.Value
}

// A translation holds the ONNX values of the nodes that are done.
type translation map[*G.Node]*onnx.Value

func (t translation) of(node *G.Node) (*onnx.Value, error) {
	if value, ok := t[node]; ok {
		return value, nil
	}
	if node.IsVar() {
		return nil, fmt.Errorf("the node %q cannot be exported to ONNX", node.Name())
	}
	op, fused := node.Op().(*forwardOp)
	if !fused {
		return nil, fmt.Errorf("the stock op %q cannot be exported to ONNX", node.Op())
	}
	layer, ok := op.layer.(exportable)
	if !ok {
		return nil, fmt.Errorf("the layer %q cannot be exported to ONNX", op.name[:strings.LastIndex(op.name, "#")])
	}
	in := make([]*onnx.Value, len(op.inputs))
	for i, input := range op.inputs {
		var err error
		if in[i], err = t.of(input); err != nil {
			return nil, err
		}
	}
	t[node] = layer.export(in, op.in)
	return t[node], nil
}
