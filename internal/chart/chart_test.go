package chart

import (
	"encoding/xml"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/plot"
)

func labels(marks []plot.Tick) string {
	var all []string
	for _, mark := range marks {
		all = append(all, mark.Label)
	}
	return strings.Join(all, "|")
}

func TestDatesAreMarkedAtRoundTimes(t *testing.T) {
	start := float64(time.Date(2023, 11, 28, 22, 10, 0, 0, time.UTC).Unix())
	for span, want := range map[float64]string{
		30 * year: "2025|2030|2035|2040|2045|2050",
		4 * year:  "2024|2025|2026|2027",
		year:      "Jan 2024|Mar 2024|May 2024|Jul 2024|Sep 2024|Nov 2024",
		30 * day:  "2023-12-04|2023-12-11|2023-12-18|2023-12-25",
		2 * day:   "Nov 29 00:00|Nov 29 12:00|Nov 30 00:00|Nov 30 12:00",
		3 * hour:  "22:30|23:00|23:30|00:00|00:30|01:00",
		20:        "22:10:00|22:10:05|22:10:10|22:10:15|22:10:20",
		1.9:       "22:10:00|22:10:00.5|22:10:01|22:10:01.5",
	} {
		assert.Equal(t, want, labels(dateTicks{}.Ticks(start, start+span)))
	}
}

func TestNumbersAreMarkedAtRoundValues(t *testing.T) {
	assert.Equal(t, "0|20|40|60|80|100", labels(roundTicks{}.Ticks(-3, 104)))
	assert.Equal(t, "0.01|0.1|1|10", labels(powerTicks{}.Ticks(-2.2, 1.5)))
}

func TestAFigureShowsItsTextsAndSkipsWhatItCannotDraw(t *testing.T) {
	line := Line{Name: "a<b", X: []float64{0, 40 * day, 80 * day}, Y: []float64{1, math.NaN(), 3}, Lower: []float64{0, 1, 2}, Upper: []float64{2, 3, 4}}
	svg, err := SVG(
		Panel{Title: "Sales", Dates: true, Lines: []Line{line}},
		Panel{Log: true, Lines: []Line{{Y: []float64{0, 1e-3, 10}}}},
		Panel{Boxes: []Box{{"first", [5]float64{1, 1.5, 2, 2.5, 3}}}},
	)
	require.NoError(t, err)
	for _, text := range []string{">Sales<", ">a&lt;b<", ">1970-01-19<", ">0.001<", ">first<"} {
		assert.Contains(t, string(svg), text)
	}
	assert.NotContains(t, string(svg), "NaN")
}

func TestSaveGoesByTheFileName(t *testing.T) {
	path, panel := filepath.Join(t.TempDir(), "one.PNG"), Panel{Dates: true, Lines: []Line{{Y: []float64{1}}}}
	require.NoError(t, Save(path, panel))
	file, err := os.Open(path)
	require.NoError(t, err)
	defer file.Close()
	_, err = png.DecodeConfig(file)
	assert.NoError(t, err)
	assert.ErrorContains(t, Save(path+".jpg", panel), ".png or .svg")
}

func TestControlCharactersLeaveAnSVGWellFormed(t *testing.T) {
	const name = "a\x01\x1b[31m\uffff\xff"
	lines, err := SVG(Panel{Title: name, XLabel: name, Lines: []Line{{Name: name, Y: []float64{1, 2}}}})
	require.NoError(t, err)
	ranks, err := Ranks{Names: []string{name, "b"}, Means: []float64{1, 2}, Reach: 1}.SVG()
	require.NoError(t, err)
	for _, data := range [][]byte{lines, ranks} {
		assert.NoError(t, xml.Unmarshal(data, new(struct{})))
	}
}
