package table_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/table"
)

func gzipped(text string) string {
	var data bytes.Buffer
	w := gzip.NewWriter(&data)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return data.String()
}

func zipped(namesAndTexts ...string) string {
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, _ := archive.Create(namesAndTexts[i])
		_, _ = w.Write([]byte(namesAndTexts[i+1]))
	}
	_ = archive.Close()
	return data.String()
}

func inParquet() string {
	var data bytes.Buffer
	w := table.NewWriter(&data, "x.parquet", []string{"b", "a"})
	for _, row := range rows {
		_ = w.Write(nil, row)
	}
	_ = w.Close()
	return data.String()
}

func TestAnArchiveWithSeveralTablesNeedsAChoice(t *testing.T) {
	text := zipped("a.csv", "y\n1\n2\n", "data/b.csv", clean)
	assert.ErrorContains(t, refusal(text, asPanel), `["a.csv" "data/b.csv"]: choose one with --sheet`)
	assert.Equal(t, rows, parse(t, text, table.Options{Sheet: "b.csv"}).Rows)
}

func TestAFileThatIsCutShortIsRefused(t *testing.T) {
	_, text := written(1, 3000, 2)
	for _, whole := range []string{gzipped(text), zipped("a.csv", text), inParquet()} {
		for _, size := range []int{len(whole) / 2, len(whole) - 3} {
			assert.ErrorContains(t, refusal(whole[:size], asPanel), "cut short")
		}
	}
}

// The refusals come before any row is kept, or these would take gigabytes.
func TestASmallArchiveOfAHugeTableIsRefused(t *testing.T) {
	wide := gzipped(strings.Repeat("1.5"+strings.Repeat(",2", 499)+"\n", 1000))
	assert.ErrorContains(t, refusal(gzipped("a"+join(499, numbered("c%d", 1))+"\n")+strings.Repeat(wide, 401), asPanel), "200 million cells")

	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "a.csv", Method: zip.Deflate, UncompressedSize64: 5 << 30})
	require.NoError(t, err)
	require.NoError(t, archive.Close())
	assert.ErrorContains(t, refusal(data.String(), asPanel), "4 GB")
	assert.ErrorContains(t, refusal(gzipped(gzipped(gzipped(clean))), asPanel), "archive within an archive")
}

// The files were written by PyArrow, from testdata/make.py.
func TestParquetOfOtherWriters(t *testing.T) {
	for name, next := range map[string]string{
		"dates": "2024-04-02", "berlin": "2024-04-02T00:00:00+02:00", "spark": "2024-04-02 00:00:00",
	} {
		read, err := table.Read(filepath.Join("testdata", name+".parquet"), table.Options{KeepGaps: true, KeepPanel: true, Missing: "previous"})
		require.NoError(t, err)
		assert.Equal(t, []string{"single", "small", "money", "large"}, read.Columns)
		last := read.Panel.Series[1]
		assert.Equal(t, "b", last.Name())
		assert.Equal(t, "[[0.4 -4 -1.25 4e+09] [NaN -5 12.5 5] [0.6 -6 0 6]]", fmt.Sprint(last.Rows()))
		assert.Equal(t, next, last.Time.After(1))
	}
}

func TestParquetReadsBackWithItsTimes(t *testing.T) {
	for _, name := range []string{"quarters", "named zones", "tenths of a second", "years", "times of day past midnight"} {
		source := parse(t, calendars[name].text, table.Options{})
		path := filepath.Join(t.TempDir(), "out.parquet")
		var data bytes.Buffer
		w := table.NewWriter(&data, path, []string{"z", "time", "y"})
		for i := range 5 {
			require.NoError(t, w.Write([]any{"=a", table.Moment{Time: source.Time, Row: i}}, []float64{[]float64{0.1, math.NaN(), 1e-30, 4, 5}[i]}))
		}
		require.NoError(t, w.Close())
		require.NoError(t, os.WriteFile(path, data.Bytes(), 0o600))
		read, err := table.Read(path, table.Options{KeepGaps: true})
		require.NoError(t, err)
		assert.Equal(t, "[0.1 NaN 1e-30 4 5]", column(read))
		assert.Equal(t, source.Time.Date(4).UnixMicro(), read.Time.Date(4).UnixMicro(), name)
	}
}
