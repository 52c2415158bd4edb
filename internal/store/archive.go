package store

import (
	"encoding"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/nlpodyssey/safetensors"

	"github.com/foretrack/foretrack/internal/random"
)

// Any stands for a size that is not known in advance.
const Any = -1

// An Archive moves named values to or from a file. A type lists its state once,
// in a sync method that serves both directions. To sync a value is to write it or to
// read it, whichever the archive is doing. The archive keeps the first error, and reads
// nothing after it.
type Archive struct {
	*contents
	prefix  string
	reading bool
}

type contents struct {
	version int
	texts   map[string]string
	tensors map[string]tensor
	err     error
}

type tensor struct {
	kind  safetensors.DType
	shape []uint64
	data  []byte
}

func (t tensor) DType() safetensors.DType { return t.kind }
func (t tensor) Shape() []uint64          { return t.shape }
func (t tensor) Data() []byte             { return t.data }
func (t tensor) DataLen() uint64          { return uint64(len(t.data)) }

// Reading reports whether the archive reads values from a file, and does not write them.
func (a *Archive) Reading() bool { return a.reading }

// OK reports whether nothing has failed yet.
func (a *Archive) OK() bool { return a.err == nil }

// Fail records err, unless it is nil or an error is already recorded.
func (a *Archive) Fail(err error) {
	if a.err == nil {
		a.err = err
	}
}

// Require fails unless the condition on the named value holds.
func (a *Archive) Require(condition bool, name string) {
	if !condition {
		a.Fail(fmt.Errorf("%s%s is missing or out of range", a.prefix, name))
	}
}

// Sub returns the part of the archive whose names start with name and a dot.
func (a *Archive) Sub(name string) *Archive {
	return &Archive{a.contents, a.prefix + name + ".", a.reading}
}

// Amending returns an archive that writes to the contents which this one reads. A migration
// adds to them what an older file lacks, before anything else is read.
func (a *Archive) Amending() *Archive { return &Archive{a.contents, a.prefix, false} }

// Texts returns all texts of the file by their full names, for a migration to read and change.
func (a *Archive) Texts() map[string]string { return a.texts }

// HasText reports whether the file holds a text or a scalar of that name.
func (a *Archive) HasText(name string) bool {
	_, ok := a.texts[a.prefix+name]
	return ok
}

// Has reports whether the file holds a tensor of that name.
func (a *Archive) Has(name string) bool {
	_, ok := a.tensors[a.prefix+name]
	return ok
}

// Fill migrates a file that is being read: the values that write stores are added where the file has none.
func (a *Archive) Fill(write func(defaults *Archive)) {
	defaults := &contents{texts: map[string]string{}, tensors: map[string]tensor{}}
	write(&Archive{defaults, a.prefix, false})
	a.Fail(defaults.err)
	maps.Copy(defaults.texts, a.texts)
	maps.Copy(defaults.tensors, a.tensors)
	a.texts, a.tensors = defaults.texts, defaults.tensors
}

// Text syncs a string.
func (a *Archive) Text(name string, v *string) {
	if !a.reading {
		a.texts[a.prefix+name] = *v
		return
	}
	text, ok := a.texts[a.prefix+name]
	a.Require(ok, name)
	if a.OK() {
		*v = text
	}
}

func scalar[T any](a *Archive, name string, v *T, parse func(string) (T, error)) {
	text := fmt.Sprint(*v)
	a.Text(name, &text)
	if a.reading && a.OK() {
		parsed, err := parse(text)
		a.Require(err == nil, name)
		if a.OK() {
			*v = parsed
		}
	}
}

// Int syncs a count, which must lie from 0 to limit. The limit may be Any.
func (a *Archive) Int(name string, v *int, limit int) {
	if limit == Any {
		limit = math.MaxInt / 4
	}
	n := *v
	scalar(a, name, &n, strconv.Atoi)
	a.Require(n >= 0 && n <= limit, name)
	if a.reading && a.OK() {
		*v = n
	}
}

// Seed syncs a seed.
func (a *Archive) Seed(name string, v *uint64) {
	scalar(a, name, v, func(text string) (uint64, error) { return strconv.ParseUint(text, 10, 64) })
}

// Bool syncs a flag.
func (a *Archive) Bool(name string, v *bool) { scalar(a, name, v, strconv.ParseBool) }

// Flag syncs a flag that is stored only if it is set. Reading leaves it as it is otherwise.
func (a *Archive) Flag(name string, v *bool) {
	if a.HasText(name) || *v && !a.reading {
		a.Bool(name, v)
	}
}

// Float syncs a number exactly.
func (a *Archive) Float(name string, v *float64) {
	scalar(a, name, v, func(text string) (float64, error) { return strconv.ParseFloat(text, 64) })
}

// array syncs a tensor. In reading, shape may hold Any, and is filled in.
func array[T float32 | float64 | byte](a *Archive, name string, kind safetensors.DType, v *[]T, shape []int) {
	if !a.reading {
		t := tensor{kind: kind, shape: make([]uint64, len(shape))}
		for i, n := range shape {
			t.shape[i] = uint64(n)
		}
		var err error
		t.data, err = binary.Append(nil, binary.LittleEndian, *v)
		a.Fail(err)
		a.tensors[a.prefix+name] = t
		return
	}
	t, ok := a.tensors[a.prefix+name]
	a.Require(ok && t.kind == kind && len(t.shape) == len(shape), name)
	for i := 0; i < len(shape) && a.OK(); i++ {
		a.Require(t.shape[i] <= maxBytes && (shape[i] == Any || t.shape[i] == uint64(shape[i])), name)
		shape[i] = int(t.shape[i])
	}
	if a.OK() {
		*v = make([]T, uint64(len(t.data))/kind.Size())
		_, err := binary.Decode(t.data, binary.LittleEndian, *v)
		a.Fail(err)
	}
}

// Floats syncs n numbers.
func (a *Archive) Floats(name string, v *[]float64, n int) {
	if !a.reading {
		n = len(*v)
	}
	array(a, name, safetensors.F64, v, []int{n})
}

// Numbers syncs several scalars as one tensor.
func (a *Archive) Numbers(name string, numbers ...*float64) {
	flat := make([]float64, len(numbers))
	for i, number := range numbers {
		flat[i] = *number
	}
	a.Floats(name, &flat, len(numbers))
	for i, number := range numbers {
		*number = flat[i]
	}
}

// Maybe syncs n numbers, or nil.
func (a *Archive) Maybe(name string, v *[]float64, n int) {
	a.Floats(name, v, Any)
	if a.reading && len(*v) == 0 {
		*v = nil
	}
	a.Require(len(*v) == 0 || len(*v) == n, name)
}

// Rows syncs a matrix. The number of rows may be Any.
func (a *Archive) Rows(name string, v *[][]float64, rows, cols int) {
	var flat []float64
	if !a.reading {
		flat, rows = slices.Concat(*v...), len(*v)
	}
	shape := []int{rows, cols}
	array(a, name, safetensors.F64, &flat, shape)
	a.Require(cols > 0 || shape[0] <= 0, name)
	if a.reading && a.OK() {
		*v = slices.Collect(slices.Chunk(flat, max(cols, 1)))
	}
}

// Float32s syncs a tensor of any shape.
func (a *Archive) Float32s(name string, v *[]float32, shape *[]int) {
	if a.reading {
		*shape = slices.Repeat([]int{Any}, len(a.tensors[a.prefix+name].shape))
	}
	array(a, name, safetensors.F32, v, *shape)
}

// Float32Names lists the float32 tensors in this part of the file.
func (a *Archive) Float32Names() []string {
	var names []string
	for _, full := range slices.Sorted(maps.Keys(a.tensors)) {
		if name, ok := strings.CutPrefix(full, a.prefix); ok && a.tensors[full].kind == safetensors.F32 {
			names = append(names, name)
		}
	}
	return names
}

// Bytes syncs a blob.
func (a *Archive) Bytes(name string, v *[]byte) {
	size := len(*v)
	if a.reading {
		size = Any
	}
	array(a, name, safetensors.U8, v, []int{size})
}

// Binary syncs a value that encodes itself.
func (a *Archive) Binary(name string, v any) {
	coder, ok := v.(interface {
		encoding.BinaryMarshaler
		encoding.BinaryUnmarshaler
	})
	if !ok {
		a.Fail(fmt.Errorf("the %s, a %T, cannot be stored: it needs MarshalBinary and UnmarshalBinary", name, v))
		return
	}
	var data []byte
	var err error
	if !a.reading {
		data, err = coder.MarshalBinary()
	}
	a.Bytes(name, &data)
	if a.reading && a.OK() {
		err = coder.UnmarshalBinary(data)
	}
	a.Fail(err)
}

// Same stores a value, and in reading requires the file to agree with it.
func (a *Archive) Same(name string, v any) {
	want := fmt.Sprintf("%+v", v)
	found := want
	a.Text(name, &found)
	if found != want {
		a.Fail(fmt.Errorf("it was stored with %s %s, not %s", name, found, want))
	}
}

// Stream syncs a random generator. Reading puts a new one in its place.
func (a *Archive) Stream(name string, v *random.Stream) {
	if a.reading {
		*v = random.New(0, "")
	}
	a.Binary(name, v.PCG)
}

// JSON syncs a value as text.
func JSON[T any](a *Archive, name string, v *T) {
	data, err := json.Marshal(v)
	a.Fail(err)
	text := string(data)
	a.Text(name, &text)
	if a.Reading() && a.OK() {
		var read T
		a.Require(json.Unmarshal([]byte(text), &read) == nil, name)
		*v = read
	}
}
