package table_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/foretrack/foretrack/internal/table"
)

// sheet makes a workbook whose column "when" holds three numbers in a style, beside a column of values.
func sheet(t *testing.T, style excelize.Style, first, step float64, edit func(*excelize.File)) string {
	t.Helper()
	book := excelize.NewFile()
	require.NoError(t, book.SetSheetRow("Sheet1", "A1", &[]any{"when", "y"}))
	for i, y := range []float64{1.5, 7, 2} {
		require.NoError(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+2), &[]any{first + float64(i)*step, y}))
	}
	index, err := book.NewStyle(&style)
	require.NoError(t, err)
	require.NoError(t, book.SetCellStyle("Sheet1", "A2", "A4", index))
	if edit != nil {
		edit(book)
	}
	data, err := book.WriteToBuffer()
	require.NoError(t, err)
	return data.String()
}

const newYear2024 = 45292 // in the 1900 system

func TestEveryDateFormatOfAWorkbookIsTheTime(t *testing.T) {
	var styles []excelize.Style
	for _, id := range []int{14, 16, 17, 22, 27, 31, 36, 50, 58, 71, 81} {
		styles = append(styles, excelize.Style{NumFmt: id})
	}
	for _, code := range []string{"mm/yy", "yyyy", "dddd", `yyyy"年"m"月"`, `[$-411]ggge"年"m"月"d"日"`, `[$-F800]dddd\,\ mmmm\ dd`, "YYYY-MM-DD;@"} {
		styles = append(styles, excelize.Style{CustomNumFmt: &code})
	}
	for i, style := range styles {
		read := parse(t, sheet(t, style, newYear2024, 1, nil), table.Options{})
		require.Equal(t, []string{"y"}, read.Columns, "style %d", i)
		assert.Equal(t, "2024-01-04 00:00:00", read.Time.After(1))
	}
}

func TestNumberFormatsWithLettersAreData(t *testing.T) {
	for _, code := range []string{`0.0 "days"`, `0\ \m`, "[Red]0.00", "0.00E+00", "General", `[$USD] #,##0`, "0.0 m", `_-* #,##0_-`} {
		read := parse(t, sheet(t, excelize.Style{CustomNumFmt: &code}, newYear2024, 1, nil), table.Options{})
		assert.Equal(t, []string{"when", "y"}, read.Columns, code)
	}
}

func TestTheDateSystemOf1904(t *testing.T) {
	text := sheet(t, excelize.Style{NumFmt: 14}, newYear2024-1462, 1, func(book *excelize.File) {
		require.NoError(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: new(true)}))
	})
	assert.Equal(t, "2024-01-04 00:00:00", parse(t, text, table.Options{}).Time.After(1))
}

func TestTimesOfDayInAWorkbook(t *testing.T) {
	assert.Equal(t, "12:00:00", parse(t, sheet(t, excelize.Style{NumFmt: 20}, 9.0/24, 1.0/24, nil), table.Options{}).Time.After(1))
	drifting := sheet(t, excelize.Style{NumFmt: 22}, newYear2024, 0.0416666, nil)
	assert.Equal(t, "2024-01-01 03:00:00", parse(t, drifting, table.Options{}).Time.After(1))
	tenths := sheet(t, excelize.Style{CustomNumFmt: new("hh:mm:ss.0")}, newYear2024, 0.1/86400, nil)
	assert.Equal(t, "2024-01-01 00:00:00.3", parse(t, tenths, table.Options{}).Time.After(1))

	beside := sheet(t, excelize.Style{NumFmt: 14}, newYear2024, 0, func(book *excelize.File) {
		style, _ := book.NewStyle(&excelize.Style{NumFmt: 20})
		require.NoError(t, book.SetSheetCol("Sheet1", "C1", &[]any{"clock", 0.25, 0.5, 0.75}))
		require.NoError(t, book.SetCellStyle("Sheet1", "C2", "C4", style))
	})
	assert.Equal(t, "2024-01-02 00:00:00", parse(t, beside, table.Options{}).Time.After(1))
}

func TestAFormulaWithNoStoredValueIsNamed(t *testing.T) {
	with := func(cells ...string) string {
		return sheet(t, excelize.Style{NumFmt: 14}, newYear2024, 1, func(book *excelize.File) {
			require.NoError(t, book.SetCellValue("Sheet1", "C1", "twice"))
			for _, cell := range cells {
				require.NoError(t, book.SetCellValue("Sheet1", cell, nil))
				require.NoError(t, book.SetCellFormula("Sheet1", cell, "1+1"))
			}
		})
	}
	assert.Contains(t, parse(t, with("C2", "C3", "C4"), table.Options{}).Notes, `"twice" is left out, since it holds formulas with no stored value`)
	for want, text := range map[string]string{"B3": with("B3"), "B2": with("B2", "B3", "B4"), "A4": with("A4")} {
		_, err := table.Parse(strings.NewReader(text), table.Options{})
		assert.ErrorContains(t, err, "cell "+want+" holds a formula with no stored value")
	}
}

func TestADurationInAWorkbookIsNoDate(t *testing.T) {
	for _, style := range []excelize.Style{{NumFmt: 46}, {CustomNumFmt: new("[h]:mm")}} {
		read := parse(t, sheet(t, style, 0.25, 0.5, nil), table.Options{})
		assert.Len(t, read.Rows, 3)
		assert.Equal(t, "42:00:00", read.Time.After(1))
		assert.Equal(t, [][]float64{{36, 1.5}, {30, 7}, {24, 2}}, parse(t, sheet(t, style, 1.5, -0.25, nil), table.Options{}).Rows)
	}
}

func TestDatesBefore1900InAWorkbook(t *testing.T) {
	assert.Equal(t, "1899-12-23 00:00:00", parse(t, sheet(t, excelize.Style{NumFmt: 14}, -10, 1, nil), table.Options{}).Time.After(1))
	asText := sheet(t, excelize.Style{NumFmt: 14}, 0, 1, func(book *excelize.File) {
		require.NoError(t, book.SetCellStr("Sheet1", "A2", "31.12.1899"))
	})
	assert.Equal(t, "03.01.1900", parse(t, asText, table.Options{}).Time.After(1))
}
