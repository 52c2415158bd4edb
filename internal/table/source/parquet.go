package source

import (
	"encoding/base64"
	"errors"
	"io"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // a file names its zone, and the machine may have no database of them

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/format"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/reading"
)

// A parquetFile reads its columns side by side, a page of each at a time.
type parquetFile struct {
	groups  []parquet.RowGroup // those not yet begun
	left    int64              // rows of the present group
	columns []*parquetColumn
	record  Record
}

type parquetColumn struct {
	index  int
	spell  func(parquet.Value) string
	reader parquet.ColumnChunkValueReader
	buffer [64]parquet.Value
	ready  []parquet.Value
}

func openParquet(r *io.SectionReader, _ int, job *reading.Job) (*Source, error) {
	file, err := parquet.OpenFile(r, r.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	f := &parquetFile{groups: file.RowGroups()}
	s := &Source{Next: f.next, Names: []string{}}
	zone := storedZone(file)
	for _, c := range file.Root().Columns() {
		if !c.Leaf() || c.Repeated() {
			job.Note("%q is left out, since it holds lists or records", c.Name())
			continue
		}
		name := c.Name()
		if strings.HasPrefix(name, "__index_level_") { // what pandas calls an index that has no name
			name = "index"
		}
		s.Names = append(s.Names, name)
		f.columns = append(f.columns, &parquetColumn{index: c.Index(), spell: speller(c.Type(), zone)})
	}
	var unpacked float64
	for _, g := range file.Metadata().RowGroups {
		s.Lines += int(min(max(g.NumRows, 0), 1<<40))
		for _, c := range g.Columns {
			unpacked += float64(c.MetaData.TotalUncompressedSize)
		}
	}
	if unpacked > maxBytes {
		return nil, errTooLarge
	}
	if len(f.columns) == 0 {
		return nil, errors.New("it has no column of numbers")
	}
	f.record.Cells = make([]string, len(f.columns))
	return s, limit.Table(s.Lines, 1)
}

func (f *parquetFile) next() (_ Record, err error) {
	defer parallel.Recover(&err)
	for f.left <= 0 {
		if len(f.groups) == 0 {
			return Record{}, io.EOF
		}
		chunks := f.groups[0].ColumnChunks()
		for _, c := range f.columns {
			if c.reader != nil {
				c.reader.Close() // this only hands back memory
			}
			c.reader, c.ready = parquet.NewColumnChunkValueReader(chunks[c.index]), nil
		}
		f.left, f.groups = f.groups[0].NumRows(), f.groups[1:]
	}
	for j, c := range f.columns {
		if len(c.ready) == 0 {
			n, err := c.reader.ReadValues(c.buffer[:])
			if n == 0 {
				return Record{}, damaged(errors.Join(errors.New("a column ends early"), err))
			}
			c.ready = c.buffer[:n]
		}
		f.record.Cells[j] = ""
		if !c.ready[0].IsNull() {
			f.record.Cells[j] = c.spell(c.ready[0])
		}
		c.ready = c.ready[1:]
	}
	f.left--
	f.record.Line++
	return f.record, nil
}

var zoneName = regexp.MustCompile(`([A-Z][A-Za-z]+(/[A-Z][\w+-]+){1,2}|[-+]\d\d:\d\d)\x00`)

// storedZone returns the zone of a file's times. Parquet itself has only UTC, but the
// writers that build on Arrow add their schema, in which the zone's name stands as text.
func storedZone(file *parquet.File) *time.Location {
	encoded, _ := file.Lookup("ARROW:schema")
	schema, _ := base64.StdEncoding.DecodeString(encoded)
	for _, match := range zoneName.FindAllStringSubmatch(string(schema), 100) {
		if zone, err := time.LoadLocation(match[1]); err == nil {
			return zone
		}
		if t, err := time.ParseInLocation("-07:00", match[1], time.UTC); err == nil {
			return t.Location()
		}
	}
	return time.UTC
}

// speller returns the function that writes the values of a type as a text file would hold them.
func speller(t parquet.Type, zone *time.Location) func(parquet.Value) string {
	var logical any
	if t.LogicalType() != nil {
		logical = t.LogicalType().Value
	}
	const local = time.DateTime + ".999999999"
	switch logical := logical.(type) {
	case *format.DateType:
		return remembered(func(days int64) string { return time.Unix(days*cell.Day, 0).UTC().Format(time.DateOnly) })
	case *format.TimestampType:
		if logical.IsAdjustedToUTC {
			return timeSpeller(logical.Unit, zone, time.RFC3339Nano)
		}
		return timeSpeller(logical.Unit, time.UTC, local)
	case *format.TimeType:
		return timeSpeller(logical.Unit, time.UTC, time.TimeOnly+".999999999")
	case *format.DecimalType:
		return func(v parquet.Value) string { return spellDecimal(v, int(logical.Scale)) }
	case *format.Float16Type:
		return func(v parquet.Value) string { return spellHalf(uint64(v.ByteArray()[0]) | uint64(v.ByteArray()[1])<<8) }
	case *format.IntType:
		if !logical.IsSigned {
			return func(v parquet.Value) string {
				return strconv.FormatUint(v.Uint64()<<(64-logical.BitWidth)>>(64-logical.BitWidth), 10)
			}
		}
	}
	last := ""
	return func(v parquet.Value) string {
		switch v.Kind() {
		case parquet.Float:
			return strconv.FormatFloat(float64(v.Float()), 'g', -1, 32)
		case parquet.Double:
			return spellDouble(v.Double())
		case parquet.Int96: // the timestamp of Spark and Hive: nanoseconds, and then the Julian day
			const julianDayOf1970 = 2440588
			parts := v.Int96()
			return time.Unix((int64(parts[2])-julianDayOf1970)*cell.Day, int64(parts[1])<<32|int64(parts[0])).UTC().Format(local)
		case parquet.ByteArray, parquet.FixedLenByteArray:
			if string(v.ByteArray()) != last { // an id stays for many rows
				last = string(v.ByteArray())
			}
			return strings.TrimSpace(last)
		}
		return strconv.FormatInt(whole(v), 10) // true is 1
	}
}

// whole returns an integer of either width.
func whole(v parquet.Value) int64 {
	if v.Kind() == parquet.Int32 {
		return int64(v.Int32())
	}
	return v.Int64()
}

// spellDouble writes no exponent where the number may be an id or a time.
func spellDouble(v float64) string {
	if n := int64(v); float64(n) == v {
		return strconv.FormatInt(n, 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

func timeSpeller(unit format.TimeUnit, zone *time.Location, layout string) func(parquet.Value) string {
	size := int64(unit.Value.Duration())
	perSecond := int64(time.Second) / size
	return remembered(func(n int64) string { return time.Unix(n/perSecond, n%perSecond*size).In(zone).Format(layout) })
}

// remembered keeps the texts of times, since a long table has each once for every series.
func remembered(spell func(int64) string) func(parquet.Value) string {
	known := map[int64]string{}
	return func(v parquet.Value) string {
		text, found := known[whole(v)]
		if !found {
			text = spell(whole(v))
			if len(known) < 1<<15 {
				known[whole(v)] = text
			}
		}
		return text
	}
}

func spellDecimal(v parquet.Value, scale int) string {
	n := big.NewInt(whole(v))
	if v.Kind() != parquet.Int32 && v.Kind() != parquet.Int64 { // in two's complement, the highest byte first
		data := v.ByteArray()
		n.SetBytes(data)
		if len(data) > 0 && data[0] >= 0x80 {
			n.Sub(n, new(big.Int).Lsh(big.NewInt(1), uint(8*len(data))))
		}
	}
	if scale == 0 {
		return n.String()
	}
	return n.String() + "e" + strconv.Itoa(-scale)
}
