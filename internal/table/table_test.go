package table_test

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/unicode"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/table"
)

func parse(t *testing.T, text string, options table.Options) *table.Table {
	t.Helper()
	read, err := table.Parse(strings.NewReader(text), options)
	require.NoError(t, err, text)
	return read
}

func npy(kind, shape string, fortran bool, order binary.ByteOrder, values any) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", kind, map[bool]string{true: "True", false: "False"}[fortran], shape)
	data, _ := binary.Append([]byte("\x93NUMPY\x01\x00"+string([]byte{byte(len(header)), 0})+header), order, values)
	return string(data)
}

func xlsx() string {
	book := excelize.NewFile()
	_ = book.SetSheetRow("Sheet1", "A1", &[]any{"A title"})
	_ = book.SetSheetRow("Sheet1", "B3", &[]any{"when", "a", "b"})
	for i, row := range rows {
		_ = book.SetSheetRow("Sheet1", fmt.Sprint("B", 4+i), &[]any{time.Date(2020, time.Month(i+1), 1, 0, 0, 0, 0, time.UTC), row[0], row[1]})
	}
	data, _ := book.WriteToBuffer()
	return data.String()
}

func utf16(text string, order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(text)
	return encoded
}

const clean = "a,b\n1.5,-2\n1234.25,0\n3,8\n"

var rows = [][]float64{{1.5, -2}, {1234.25, 0}, {3, 8}}

// forms all hold the same rows.
var forms = []string{
	clean,
	"\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
	strings.ReplaceAll(clean, "\n", "\r"),
	utf16(clean, unicode.LittleEndian, unicode.UseBOM),
	utf16(clean, unicode.BigEndian, unicode.IgnoreBOM),
	"1.5,-2\n1234.25,0\n3,8",
	"sep=;\n\xb0C;b\n1,5;-2\n1.234,25;0\n3;8\n",
	"a\tb\n1,5\t−2\n1\u00a0234,25\t0\n3\t8\n",
	"  a      b\n  1.5   -2\n1234.25  0\n  3      8  \n",
	"a b\n1,5 -2\n1234,25 0\n3 8\n",
	"\"a, \"\"first\"\"\" , \"two\nlines\"\n\"1.5\" , -2\n\"1,234.25\",0\n3,8\n",
	"Readings, north\n# don't edit\n\na,b\n1.5,-2\n\n1234.25,0\n# a remark\n3,8\nSource: a logger\n",
	"Title,,,\n,,,\n,a,b,\n,1.5,-2,\n,1234.25,0,\n,3,8,\n,,,\n",
	"# a b\n1.5e0 -2\n1.23425E+3 0\n+3 8\n",
	",a,b\n0,1.5,-2\n1,1234.25,0\n2,3,8\n",
	",0,1\n0,1.5,-2\n1,1234.25,0\n2,3,8\n",
	"\"a\" \"b\"\n\"1\" 1.5 -2\n\"2\" 1234.25 0\n\"3\" 3 8\n",
	"year,place,a,b\n2003,Kiel,3,8\n2002,Kiel,1234.25,0\n2001,Kiel,1.5,-2\nTotal,,1238.75,6\n",
	xlsx(),
	inParquet(),
	gzipped(clean),
	gzipped(xlsx()),
	zipped("README.txt", "About", "__MACOSX/._a.csv", "", "a.csv", clean),
	npy("<f8", "3, 2", false, binary.LittleEndian, []float64{1.5, -2, 1234.25, 0, 3, 8}),
	npy(">f4", "3, 2", true, binary.BigEndian, []float32{1.5, 1234.25, 3, -2, 0, 8}),
	zipped("a.npy", npy("<f4", "3,", false, binary.LittleEndian, []float32{1.5, 1234.25, 3}), "b.npy", npy("<i2", "3,", false, binary.LittleEndian, []int16{-2, 0, 8})),
}

func TestEveryFormGivesTheSameRows(t *testing.T) {
	for _, form := range forms {
		assert.Equal(t, rows, parse(t, form, table.Options{}).Rows, form)
	}
	assert.Equal(t, []string{"°C", "b"}, parse(t, forms[6], table.Options{}).Columns)
	assert.Equal(t, [][]float64{{23.11}, {24}, {25.5}}, parse(t, "sea temperature\n23,11\n24\n25,5\n", table.Options{}).Rows)
	assert.Equal(t, [][]float64{{-1.5}, {65504}}, parse(t, npy("<f2", "2,", false, binary.LittleEndian, []uint16{0xbe00, 0x7bff}), table.Options{}).Rows)
}

func TestTheTimeIsContinued(t *testing.T) {
	for times, want := range map[string]string{
		"1974Q2|1974Q3|1974Q4":                                "1975Q1",
		"19580315|19580322|19580329":                          "19580405",
		"2023-11-30|2023-12-31|2024-01-31":                    "2024-02-29",
		"Oct-68|Nov-68|Dec-68|Jan-69":                         "Feb-69",
		"Jan-1-1995|Feb-1-1995":                               "Mar-1-1995",
		"30/12/2020|31/12/2020":                               "01/01/2021",
		"11/1/1950|12/1/1950|1/1/1951":                        "2/1/1951",
		"2020-W52|2020-W53":                                   "2021-W01",
		"0.1|0.2":                                             "0.3",
		"2024-03-31T01:00:00+01:00|2024-03-31T03:00:00+02:00": "2024-03-31T04:00:00+02:00",
		"2024-01-05|2024-01-08|2024-01-09|2024-01-10|2024-01-11|2024-01-12": "2024-01-15",
	} {
		read := parse(t, "time,v\n"+strings.ReplaceAll(times, "|", ",7\n")+",7\n", table.Options{})
		assert.Equal(t, []string{"v"}, read.Columns)
		assert.Equal(t, want, read.Time.After(1))
	}
	assert.Equal(t, "1960Q2", parse(t, "year,quarter,v\n1959,3,5\n1959,4,6\n", table.Options{}).Time.After(2))
}

func TestEachDoubtNamesTheOptionThatSettlesIt(t *testing.T) {
	for _, c := range []struct {
		text, message string
		options       table.Options
		want          []float64
	}{
		{"v\n1\nNA\n5\n", `line 3, column "v": a value is missing: give --missing`, table.Options{Missing: "interpolate"}, []float64{1, 3, 5}},
		{"v\n1\nNA\n5\n", "--missing", table.Options{Missing: "interpolate", Causal: true}, []float64{1, 1, 5}},
		{"year,v\n2000,1\n2001,2\n2003,6\n", "line 4: the time 2003 follows 2001 after a gap", table.Options{Missing: "interpolate"}, []float64{1, 2, 4, 6}},
		{"year,v\n2000,1\n2000,2\n", "line 3: the time 2000 is repeated", table.Options{Uneven: "keep"}, []float64{1, 2}},
		{"v\n\"1,234\"\n987\n", "--decimal", table.Options{Decimal: "point"}, []float64{1234, 987}},
		{"date,v\n01/02/2024,1\n01/03/2024,2\n", "--dates", table.Options{Dates: "mdy"}, []float64{1, 2}},
		{"v,w\n1,2\n3,4\n5,oops\n", `line 4, column "w": "oops" is not a number`, table.Options{Columns: []string{"V"}}, []float64{1, 3, 5}},
		{"v,w\noops,2\n3,4\n5,6\n", `line 2, column "v"`, table.Options{Columns: []string{"2"}}, []float64{2, 4, 6}},
	} {
		_, err := table.Parse(strings.NewReader(c.text), table.Options{Missing: "error"})
		assert.ErrorContains(t, err, c.message)
		assert.Equal(t, c.want, points.Column(parse(t, c.text, c.options).Rows, 0))
	}
}

func TestSizesAreCheckedBeforeTheyAreBelieved(t *testing.T) {
	for text, want := range map[string]string{
		npy("<f8", "100000000000, 2", false, binary.LittleEndian, []float64{}): "200 million cells",
		npy("<f8", "1000, 2", false, binary.LittleEndian, []float64{1}):        "cut short",
		strings.Repeat("0.5,", 1000) + "1\n":                                   "1 to 1000",
		"":                                                                     "empty",
	} {
		_, err := table.Parse(strings.NewReader(text), table.Options{})
		assert.ErrorContains(t, err, want)
	}
}

func written(seed uint64, n, dim int) ([][]float64, string) {
	rng, all := random.New(seed, ""), points.New(n, dim)
	header := make([]string, dim)
	for j := range header {
		header[j] = fmt.Sprint("=v", j)
		scale := math.Pow(10, float64(rng.IntN(40)-20))
		for _, row := range all {
			row[j] = scale * rng.NormFloat64()
		}
	}
	var text strings.Builder
	_ = table.Write(&text, header, nil, all)
	return all, text.String()
}

func TestWhatIsWrittenReadsBackExactlyAndIsNoFormula(t *testing.T) {
	for seed := range 30 {
		want, text := written(uint64(seed), 1+seed*seed*2, 1+seed%5)
		require.True(t, strings.HasPrefix(text, "'=v0"))
		require.Equal(t, want, parse(t, text, table.Options{}).Rows)
	}
}

func BenchmarkMillionRows(b *testing.B) {
	_, text := written(1, 1_000_000, 10)
	for b.Loop() {
		_, err := table.Parse(strings.NewReader(text), table.Options{})
		require.NoError(b, err)
	}
}
