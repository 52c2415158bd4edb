package table

import (
	"encoding/csv"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/table/cell"
)

// Text keeps a spreadsheet from reading a name as a formula.
func Text(name string) string {
	if start := strings.TrimSpace(name); start != "" && strings.ContainsRune("=+-@", rune(start[0])) {
		return "'" + name
	}
	return name
}

// Cell formats a number so that it reads back exactly. An undefined one is empty.
func Cell(v float64) string { return cell.Format(v) }

// A Moment is the time of a row, which may lie beyond the last.
type Moment struct {
	Time *Time
	Row  int
}

func (m Moment) String() string { return m.Time.Spell(m.Time.Tick(m.Row)) }

// A Writer writes a table row by row.
type Writer interface {
	// Write adds a row. Each label is a string, an int or a [Moment], and has the same type in all rows.
	Write(labels []any, values []float64) error
	// Close ends the table.
	Close() error
}

// NewWriter returns a writer of CSV, or of Parquet if the file's name ends so. The header names the labels and then the values.
func NewWriter(w io.Writer, fileName string, header []string) Writer {
	if IsParquet(fileName) {
		return &parquetWriter{out: w, header: header}
	}
	c := &csvWriter{out: csv.NewWriter(w)}
	for _, name := range header {
		c.record = append(c.record, Text(name))
	}
	_ = c.out.Write(c.record) // the error stays, and the next call returns it
	return c
}

type csvWriter struct {
	out    *csv.Writer
	record []string
}

func (c *csvWriter) Write(labels []any, values []float64) error {
	c.record = c.record[:0]
	for _, label := range labels {
		text, isText := label.(string)
		if !isText {
			text = fmt.Sprint(label)
		} else if _, err := strconv.ParseFloat(text, 64); err != nil { // -1 is no formula
			text = Text(text)
		}
		c.record = append(c.record, text)
	}
	for _, v := range values {
		c.record = append(c.record, Cell(v))
	}
	return c.out.Write(c.record)
}

func (c *csvWriter) Close() error {
	c.out.Flush()
	return c.out.Error()
}

// Write writes rows as CSV. Unless labels is nil, each row starts with its label.
func Write(w io.Writer, header, labels []string, rows [][]float64) error {
	out := NewWriter(w, "", header)
	for i, row := range rows {
		var own []any
		if labels != nil {
			own = []any{labels[i]}
		}
		if err := out.Write(own, row); err != nil {
			return err
		}
	}
	return out.Close()
}
