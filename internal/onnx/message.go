package onnx

import "google.golang.org/protobuf/encoding/protowire"

// The numbers of the fields in onnx.proto, named by message and field.
const (
	modelIRVersion, modelProducer, modelGraph, modelOpset, modelMetadata = 1, 2, 7, 8, 14
	opsetVersion                                                         = 2
	entryKey, entryValue                                                 = 1, 2
	graphNode, graphName, graphInitializer, graphInput, graphOutput      = 1, 2, 5, 11, 12
	nodeInput, nodeOutput, nodeOperator, nodeAttribute                   = 1, 2, 4, 5
	attributeName, attributeInt, attributeInts, attributeType            = 1, 3, 8, 20
	tensorDims, tensorType, tensorName, tensorData                       = 1, 2, 8, 9
	infoName, infoType, infoDoc                                          = 1, 2, 3
	typeTensor, typeElement, typeShape                                   = 1, 1, 2
	shapeDim, dimValue, dimName                                          = 1, 1, 2
)

// The values of AttributeProto.AttributeType.
const typeInt, typeInts = 2, 7

// A message is an encoded protocol buffer. Its methods append a field.
type message []byte

func (m message) int(field protowire.Number, values ...int) message {
	for _, v := range values {
		m = protowire.AppendVarint(protowire.AppendTag(m, field, protowire.VarintType), uint64(v))
	}
	return m
}

func (m message) bytes(field protowire.Number, value []byte) message {
	return protowire.AppendBytes(protowire.AppendTag(m, field, protowire.BytesType), value)
}

func (m message) text(field protowire.Number, value string) message {
	return m.bytes(field, []byte(value))
}
