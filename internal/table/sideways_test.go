package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/table"
)

// join writes some cells, each after a comma.
func join(n int, cell func(t int) any) (text string) {
	for t := range n {
		text += fmt.Sprint(",", cell(t))
	}
	return text
}

func level(s, t int) any { return 100*(1+s*s%5) + 10*s + t }

// across writes a header and four series of twelve values. Without labels, the lines start with their values.
func across(labels string, time func(t int) any, name func(s int) string) (text string) {
	if time != nil {
		text = labels + join(12, time) + "\n"
	}
	for s := range 4 {
		text += name(s) + join(12, func(t int) any { return level(s, t) }) + "\n"
	}
	if name(0) == "" {
		text = strings.ReplaceAll("\n"+text, "\n,", "\n")
	}
	return text
}

func numbered(format string, first int) func(int) any {
	return func(t int) any { return fmt.Sprintf(format, first+t) }
}

func named(s int) string { return fmt.Sprint("s", s) }

func unnamed(int) string { return "" }

func inWorkbook() string {
	book := excelize.NewFile()
	for s := -1; s < 4; s++ {
		row := []any{named(s)}
		for t := range 12 {
			row = append(row, level(s, t))
			if s < 0 {
				row[0], row[t+1] = "item", monday.AddDate(0, t, 0)
			}
		}
		_ = book.SetSheetRow("Sheet1", fmt.Sprint("A", s+2), &row)
	}
	data, _ := book.WriteToBuffer()
	return data.String()
}

var sideways = map[string]struct{ text, ids, last, next string }{
	"months":            {across("product", numbered("2022-%02d", 1), named), "product", "s3", "2023-01"},
	"days, month first": {across("place", numbered("1/%d/20", 15), named), "place", "s3", "1/27/20"},
	"a numeric id":      {across("sku", numbered("2022%02d", 1), func(s int) string { return fmt.Sprint(70 + s) }), "sku", "73", "202301"},
	"counted days": {
		across("id,item_id,store_id", numbered("d_%d", 1), func(s int) string { return fmt.Sprintf("i%d_%d,i%d,CA%d", s/2, s%2, s/2, s%2) }), "id", "i1_1", "13",
	},
	"two labels": {across("store,item", numbered("week %d", 5), func(s int) string { return fmt.Sprintf("a%d,b%d", s/2, s%2) }), "store item", "a1/b1", "17"},
	"years under titles": {
		"\"Data Source\",\"An office\",\n\n\"Last Updated Date\",\"2024-06-28\",\n\n" +
			strings.ReplaceAll(across("Country Name,Country Code,Indicator", numbered("%d", 1990), func(s int) string { return fmt.Sprintf("Land %c,L%c,GDP", 'A'+s, 'A'+s) }), "\n", ",\n") +
			"Source: an office\n",
		"Country Name", "Land D", "2002",
	},
	"day numbers":         {across("shop", numbered("%d", 45292), named), "shop", "s3", "45304"},
	"years with a suffix": {across("country", func(t int) any { return fmt.Sprintf("%d [YR%[1]d]", 1990+t) }, named), "country", "s3", "2002"},
	"years with a prefix": {across("area", numbered("Y%d", 1961), named), "area", "s3", "1973"},
	"names of months":     {across("product", func(t int) any { return monday.AddDate(0, t, 0).Format("Jan") }, named), "product", "s3", "13"},
	"names made up by R":  {across("V1", numbered("V%d", 2), named), "V1", "s3", "13"},
	"no header":           {across("", nil, named), "column 1", "s3", "13"},
	"no header, no names": {across("", nil, unnamed), "row", "4", "13"},
	"dates, but no names": {across("", numbered("2022-%02d", 1), unnamed), "row", "4", "2023-01"},
	"dates in a workbook": {inWorkbook(), "item", "s3", "2025-01-01"},
	"a file of the Monash archive": {
		"# a remark\n@relation r\n@attribute series_name string\n@attribute start_timestamp date\n@frequency quarterly\n@data\n" +
			strings.ReplaceAll(across("", nil, func(s int) string { return named(s) + ":2020-01-01 00-00-00:" }), ":,", ":"),
		"series_name", "s3", "2023-01-01",
	},
}

func TestASeriesInEachRow(t *testing.T) {
	for name, c := range sideways {
		t.Run(name, func(t *testing.T) {
			read := parse(t, c.text, asPanel)
			require.NotNil(t, read.Panel, read.Notes)
			assert.Equal(t, c.ids, strings.Join(read.Panel.IDs, " "))
			require.Len(t, read.Panel.Series, 4)
			last := read.Panel.Series[3]
			assert.Equal(t, c.last, last.Name())
			assert.Equal(t, c.next, last.Time.After(1))
			assert.Equal(t, join(12, func(t int) any { return level(3, t) }), join(last.Len(), func(t int) any { return last.Rows()[t][0] }))
		})
	}
}

func TestRowsEndWhereTheyEndAndFailAlone(t *testing.T) {
	read := parse(t, "id,2020,2021,2022,2023,Total\na,1,2,3,4,10\nb,5,..,7\nc,1,2x3,3,4,\nd,,,,,\n", asPanel)
	series := read.Panel.Series
	assert.Equal(t, "[[1] [2] [3] [4]] [[5] [NaN] [7]]", fmt.Sprint(series[0].Rows(), series[1].Rows()))
	assert.Equal(t, "2023", series[1].Time.After(1))
	assert.ErrorContains(t, series[2].Err, `line 4, column "2021": "2x3" is not a number`)
	assert.Len(t, series, 3)
}

func TestADirectionInDoubtIsRefused(t *testing.T) {
	rng := random.New(1, "")
	noise := ""
	for s := range 12 {
		noise += named(s) + join(10, func(int) any { return 50 + rng.IntN(9) }) + "\n"
	}
	vintages := across("date", numbered("2023-%02d", 1), func(s int) string { return dayOf(s) })
	alike := across("V1", numbered("V%d", 2), named)
	alike = alike[:strings.Index(alike, "s0")] + "a" + join(12, func(t int) any { return 1 + t%3*50 }) + "\nb" + join(12, func(t int) any { return 2 + t%3*50 })
	curves := lines("", 16, func(t int) string { return join(20, func(k int) any { return 100 + 10*t + k })[1:] })
	for _, text := range []string{noise, vintages, alike, curves} {
		_, err := table.Parse(strings.NewReader(text), asPanel)
		assert.ErrorContains(t, err, "--series-in")
	}
	assert.Len(t, parse(t, noise, table.Options{SeriesIn: "rows", KeepPanel: true}).Panel.Series, 12)
	assert.Len(t, parse(t, noise, table.Options{SeriesIn: "columns"}).Rows, 12)
}

func TestColumnsThatOnlyLookLikeTimesStayColumns(t *testing.T) {
	for name, text := range map[string]string{
		"stores with numbers": across("date", numbered("%d", 2001), func(s int) string { return dayOf(s) }),
		"sensors":             across("year", numbered("t%d", 1), func(s int) string { return fmt.Sprint(2000 + s) }),
		"coordinates":         across("", numbered("x%d", 1), unnamed),
		"no header, an index": across("", nil, func(s int) string { return fmt.Sprint(s + 1) }),
		"equal coordinates":   lines("", 8, func(t int) string { return join(12, func(int) any { return 3 + 7*t })[1:] }),
		"no header, dates":    across("", nil, func(s int) string { return dayOf(s) }),
	} {
		read := parse(t, text, asPanel)
		assert.Nil(t, read.Panel, name)
		assert.Len(t, read.Columns, 12, name)
	}
}
