package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/foretrack/foretrack/internal/table/cell"
)

// A workbook stores a time as a number of days, which only the cell's style tells from other numbers.
type styleKind int

const (
	numberStyle styleKind = iota
	dateStyle
	durationStyle
)

const sheetHeadRows = 100

// A sheetHead is what the first rows of a sheet show.
type sheetHead struct {
	numbers  int // rows that hold a number or a formula
	from1904 bool
	columns  map[int]*timeColumn
	// across holds the cells, by line and column, of rows that have dates side by side.
	across map[[2]int]bool
}

// A timeColumn is the evidence that a column holds times.
type timeColumn struct {
	votes, durations int // numbers with a style of time less those without, and those with that of a duration
	dated            bool
	// fine is set if the steps have fractions of a second. Otherwise times are
	// rounded to seconds, since a column that adds 1/24 to each row drifts.
	fine  bool
	falls bool
	last  float64
	// early is the spelling of the dates before 1900, which Excel can only store as text.
	early []cell.Spelling
}

func (h *sheetHead) column(j int) *timeColumn {
	if h.columns[j] == nil {
		h.columns[j] = &timeColumn{}
	}
	return h.columns[j]
}

// surveySheet finds the columns in which most numbers have a date or time format.
func surveySheet(book *excelize.File, archive *zip.Reader, sheet string) (*sheetHead, error) {
	properties, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	cells, err := openCells(archive, sheet)
	if err != nil {
		return nil, err
	}
	defer cells.Close()
	head := &sheetHead{from1904: properties.Date1904 != nil && *properties.Date1904, columns: map[int]*timeColumn{}, across: map[[2]int]bool{}}
	kinds := map[int]styleKind{}
	for range sheetHeadRows {
		row, err := cells.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		for _, c := range row.Cells {
			if _, known := kinds[c.Style]; !known {
				kinds[c.Style] = kindOf(book, c.Style)
			}
		}
		head.addRow(row, kinds)
	}
	return head, head.addTexts(book, sheet)
}

func (h *sheetHead) addRow(row storedRow, kinds map[int]styleKind) {
	if slices.ContainsFunc(row.Cells, storedCell.lacksValue) {
		h.numbers++
	}
	var dates []int
	others := 0
	for _, stored := range row.Cells {
		serial, ok := stored.number()
		if !ok {
			continue
		}
		c := h.column(stored.column)
		if kinds[stored.Style] == numberStyle {
			c.votes--
			others++
			continue
		}
		c.votes++
		if kinds[stored.Style] == durationStyle {
			c.durations++
		} else if serial > 1 || serial < 0 {
			c.dated, dates = true, append(dates, stored.column)
		}
		step := math.Abs(serial-c.last) * cell.Day
		c.fine = c.fine || step < 10 && math.Abs(step-math.Round(step)) > 0.0009
		c.falls, c.last = c.falls || serial < c.last, serial
	}
	for _, j := range dates {
		h.across[[2]int{row.Number, j}] = len(dates) > 1 && others == 0
	}
}

// addTexts counts the rows that hold a number, even one that is stored as text, and finds dates before 1900.
func (h *sheetHead) addTexts(book *excelize.File, sheet string) error {
	rows, err := book.Rows(sheet)
	if err != nil {
		return err
	}
	defer rows.Close()
	count := 0
	for i := 0; i < sheetHeadRows && rows.Next(); i++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return err
		}
		if slices.ContainsFunc(cells, cell.IsNumber) {
			count++
		}
		for j, text := range cells {
			if !earlyYear.MatchString(text) || !cell.IsOnlyDate(text) {
				continue
			}
			c, fitting := h.column(j), cell.Spellings(text)
			if common := slices.DeleteFunc(c.early, func(s cell.Spelling) bool { return !slices.Contains(fitting, s) }); len(common) > 0 {
				fitting = common
			}
			c.early = fitting
		}
	}
	h.numbers = max(h.numbers, count)
	return nil
}

var earlyYear = regexp.MustCompile(`\b1[0-8]\d\d\b`)

// isHours reports whether a column holds durations that are data, such as the hours worked on each day.
func (h *sheetHead) isHours(j int) bool {
	c := h.columns[j]
	if c == nil || c.votes <= 0 || c.durations == 0 {
		return false
	}
	for _, other := range h.columns {
		if other.dated && other.votes > 0 {
			return true
		}
	}
	return c.falls
}

// spell returns the text of a cell, in which a stored time is written out.
func (h *sheetHead) spell(line, j int, text string) string {
	c := h.columns[j]
	if c == nil || c.votes <= 0 && c.early == nil && !h.across[[2]int{line, j}] {
		return text
	}
	serial, err := strconv.ParseFloat(text, 64)
	if err != nil || !(math.Abs(serial) < 3e6) { // the year 9999 ends before that
		return text
	}
	precision := time.Second
	if c.fine {
		precision = time.Millisecond // a workbook keeps nothing finer
	}
	elapsed := cell.Date(serial * cell.Day).Round(precision)
	switch {
	case h.isHours(j):
		return cell.Format(cell.Seconds(elapsed) / 3600)
	case c.durations > 0: // with three digits it is no time of day
		return fmt.Sprintf("%03d%s", elapsed.Unix()/3600, elapsed.Format(":04:05.999"))
	case c.early != nil && c.votes >= 0:
		return c.early[0].Format(h.date(elapsed), 0)
	case c.votes <= 0 && !h.across[[2]int{line, j}]:
		return text
	case c.dated:
		return h.date(elapsed).Format(time.DateTime + ".999")
	}
	return elapsed.Format(time.TimeOnly + ".999")
}

// date moves a time from 1970 to the origin of the workbook's date system.
func (h *sheetHead) date(elapsed time.Time) time.Time {
	const from1900, from1904 = 25569, 24107 // the numbers of 1 January 1970
	switch days := elapsed.Unix() / cell.Day; {
	case h.from1904:
		return elapsed.AddDate(0, 0, -from1904)
	case days >= 1 && days < 60: // Excel counts a 29 February 1900
		return elapsed.AddDate(0, 0, 1-from1900)
	}
	return elapsed.AddDate(0, 0, -from1900)
}

var (
	// formatLiterals matches what a format code only prints: quoted and escaped text, padding,
	// colours, conditions and locales.
	formatLiterals = regexp.MustCompile(`(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|standard|e[+-]`)
	dateCodes      = regexp.MustCompile(`(?i)[ymdhs]|^g*e+|bb`)
	durationCodes  = regexp.MustCompile(`(?i)\[(h+|m+|s+)\]`)
	secondDecimals = regexp.MustCompile(`(?i)s[.,]0+`)
)

func kindOf(book *excelize.File, index int) styleKind {
	style, err := book.GetStyle(index)
	switch {
	case err != nil:
		return numberStyle
	case style.CustomNumFmt != nil:
		return kindOfCode(*style.CustomNumFmt)
	case style.NumFmt == 46 || style.NumFmt == 79:
		return durationStyle
	}
	// The built-in formats of ECMA-376, part 1, 18.8.30: those of all languages, the
	// Chinese, Japanese and Korean ones, and the Thai ones.
	for _, ids := range [][2]int{{14, 22}, {45, 47}, {27, 36}, {50, 58}, {71, 81}} {
		if style.NumFmt >= ids[0] && style.NumFmt <= ids[1] {
			return dateStyle
		}
	}
	return numberStyle
}

func kindOfCode(code string) styleKind {
	if durationCodes.MatchString(code) {
		return durationStyle
	}
	code = formatLiterals.ReplaceAllString(code, "")
	// Seconds may have decimals. Any other digit makes the letters a unit, as in 0.0 m.
	if dateCodes.MatchString(code) && !strings.ContainsAny(secondDecimals.ReplaceAllString(code, "s"), "0#?") {
		return dateStyle
	}
	return numberStyle
}
