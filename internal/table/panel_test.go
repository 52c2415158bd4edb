package table_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/table"
)

var asPanel = table.Options{KeepPanel: true, KeepGaps: true}

// long writes the rows of some series, one series after the other or else one time after the other.
func long(header string, series, times int, bySeries bool, row func(s, t int) string) string {
	var text strings.Builder
	text.WriteString(header + "\n")
	for i := range series * times {
		s, t := i%series, i/series
		if bySeries {
			s, t = i/times, i%times
		}
		if line := row(s, t); line != "" {
			text.WriteString(line + "\n")
		}
	}
	return text.String()
}

func dayOf(t int) string { return monday.AddDate(0, 0, t).Format(time.DateOnly) }

// sales is a small whole number, which by chance often tells two rows of one time apart.
func sales(s, t int) int { return (7*s*s + 3*t*t + s*t + t) % 23 }

var layouts = map[string]struct {
	header        string
	series, times int
	row           func(s, t int) string
	ids           string
	last          string // the name of the last series
}{
	"Nixtla's":     {"unique_id,ds,y", 3, 20, func(s, t int) string { return fmt.Sprintf("s%d,%s,%d", s, dayOf(t), sales(s, t)) }, "unique_id", "s2"},
	"counted time": {"unique_id,ds,y", 3, 20, func(s, t int) string { return fmt.Sprintf("s%d,%d,%d", s, t+1, sales(s, t)) }, "unique_id", "s2"},
	"a numeric id": {"date,store,y", 3, 20, func(s, t int) string { return fmt.Sprintf("%s,00%d,%d", dayOf(t), s, sales(s, t)) }, "store", "002"},
	"ids of text and then of numbers": {
		"unique_id,ds,y", 3, 20, func(s, t int) string { return fmt.Sprintf("%s,%d,%d", []string{"a", "3", "4"}[s], t+1, sales(s, t)) }, "unique_id", "4",
	},
	"a numeric id of any name, after the values": {
		"date,y,filiale", 3, 20, func(s, t int) string { return fmt.Sprintf("%s,%d,%d", dayOf(t), sales(s, t), 17*s) }, "filiale", "34",
	},
	"numbers only":       {"id,t,y", 3, 20, func(s, t int) string { return fmt.Sprintf("%d,%d,%d", s+1, t, sales(s, t)) }, "id", "3"},
	"a time of any name": {"shop,woche,y", 3, 20, func(s, t int) string { return fmt.Sprintf("%d,%d,%d", s+1, t, sales(s, t)) }, "shop", "3"},
	"two ids beside a row number": {
		"id,date,store,item,y", 6, 10, func(s, t int) string { return fmt.Sprintf("%d,%s,%d,%d,%d", 100*t+s, dayOf(t), s/3, s%3, sales(s, t)) }, "store item", "1/2",
	},
	"columns that describe the series": {
		"land,kontinent,lat,year,y", 4, 10, func(s, t int) string { return fmt.Sprintf("L%d,K%d,%d.5,%d,%d", s, s/2, s, 1990+t, sales(s, t)) }, "land", "L3",
	},
	"ids of numbers and text": {
		"date,k,y", 4, 10, func(s, t int) string {
			return fmt.Sprintf("%s,%s,%d", dayOf(t), []string{"1", "2", "3", "NA"}[s], sales(s, t))
		}, "k", "NA",
	},
	"no time":        {"unique_id,y", 2, 10, func(s, t int) string { return fmt.Sprintf("%d,%d", s+5, sales(s, t)) }, "unique_id", "6"},
	"no shared time": {"unique_id,ds,y", 2, 10, func(s, t int) string { return fmt.Sprintf("s%d,%s,%d", s, dayOf(t+100*s), sales(s, t)) }, "unique_id", "s1"},
	"times that differ by seconds": {
		"time,sensor,y", 3, 10, func(s, t int) string { return fmt.Sprintf("2024-01-01 10:%02d:%02d,%d,%d", t, 7*s, s, sales(s, t)) }, "sensor", "2",
	},
	"series that hardly overlap": {
		"date,gebiet,y", 2, 50, func(s, t int) string { return fmt.Sprintf("%s,g%d,%d", dayOf(t+48*s), s, sales(s, t)) }, "gebiet", "g1",
	},
	"series longer than the head": {"k,date,y", 2, 1100, func(s, t int) string { return fmt.Sprintf("%d,%s,%d", s, dayOf(t), sales(s, t)) }, "k", "1"},
	"more series than the head":   {"id,t,y", 1100, 3, func(s, t int) string { return fmt.Sprintf("%d,%d,%d", s, t, sales(s, t)) }, "id", "1099"},
	"months that come first": {
		"shop,date,y", 1100, 14, func(s, t int) string { return fmt.Sprintf("s%d,%02d/01/%d,%d", s, t%12+1, 2020+t/12, sales(s, t)) }, "shop", "s1099",
	},
}

func TestTheLongLayoutIsFound(t *testing.T) {
	for name, c := range layouts {
		for _, bySeries := range []bool{true, false} {
			t.Run(fmt.Sprint(name, bySeries), func(t *testing.T) {
				read, err := table.Parse(strings.NewReader(long(c.header, c.series, c.times, bySeries, c.row)), asPanel)
				require.NoError(t, err)
				require.NotNil(t, read.Panel, read.Notes)
				assert.Equal(t, c.ids, strings.Join(read.Panel.IDs, " "))
				require.Equal(t, []string{"y"}, read.Columns)
				require.Len(t, read.Panel.Series, c.series)
				last := read.Panel.Series[c.series-1]
				assert.Equal(t, c.last, last.Name())
				require.Len(t, last.Rows(), c.times)
				for i, row := range last.Rows() {
					require.Equal(t, []float64{float64(sales(c.series-1, i))}, row)
				}
			})
		}
	}
}

// Whatever the order of the rows and the span of each series, every value comes back at its own time.
func TestShuffledRaggedPanelsReadBack(t *testing.T) {
	for seed := range uint64(20) {
		rng := random.New(seed, "")
		var lines []string
		spans := map[string][2]int{}
		for s := range 2 + rng.IntN(6) {
			first, end := rng.IntN(10), 15+rng.IntN(20)
			spans[fmt.Sprint(s)] = [2]int{first, end}
			for i := first; i < end; i++ {
				lines = append(lines, fmt.Sprintf("%d,%s,%d.25\n", s, dayOf(i), 100*s+i))
			}
		}
		rng.Shuffle(len(lines), func(a, b int) { lines[a], lines[b] = lines[b], lines[a] })
		read := parse(t, "k,date,y\n"+strings.Join(lines, ""), asPanel)
		require.Len(t, read.Panel.Series, len(spans))
		for _, s := range read.Panel.Series {
			span := spans[s.Name()]
			require.Len(t, s.Rows(), span[1]-span[0])
			assert.Equal(t, dayOf(span[1]), s.Time.After(1))
			for i, row := range s.Rows() {
				require.Equal(t, float64(100*int(s.Name()[0]-'0')+span[0]+i)+0.25, row[0])
			}
		}
	}
}

func TestOneSeriesIsNoPanel(t *testing.T) {
	for _, header := range []string{"unique_id,ds,y", "store,ds,y"} {
		read := parse(t, long(header, 1, 10, true, func(_, t int) string { return fmt.Sprintf("7,%s,%d", dayOf(t), t*t) }), asPanel)
		assert.Nil(t, read.Panel)
		assert.Equal(t, []string{"y"}, read.Columns)
	}
	// Neither a label nor a count makes series out of a repeated row or out of sales records.
	repeated := long("date,state,y", 1, 40, true, func(_, t int) string { return fmt.Sprintf("%s,s%d,%d", dayOf(t-t/20), t/20, t%2) })
	rng := random.New(1, "")
	records := long("date,amount,y", 3, 40, false, func(_, t int) string { return fmt.Sprintf("%s,%d,1.5", dayOf(t), rng.IntN(9)) })
	for _, text := range []string{repeated, records} {
		_, err := table.Parse(strings.NewReader(text), asPanel)
		assert.ErrorContains(t, err, "is repeated")
	}
}

func TestIDsCanBeNamedOrTurnedOff(t *testing.T) {
	const text = "k,y\n1,5\n2,6\n1,7\n2,8\n"
	assert.Nil(t, parse(t, text, asPanel).Panel)
	read := parse(t, text, table.Options{ID: []string{"k"}, KeepPanel: true})
	assert.Equal(t, [][]float64{{6}, {8}}, read.Panel.Series[1].Rows())
	c := layouts["Nixtla's"]
	assert.Len(t, parse(t, long(c.header, 3, 20, true, c.row), table.Options{ID: []string{"none"}, Uneven: "keep", KeepPanel: true}).Rows, 60)
}

func TestABadSeriesFailsAlone(t *testing.T) {
	c := layouts["Nixtla's"]
	text := long(c.header, 4, 10, true, c.row) + "s1,2024-01-03,4\ns2,2024-01-11,oops\n"
	series := parse(t, text, asPanel).Panel.Series
	assert.NoError(t, series[0].Err)
	assert.ErrorContains(t, series[1].Err, "line 42: the time 2024-01-03 is repeated")
	assert.ErrorContains(t, series[2].Err, `line 43, column "y": "oops" is not a number`)
	assert.Len(t, series[3].Rows(), 10)
}

func TestAShortSeriesTakesTheCalendarOfTheLongest(t *testing.T) {
	text := long("ticker,date,y", 2, 26, true, func(s, t int) string {
		if t%7 > 4 || s == 1 && t < 23 {
			return ""
		}
		return fmt.Sprintf("s%d,%s,1.5", s, dayOf(t))
	})
	assert.Equal(t, "2024-01-29", parse(t, text, asPanel).Panel.Series[1].Time.After(1))
}

func TestAPanelBecomesColumnsForOneModel(t *testing.T) {
	const text = "firm,year,y\nb,2001,5\nb,2002,6\nb,2003,7\nb,2004,8\na,2000,1\na,2001,2\na,2002,3\na,2003,4\n"
	read := parse(t, text, table.Options{KeepGaps: true})
	assert.Equal(t, []string{"b", "a"}, read.Columns)
	assert.Equal(t, "[[NaN 1] [5 2] [6 3] [7 4] [8 NaN]]", fmt.Sprint(read.Rows))
	assert.Equal(t, "2005", read.Time.After(1))
}
