package onnxtest

import (
	"encoding/binary"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

// Linear describes a network that flattens each row and gives row × Weights + Bias.
type Linear struct {
	Input, Output string
	// Shape is the input's; -1 is a dynamic axis.
	Shape []int
	// Weights has len(Bias) values for each value of a row. Nil is all zero.
	Weights, Bias []float32
	// WeightsFile, if set, is named as the place of the weights, which are then left out.
	WeightsFile string
}

// File writes the network as ONNX. The numbers are those of the fields in onnx.proto.
func (l Linear) File() []byte {
	const irVersion, opset = 8, 17
	rowSize := 1
	for _, length := range l.Shape[1:] {
		rowSize *= length
	}
	weights := field(9, floats(l.Weights))
	if l.WeightsFile != "" {
		weights = slices.Concat(field(13, text(1, "location"), text(2, l.WeightsFile)), number(14, 1))
	} else if l.Weights == nil {
		weights = field(9, make([]byte, 4*rowSize*len(l.Bias)))
	}
	graph := field(7,
		field(1, text(1, l.Input), text(2, "flat"), text(4, "Flatten")),
		field(1, text(1, "flat"), text(1, "weights"), text(1, "bias"), text(2, l.Output), text(4, "Gemm")),
		text(2, "linear"),
		field(5, number(1, rowSize), number(1, len(l.Bias)), number(2, typeFloat), text(8, "weights"), weights),
		field(5, number(1, len(l.Bias)), number(2, typeFloat), text(8, "bias"), field(9, floats(l.Bias))),
		field(11, valueInfo(l.Input, l.Shape)),
		field(12, valueInfo(l.Output, []int{l.Shape[0], len(l.Bias)})),
	)
	return slices.Concat(number(1, irVersion), graph, field(8, number(2, opset)))
}

const typeFloat = 1

func valueInfo(name string, shape []int) []byte {
	var axes []byte
	for _, length := range shape {
		axis := number(1, length)
		if length < 0 {
			axis = text(2, "batch")
		}
		axes = append(axes, field(1, axis)...)
	}
	return slices.Concat(text(1, name), field(2, field(1, number(1, typeFloat), field(2, axes))))
}

func field(tag protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, tag, protowire.BytesType), slices.Concat(parts...))
}

func text(tag protowire.Number, value string) []byte { return field(tag, []byte(value)) }

func number(tag protowire.Number, value int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, tag, protowire.VarintType), uint64(value))
}

func floats(values []float32) (raw []byte) {
	for _, value := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(value))
	}
	return raw
}
