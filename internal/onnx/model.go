package onnx

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// Opset 17 and its version of the format date from 2022, so most runtimes read them.
const opset, irVersion = 17, 8

// A Port is an input or an output of a model. It holds float32 values.
type Port struct {
	Name, Doc string
	Value     *Value
	// Shape is that of one sample. An axis of any length, named batch, comes before it.
	Shape []int
}

// A Model is a graph with its inputs and outputs.
type Model struct {
	Inputs, Outputs []Port
	Metadata        map[string]string
}

// WriteTo writes an ONNX file with the nodes that the outputs depend on. Equal models give equal bytes.
func (m *Model) WriteTo(w io.Writer) (int64, error) {
	g := &graph{body: message{}.text(graphName, "foretrack"), names: map[*Value]string{nil: ""}}
	for _, p := range m.Inputs {
		g.names[p.Value] = p.Name
		g.body = g.body.bytes(graphInput, p.info())
	}
	for _, p := range m.Outputs {
		g.node(Op("Identity", p.Value), p.Name)
		g.body = g.body.bytes(graphOutput, p.info())
	}
	if g.unbound {
		return 0, errors.New("onnx: an output depends on a value that is not among the inputs")
	}
	file := message{}.int(modelIRVersion, irVersion).text(modelProducer, "foretrack").
		bytes(modelGraph, g.body).bytes(modelOpset, message{}.int(opsetVersion, opset))
	for _, key := range slices.Sorted(maps.Keys(m.Metadata)) {
		file = file.bytes(modelMetadata, message{}.text(entryKey, key).text(entryValue, m.Metadata[key]))
	}
	n, err := w.Write(file)
	return int64(n), err
}

func (p Port) info() message {
	shape := message{}.bytes(shapeDim, message{}.text(dimName, "batch"))
	for _, n := range p.Shape {
		shape = shape.bytes(shapeDim, message{}.int(dimValue, n))
	}
	tensor := message{}.int(typeElement, int(Float32)).bytes(typeShape, shape)
	return message{}.text(infoName, p.Name).bytes(infoType, message{}.bytes(typeTensor, tensor)).text(infoDoc, p.Doc)
}

// A graph encodes each value once, after the values that it reads.
type graph struct {
	body    message
	names   map[*Value]string
	unbound bool
}

// name returns the name of a value, and encodes the value if it is new.
func (g *graph) name(v *Value) string {
	if name, ok := g.names[v]; ok {
		return name
	}
	name := fmt.Sprintf("%s_%d", v.operator, len(g.names))
	g.names[v] = name
	switch {
	case v.tensor != nil:
		g.body = g.body.bytes(graphInitializer, slices.Clip(v.tensor).text(tensorName, name))
	case v.operator != "":
		g.node(v, name)
	default:
		g.unbound = true
	}
	return name
}

func (g *graph) node(v *Value, name string) {
	node := message{}.text(nodeOperator, v.operator)
	for _, input := range v.inputs {
		node = node.text(nodeInput, g.name(input))
	}
	for i := range v.results {
		if i == v.result {
			node = node.text(nodeOutput, name)
		} else {
			node = node.text(nodeOutput, fmt.Sprintf("%s_unused_%d", name, i))
		}
	}
	for _, attribute := range v.attributes {
		node = node.bytes(nodeAttribute, attribute)
	}
	g.body = g.body.bytes(graphNode, node)
}
