package table

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/foretrack/foretrack/internal/table/cell"
)

// IsParquet reports whether a file of this name is written as Parquet.
func IsParquet(fileName string) bool { return strings.EqualFold(filepath.Ext(fileName), ".parquet") }

// A parquetWriter takes the types of its columns from the first row.
type parquetWriter struct {
	out    io.Writer
	header []string

	writer  *parquet.GenericWriter[any]
	convert []func(label any) parquet.Value
	row     parquet.Row
}

// inOrder is a group whose fields are not sorted by their names.
type inOrder struct {
	parquet.Group
	names []string
}

func (g inOrder) Fields() []parquet.Field {
	fields := g.Group.Fields()
	slices.SortFunc(fields, func(a, b parquet.Field) int { return slices.Index(g.names, a.Name()) - slices.Index(g.names, b.Name()) })
	return fields
}

func (p *parquetWriter) start(labels []any) error {
	group := parquet.Group{}
	for j, name := range p.header {
		if group[name] != nil {
			return fmt.Errorf("two columns would be named %q, which Parquet does not allow: rename one, or write CSV", name)
		}
		group[name] = parquet.Optional(parquet.Leaf(parquet.DoubleType))
		if j < len(labels) {
			node, convert := labelType(labels[j])
			group[name], p.convert = node, append(p.convert, convert)
		}
	}
	schema := parquet.NewSchema("table", inOrder{group, p.header})
	p.writer = parquet.NewGenericWriter[any](p.out, schema, parquet.Compression(&parquet.Snappy), parquet.MaxRowsPerRowGroup(1<<20))
	return nil
}

func labelType(first any) (parquet.Node, func(label any) parquet.Value) {
	m, isMoment := first.(Moment)
	if _, isInt := first.(int); isInt {
		return parquet.Int(64), func(label any) parquet.Value { return parquet.Int64Value(int64(label.(int))) }
	}
	switch {
	case !isMoment || m.Time.Spelling.IsTimeOfDay() || m.Time.Spelling == cell.Elapsed:
		return parquet.String(), func(label any) parquet.Value { return parquet.ByteArrayValue([]byte(fmt.Sprint(label))) }
	case !m.Time.IsDate():
		return parquet.Leaf(parquet.DoubleType), func(label any) parquet.Value {
			v, _ := cell.PlainNumber(fmt.Sprint(label), '.') // as rounded as in CSV
			return parquet.DoubleValue(v)
		}
	}
	micros := func(label any) int64 { return label.(Moment).Time.Date(label.(Moment).Row).UnixMicro() }
	if s := m.Time.Spelling; s.HasHour() || s.IsCount() {
		return parquet.TimestampAdjusted(parquet.Microsecond, s.HasZone() || s.IsEpoch()), func(label any) parquet.Value { return parquet.Int64Value(micros(label)) }
	}
	return parquet.Date(), func(label any) parquet.Value {
		return parquet.Int32Value(int32(math.Floor(label.(Moment).Time.At(label.(Moment).Row) / cell.Day)))
	}
}

func (p *parquetWriter) Write(labels []any, values []float64) error {
	if p.writer == nil {
		if err := p.start(labels); err != nil {
			return err
		}
	}
	p.row = p.row[:0]
	for j, label := range labels {
		p.row = append(p.row, p.convert[j](label).Level(0, 0, j))
	}
	for _, v := range values {
		value := parquet.DoubleValue(v).Level(0, 1, len(p.row))
		if math.IsNaN(v) || math.IsInf(v, 0) {
			value = parquet.NullValue().Level(0, 0, len(p.row))
		}
		p.row = append(p.row, value)
	}
	_, err := p.writer.WriteRows([]parquet.Row{p.row})
	return err
}

func (p *parquetWriter) Close() error {
	if p.writer == nil {
		return errors.New("there is no row to write")
	}
	return p.writer.Close()
}
