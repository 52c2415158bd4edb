package series

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"runtime"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/table"
)

func forecast(t testing.TB, text, predictor string, horizon int) Forecast {
	t.Helper()
	read, err := table.Parse(strings.NewReader(text), table.Options{KeepGaps: true, KeepPanel: true})
	require.NoError(t, err)
	f := Forecast{Data: New(read), Settings: foretrack.ForecastSettings{Predictor: predictor, Horizon: horizon}, Level: 0.9}
	f.Results, err = foretrack.ForecastMany(t.Context(), f.Series(), f.Settings)
	require.NoError(t, err)
	return f
}

const shops = `shop,year,y
=a,2001,1
=a,2002,
=a,2003,3
=a,2004,4
b,2001,1
b,2002,x
c,2001,10
c,2002,
c,2003,14
`

func TestALongTableIsWrittenLong(t *testing.T) {
	f := forecast(t, shops, "persistence", 2)
	var out strings.Builder
	require.NoError(t, f.WriteTable(t.Context(), &out, ""))
	assert.Regexp(t, `^shop,year,y_mean,y_variance,y_lower,y_upper\n'=a,2005,4,1,.*\n'=a,2006,4,2,.*\nc,2004,14,4,.*\nc,2005,14,8,.*\n$`, out.String())
	assert.Equal(t, []string{
		`series "=a": 1 missing value is interpolated (and 1 more like it)`,
		`series "b" failed: line 7, column "y": "x" is not a number: correct it, or choose other --columns`,
		"the series end at different times, and each is forecast from its own end",
	}, f.Notes())

	out.Reset()
	require.NoError(t, f.WriteJSON(t.Context(), &out))
	assert.True(t, json.Valid([]byte(out.String())))
	assert.Contains(t, out.String(), `{"columns":["=a","b","c"],"level":0.9,"steps":[{"times":["2005","","2004"],"mean":[4,null,14],"variance":[1,null,4],`)
	assert.Contains(t, out.String(), `"failed":[{"series":"b","error":"line 7`)
}

func TestBatchesGiveTheSameForecasts(t *testing.T) {
	f := forecast(t, shops+"d,2001,5\nd,2002,\nd,2003,\nd,2004,7\ne,2001,2\ne,2002,3\n", "persistence", 2)
	for rows := 1; rows < 20; rows++ {
		batches := f.Batches(rows)
		assert.Equal(t, rows < f.Rows(), len(batches) > 1)
		results, err := ForecastAll(t.Context(), batches, f.Settings)
		require.NoError(t, err)
		require.Len(t, results, len(f.Results))
		for i, r := range results {
			assert.Equal(t, f.Results[i].Steps, r.Steps)
			assert.Equal(t, f.Results[i].Err, r.Err)
		}
	}
}

func TestNumbersAreWrittenAsPackageJSONWritesThem(t *testing.T) {
	rng, values := random.New(1, ""), []float64{0, 1e-6, 1e21, 1e-7, 1e-300}
	for range 500 {
		values = append(values, rng.NormFloat64()*math.Pow(10, float64(rng.IntN(60)-30)))
	}
	want, err := json.Marshal(values)
	require.NoError(t, err)
	assert.Equal(t, string(want), string(appendNumbers(nil, values)))
}

// cancelling cancels at the first write.
type cancelling struct {
	cancel func()
	writes int
}

func (c *cancelling) Write(data []byte) (int, error) {
	c.cancel()
	c.writes++
	return len(data), nil
}

func TestOutputIsStreamedAndStopsWhenCancelled(t *testing.T) {
	f := forecast(t, "a,b\n1.5,2\n2,7\n4,3\n", "persistence", 3000)
	writeCSV := func(ctx context.Context, w io.Writer) error { return f.WriteTable(ctx, w, "") }
	for _, write := range []func(context.Context, io.Writer) error{writeCSV, f.WriteJSON} {
		ctx, cancel := context.WithCancel(t.Context())
		out := &cancelling{cancel: cancel}
		assert.ErrorIs(t, write(ctx, out), context.Canceled)
		assert.Equal(t, 1, out.writes)
	}
}

func TestAPlotPutsTheForecastAtItsTimes(t *testing.T) {
	panels := forecast(t, shops, "persistence", 2).Panels()
	require.Len(t, panels, 2)
	assert.Equal(t, "c", panels[1].YLabel)
	assert.Equal(t, []float64{2003, 2004, 2005}, panels[1].Lines[1].X)
	assert.True(t, forecast(t, "date,y\n2024-01-01,1\n2024-01-02,3\n", "persistence", 1).Panels()[0].Dates)
}

func TestSeasonsAreNamedInOneLine(t *testing.T) {
	assert.Nil(t, SeasonNotes([][]int{{}, {}}))
	assert.Equal(t, []string{"the seasons are 24 and 168 rows (--season)"}, SeasonNotes([][]int{{24, 168}}))
	assert.Equal(t, []string{"the seasons of the 3 columns are 12 in 2, none in 1 (--season)"}, SeasonNotes([][]int{{}, {12}, {12}}))
}

// BenchmarkPanel reads, forecasts and writes series of 60 months. MB is the memory that the
// process has taken from the system so far, so run one size at a time to compare it.
func BenchmarkPanel(b *testing.B) {
	for _, predictor := range []string{"persistence", "ar", "auto"} {
		for _, count := range []int{1000, 10_000} {
			b.Run(fmt.Sprint(predictor, "/", count), func(b *testing.B) {
				var text strings.Builder
				text.WriteString("unique_id,ds,y\n")
				rng := random.New(1, "")
				for s := range count {
					level, swing := rng.Between(50, 500), rng.Between(0, 30)
					for t := range 60 {
						level += rng.NormFloat64()
						fmt.Fprintf(&text, "s%d,%d-%02d-01,%.2f\n", s, 2020+t/12, 1+t%12, level+swing*math.Sin(math.Pi*float64(t+s)/6)+2*rng.NormFloat64())
					}
				}
				for b.Loop() {
					require.NoError(b, forecast(b, text.String(), predictor, 12).WriteTable(b.Context(), io.Discard, ""))
				}
				var memory runtime.MemStats
				runtime.ReadMemStats(&memory)
				b.ReportMetric(float64(memory.Sys)/1e6, "MB")
			})
		}
	}
}
