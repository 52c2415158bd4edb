package source

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/reading"
)

const npyMagic = "\x93NUMPY"

// dynOptPath is the array of optima in the benchmark files of DynOpt.
const dynOptPath = "global_opt_pos_per_chgperiod"

// An array is an npy file. It is read here, not by npyio, to check its size before
// anything is allocated, and to take half floats.
type array struct {
	rows, columns int
	fortran       bool
	bigEndian     bool
	kind          byte // f, i, u or b
	size          int
	data          []byte
}

var (
	npyType  = regexp.MustCompile(`'descr':\s*'([<>|=]?)(f[248]|[iu][1248]|b1)'`)
	npyShape = regexp.MustCompile(`'shape':\s*\(\s*(\d{1,15})L?\s*,\s*(?:(\d{1,15})L?\s*,?\s*)?\)`)
	npyOrder = regexp.MustCompile(`'fortran_order':\s*True`)
	errCut   = errors.New("the array is cut short or damaged")
)

func readHeader(r io.Reader) (string, error) {
	start := make([]byte, 12)
	if _, err := io.ReadFull(r, start); err != nil || string(start[:6]) != npyMagic {
		return "", errCut
	}
	size, text := int64(binary.LittleEndian.Uint32(start[8:])), ""
	if start[6] == 1 {
		size, text = int64(binary.LittleEndian.Uint16(start[8:]))-2, string(start[10:])
	}
	rest, err := io.ReadAll(io.LimitReader(r, min(size, 1<<16)))
	if err != nil || int64(len(rest)) != size {
		return "", errCut
	}
	return text + string(rest), nil
}

func readArray(r io.Reader) (*array, error) {
	header, err := readHeader(r)
	if err != nil {
		return nil, err
	}
	kind, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	if kind == nil || shape == nil {
		return nil, fmt.Errorf("the array must hold real numbers in one or two dimensions, but it is %.150q", strings.TrimSpace(header))
	}
	a := &array{columns: 1, fortran: npyOrder.MatchString(header), bigEndian: kind[1] == ">", kind: kind[2][0], size: int(kind[2][1] - '0')}
	a.rows, _ = strconv.Atoi(shape[1])
	if shape[2] != "" {
		a.columns, _ = strconv.Atoi(shape[2])
	}
	if err := limit.Table(max(a.rows, 1), max(a.columns, 1)); err != nil {
		return nil, err
	}
	if a.columns == 0 || a.columns > maxLine/8 {
		return nil, limit.Dim(a.columns)
	}
	size := a.rows * a.columns * a.size
	if a.data, err = io.ReadAll(io.LimitReader(r, int64(size))); err != nil || len(a.data) < size {
		return nil, errCut
	}
	return a, nil
}

// cell writes a value with the fewest digits of its own precision, as a text file would hold it.
func (a *array) cell(i, j int) string {
	index := i*a.columns + j
	if a.fortran {
		index = j*a.rows + i
	}
	var bytes [8]byte
	copy(bytes[:], a.data[index*a.size:][:a.size])
	if a.bigEndian {
		slices.Reverse(bytes[:a.size])
	}
	bits, unused := binary.LittleEndian.Uint64(bytes[:]), 64-8*a.size
	switch {
	case a.kind == 'i':
		return strconv.FormatInt(int64(bits<<unused)>>unused, 10)
	case a.kind != 'f':
		return strconv.FormatUint(bits, 10)
	case a.size == 8:
		return strconv.FormatFloat(math.Float64frombits(bits), 'g', -1, 64)
	case a.size == 4:
		return strconv.FormatFloat(float64(math.Float32frombits(uint32(bits))), 'g', -1, 32)
	}
	return spellHalf(bits)
}

func spellHalf(bits uint64) string {
	// A half float is a float32 with a smaller bias on its exponent.
	v := float64(math.Float32frombits(uint32(bits&0x8000<<16|bits&0x7fff<<13))) * 0x1p112
	if bits&0x7c00 == 0x7c00 {
		v = math.NaN()
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// sideBySide is the source of arrays with equally many rows.
func sideBySide(names []string, arrays ...*array) *Source {
	var r Record
	return &Source{Names: names, Next: func() (Record, error) {
		if r.Line == arrays[0].rows {
			return Record{}, io.EOF
		}
		r.Cells = r.Cells[:0]
		for _, a := range arrays {
			for j := range a.columns {
				r.Cells = append(r.Cells, a.cell(r.Line, j))
			}
		}
		r.Line++
		return r, nil
	}}
}

func openArray(r io.Reader) (*Source, error) {
	a, err := readArray(r)
	if err != nil {
		return nil, err
	}
	return sideBySide([]string{}, a), nil
}

// openArrays reads the array that --sheet names, or the only one, or all as columns.
func openArrays(files []*zip.File, job *reading.Job) (*Source, error) {
	var names []string
	for _, f := range files {
		names = append(names, strings.TrimSuffix(f.Name, ".npy"))
	}
	choice := job.Sheet
	if choice == "" && slices.Contains(names, dynOptPath) {
		choice = dynOptPath
		job.Note("the array %s is the path (--sheet)", choice)
	}
	if i := slices.Index(names, choice); i >= 0 {
		files, names = files[i:i+1], names[i:i+1]
	} else if choice != "" {
		return nil, spec.Unknown("array", choice, names)
	}
	var arrays []*array
	for _, f := range files {
		r, err := f.Open()
		if err != nil {
			return nil, err
		}
		a, err := readArray(r)
		r.Close()
		if len(files) > 1 && (err != nil || a.columns > 1 || arrays != nil && a.rows != arrays[0].rows) {
			return nil, fmt.Errorf("it holds the arrays %q: choose one with --sheet", names[:min(len(names), 20)])
		} else if err != nil {
			return nil, err
		}
		arrays = append(arrays, a)
	}
	if len(arrays) == 1 {
		names = []string{}
	}
	s := sideBySide(names, arrays...)
	s.Timeless = choice == dynOptPath
	return s, nil
}
