// Package table reads series from files as people save them, and writes them as CSV or Parquet.
//
// Reading has three stages, each a package:
//
//   - source turns a file of any format into records of text.
//   - layout finds which cells are times, ids and values, and groups the rows by series.
//     It reads times with package clock, and tells series apart with package ids.
//   - series puts each series on its calendar, and deals with what is missing.
//
// Below them, cell reads one cell, heading knows the usual names of columns, calendar finds
// and continues the steps of a series, packed stores numbers, and reading holds the options.
package table

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/layout"
	"github.com/foretrack/foretrack/internal/table/reading"
	"github.com/foretrack/foretrack/internal/table/series"
	"github.com/foretrack/foretrack/internal/table/source"
)

type (
	// Options settle what a file leaves open.
	Options = reading.Options
	// A Table is a series of rows, or a panel of series.
	Table = series.Table
	// A Series is one series of a panel.
	Series = series.Series
	// Time is the time column of a series.
	Time = calendar.Time
)

// Read reads a file, whose format it tells from the content.
func Read(path string, options Options) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	t, err := Parse(f, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Parse is [Read] for a stream.
func Parse(r io.Reader, options Options) (*Table, error) {
	job, err := reading.NewJob(options)
	if err != nil {
		return nil, err
	}
	input, err := inputOf(r)
	if err != nil {
		return nil, err
	}
	s, err := source.Open(input, job)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	rows, err := layout.Read(s, job)
	if err != nil {
		return nil, s.Formulas.Explain(err)
	}
	t, err := series.Build(rows, job)
	if err != nil {
		return nil, s.Formulas.Explain(err)
	}
	return t, nil
}

// inputOf lets the source know the size of a regular file, which standard input may be too.
func inputOf(r io.Reader) (source.Input, error) {
	f, isFile := r.(*os.File)
	if !isFile {
		return source.Stream(r), nil
	}
	info, err := f.Stat()
	if err != nil {
		return source.Input{}, err
	}
	if info.IsDir() {
		return source.Input{}, errors.New("it is a folder, not a file")
	}
	if offset, err := f.Seek(0, io.SeekCurrent); err != nil || offset > 0 || !info.Mode().IsRegular() || info.Size() == 0 {
		return source.Stream(f), nil
	}
	return source.File(f, info.Size()), nil
}
