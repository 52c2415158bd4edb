package source

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/reading"
)

func openWorkbook(file io.Reader, archive *zip.Reader, job *reading.Job) (*Source, error) {
	book, err := excelize.OpenReader(file, excelize.Options{UnzipSizeLimit: maxHeld})
	if err != nil {
		return nil, fmt.Errorf("it starts as a workbook, but cannot be read: %w", err)
	}
	s, err := openSheet(book, archive, job)
	if err != nil {
		book.Close()
	}
	return s, err
}

// openSheet takes the sheet that --sheet names, or the first one with numbers.
func openSheet(book *excelize.File, archive *zip.Reader, job *reading.Job) (*Source, error) {
	names := book.GetSheetList()
	if job.Sheet != "" && !slices.Contains(names, job.Sheet) {
		return nil, spec.Unknown("sheet", job.Sheet, names)
	}
	for _, name := range names {
		if job.Sheet != "" && name != job.Sheet {
			continue
		}
		head, err := surveySheet(book, archive, name)
		if err != nil {
			return nil, err
		}
		if head.numbers == 0 || head.numbers == 1 && len(names) > 1 {
			continue
		}
		if len(names) > 1 {
			job.Note("the sheet %q is read (--sheet)", name)
		}
		for _, j := range slices.Sorted(maps.Keys(head.columns)) {
			if head.isHours(j) {
				job.Note("the durations in column %d are read as hours", j+1)
			}
		}
		return sheetSource(book, archive, name, head)
	}
	return nil, errors.New("it has no sheet with rows of numbers")
}

func sheetSource(book *excelize.File, archive *zip.Reader, sheet string, head *sheetHead) (*Source, error) {
	rows, err := book.Rows(sheet)
	if err != nil {
		return nil, err
	}
	stored, err := openCells(archive, sheet)
	if err != nil {
		return nil, errors.Join(err, rows.Close())
	}
	s := &Source{Formulas: Formulas{}, workbook: true, closers: []io.Closer{stored, rows, book}}
	line := 0
	s.Next = func() (_ Record, err error) {
		defer parallel.Recover(&err)
		for rows.Next() {
			cells, err := rows.Columns(excelize.Options{RawCellValue: true})
			line++
			if err != nil || line > excelize.TotalRows {
				return Record{}, errors.Join(fmt.Errorf("line %d is damaged", line), err)
			}
			if slices.Contains(cells, "") { // excelize gives a formula without a value as an empty cell
				s.Formulas.find(stored, line)
			}
			for j, text := range cells {
				cells[j] = head.spell(line, j, strings.TrimSpace(text))
			}
			if slices.ContainsFunc(cells, Filled) {
				return Record{Line: line, Cells: cells}, nil
			}
		}
		if rows.Error() != nil {
			return Record{}, rows.Error()
		}
		return Record{}, io.EOF
	}
	return s, nil
}
