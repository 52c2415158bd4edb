package table_test

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/table"
)

func FuzzParse(f *testing.F) {
	seeds := append(slices.Clone(forms), "date,v\n01/02/2024,1\n13/02/2024,\n14/02/2024,3\n", "year,month,v\n1950,1,2\n1950,2,3\n",
		"date,a,b\n2024-01-01,1,\n2024-01-02,2,5\n2024-01-04,,6\n2024-01-05,4,\n")
	for _, name := range slices.Sorted(maps.Keys(layouts)) {
		c := layouts[name]
		seeds = append(seeds, long(c.header, min(c.series, 4), min(c.times, 4), len(seeds)%2 == 0, c.row))
	}
	for _, name := range slices.Sorted(maps.Keys(calendars)) {
		if text := calendars[name].text; len(text) < 4000 {
			seeds = append(seeds, text)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(sideways)) {
		f.Add([]byte(sideways[name].text), uint16(0))
	}
	for i, seed := range append(seeds, orders, unevenReadings, yearsAndQuarters) {
		f.Add([]byte(seed), uint16(0))
		f.Add([]byte(seed), uint16(165*i))
	}
	f.Fuzz(func(t *testing.T, data []byte, mode uint16) {
		options := table.Options{
			KeepGaps: mode&1 == 0, KeepPanel: mode&2 == 0, Uneven: []string{"auto", "keep"}[mode>>2&1],
			Missing: []string{"auto", "interpolate", "drop", "error"}[mode>>3&3],
			Every:   []string{"", "", "day", "month"}[mode>>5&3], Aggregate: []string{"", "", "sum", "last"}[mode>>7&3],
			SeriesIn: []string{"", "rows"}[mode>>9&1], Absent: []string{"auto", "missing"}[mode>>10&1],
		}
		read, err := table.Parse(bytes.NewReader(data), options)
		if err != nil {
			return
		}
		if read.Panel == nil {
			checkSeries(t, read.Rows, read.Time, len(read.Columns), options.KeepGaps)
			return
		}
		for _, s := range read.Panel.Series {
			require.Len(t, s.ID, len(read.Panel.IDs))
			if s.Err == nil {
				checkSeries(t, s.Rows(), s.Time, len(read.Columns), true)
			}
		}
	})
}

func checkSeries(t *testing.T, rows [][]float64, time *table.Time, dim int, gaps bool) {
	require.NotEmpty(t, rows)
	for _, row := range rows {
		require.Len(t, row, dim)
		for _, v := range row {
			require.True(t, math.Abs(v) <= 1e100 || gaps && math.IsNaN(v))
		}
	}
	if time == nil {
		return
	}
	require.NotEmpty(t, time.After(3))
	require.False(t, math.IsNaN(time.At(len(rows))))
	for _, season := range time.Seasons() {
		require.Greater(t, season, 1)
	}
}
