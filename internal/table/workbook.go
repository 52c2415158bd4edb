package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
)

// openArchive reads a zip file: NumPy arrays or a workbook.
func (p *parser) openArchive(r io.Reader) (source, error) {
	data, err := io.ReadAll(r)
	if err != nil {
		return source{}, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil || len(archive.File) == 0 {
		return source{}, errors.New("it starts as an xlsx or npz file, but is cut short or damaged")
	}
	var unpacked uint64 // package zip holds each file to its stated size
	for _, f := range archive.File {
		if unpacked += min(f.UncompressedSize64, maxBytes+1); unpacked > maxBytes {
			return source{}, errTooLarge
		}
	}
	if strings.HasSuffix(archive.File[0].Name, ".npy") {
		return p.openArrays(archive.File)
	}
	book, err := excelize.OpenReader(bytes.NewReader(data), excelize.Options{UnzipSizeLimit: maxBytes})
	if err != nil {
		return source{}, fmt.Errorf("it is a zip file, but neither xlsx nor npz: %w", err)
	}
	s, err := p.openSheet(book)
	if err != nil {
		book.Close()
	}
	return s, err
}

// openSheet takes the sheet that --sheet names, or the first one with numbers.
func (p *parser) openSheet(book *excelize.File) (source, error) {
	names := book.GetSheetList()
	if p.Sheet != "" && !slices.Contains(names, p.Sheet) {
		return source{}, spec.Unknown("sheet", p.Sheet, names)
	}
	for _, name := range names {
		if p.Sheet != "" && name != p.Sheet {
			continue
		}
		dates, numbers, err := dateColumns(book, name)
		if err != nil {
			return source{}, err
		}
		if numbers > 1 || numbers == 1 && len(names) == 1 {
			if len(names) > 1 {
				p.note("the sheet %q is read (--sheet)", name)
			}
			return sheetSource(book, name, dates)
		}
	}
	return source{}, errors.New("it has no sheet with rows of numbers")
}

// dateColumns finds the columns whose numbers are shown as dates, and counts the first rows that hold numbers.
func dateColumns(book *excelize.File, sheet string) (dates map[int]bool, numbers int, err error) {
	var views [2][][]string // as stored, and as shown
	for v := range views {
		rows, err := book.Rows(sheet)
		for err == nil && len(views[v]) < 100 && rows.Next() {
			var cells []string
			cells, err = rows.Columns(excelize.Options{RawCellValue: v == 0})
			views[v] = append(views[v], cells)
		}
		if err != nil {
			return nil, 0, err
		}
		rows.Close()
	}
	dates = map[int]bool{}
	for i, stored := range views[0] {
		if slices.ContainsFunc(stored, isNumber) {
			numbers++
		}
		for j, shown := range views[1][i][:min(len(stored), len(views[1][i]))] {
			dates[j] = dates[j] || isNumber(stored[j]) && !isNumber(shown) && isDate(shown)
		}
	}
	return dates, numbers, nil
}

func sheetSource(book *excelize.File, sheet string, dates map[int]bool) (source, error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return source{}, err
	}
	properties, err := book.GetWorkbookProps()
	from1904 := properties.Date1904 != nil && *properties.Date1904
	line := 0
	next := func() (_ record, err error) {
		defer parallel.Recover(&err)
		for rows.Next() {
			cells, err := rows.Columns(excelize.Options{RawCellValue: true})
			if line++; err != nil || line > excelize.TotalRows {
				return record{}, errors.Join(fmt.Errorf("line %d is damaged", line), err)
			}
			for j, cell := range cells {
				cells[j] = strings.TrimSpace(cell)
				if serial, err := strconv.ParseFloat(cell, 64); err == nil && dates[j] {
					t, _ := excelize.ExcelDateToTime(serial, from1904) // the zero time fails as a gap
					cells[j] = t.Round(time.Second).Format(time.DateTime)
				}
			}
			if slices.ContainsFunc(cells, filled) {
				return record{line: line, cells: cells}, nil
			}
		}
		if rows.Error() != nil {
			return record{}, rows.Error()
		}
		return record{}, io.EOF
	}
	return source{next: next, close: func() { _ = errors.Join(rows.Close(), book.Close()) }}, err
}
