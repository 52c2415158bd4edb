// Package onnx builds expressions from the standard operators of ONNX, and writes them as a model file.
package onnx

import (
	"encoding/binary"
	"math"
)

// A Value is a tensor in a graph: an input, a constant or the result of an operator.
type Value struct {
	operator   string
	inputs     []*Value // nil for an optional input that is left out
	attributes []message
	result     int     // which of the operator's results this is
	results    int     // how many of them the node declares
	tensor     message // of a constant, without its name
}

// Input returns a value that a [Model] is given.
func Input() *Value { return &Value{} }

// Bind makes an input stand for another value, which joins two graphs.
func (v *Value) Bind(to *Value) { *v = *Op("Identity", to) }

// Op applies the named operator, and returns its first result.
func Op(operator string, inputs ...*Value) *Value {
	return &Value{operator: operator, inputs: inputs, results: 1}
}

// Result makes v the i-th of the operator's first n results, counted from 0.
func (v *Value) Result(i, n int) *Value {
	v.result, v.results = i, n
	return v
}

// With sets an attribute that is one integer.
func (v *Value) With(name string, value int) *Value {
	v.attributes = append(v.attributes, message{}.text(attributeName, name).int(attributeInt, value).int(attributeType, typeInt))
	return v
}

// WithList sets an attribute that is a list of integers.
func (v *Value) WithList(name string, values ...int) *Value {
	v.attributes = append(v.attributes, message{}.text(attributeName, name).int(attributeInts, values...).int(attributeType, typeInts))
	return v
}

// A Type is the type of a tensor's elements.
type Type int

// The types that our graphs use, numbered as in TensorProto.DataType.
const (
	Float32 Type = 1
	Int64   Type = 7
)

func constant(t Type, data []byte, shape []int) *Value {
	return &Value{tensor: message{}.int(tensorDims, shape...).int(tensorType, int(t)).bytes(tensorData, data)}
}

// Floats returns a constant of type float32. It copies the values.
func Floats(values []float32, shape ...int) *Value {
	data := make([]byte, 0, 4*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(v))
	}
	return constant(Float32, data, shape)
}

// Ints returns a constant vector of type int64.
func Ints(values ...int) *Value {
	data := make([]byte, 0, 8*len(values))
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(v))
	}
	return constant(Int64, data, []int{len(values)})
}

// Float returns a scalar of type float32.
func Float(value float32) *Value { return Floats([]float32{value}) }

// Add returns v + w. Like the three below, it broadcasts as NumPy does.
func (v *Value) Add(w *Value) *Value { return Op("Add", v, w) }

// Sub returns v - w.
func (v *Value) Sub(w *Value) *Value { return Op("Sub", v, w) }

// Mul returns v·w, element by element.
func (v *Value) Mul(w *Value) *Value { return Op("Mul", v, w) }

// Div returns v/w.
func (v *Value) Div(w *Value) *Value { return Op("Div", v, w) }

// Cast converts the elements.
func (v *Value) Cast(to Type) *Value { return Op("Cast", v).With("to", int(to)) }

// Transpose puts the axes in the given order.
func (v *Value) Transpose(axes ...int) *Value { return Op("Transpose", v).WithList("perm", axes...) }

// PerSample keeps the first axis, and gives the rest the new shape.
func (v *Value) PerSample(shape ...int) *Value {
	return Op("Reshape", v, Ints(append([]int{0}, shape...)...))
}

// Slice keeps the places from up to but not including to on one axis.
func (v *Value) Slice(axis, from, to int) *Value {
	return Op("Slice", v, Ints(from), Ints(to), Ints(axis))
}

// Sum adds along an axis, which stays with length 1.
func (v *Value) Sum(axis int) *Value { return Op("ReduceSum", v, Ints(axis)) }

// RunningSum replaces each element by the sum of those up to it along an axis.
func (v *Value) RunningSum(axis int) *Value {
	return Op("CumSum", v, constant(Int64, binary.LittleEndian.AppendUint64(nil, uint64(axis)), nil))
}

// Concat joins values along an axis.
func Concat(axis int, values ...*Value) *Value { return Op("Concat", values...).With("axis", axis) }
