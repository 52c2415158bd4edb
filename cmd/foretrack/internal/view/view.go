// Package view turns the results of jobs into what the command prints and draws.
package view

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"text/tabwriter"

	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/wire"
)

// A Report is one result, both as JSON and as text. Each part of the text may be empty.
type Report struct {
	JSON  any
	Title string
	Rows  [][]string // a table
	Text  string     // whole lines, after the table
}

// Write prints the report in one of its forms. The parts of the text have blank lines between them.
func (r Report) Write(out io.Writer, asJSON bool) error {
	if asJSON {
		encoder := json.NewEncoder(out)
		encoder.SetEscapeHTML(false)
		return encoder.Encode(r.JSON)
	}
	w := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	if r.Title != "" {
		fmt.Fprintf(w, "%s\n\n", strings.Map(wire.Printable, r.Title))
	}
	for _, row := range r.Rows {
		fmt.Fprintln(w, strings.Map(wire.Printable, strings.TrimRight(strings.Join(row, "\t"), "\t")))
	}
	if r.Rows != nil && r.Text != "" {
		fmt.Fprintln(w)
	}
	fmt.Fprint(w, strings.Map(wire.Printable, r.Text))
	return w.Flush()
}

// Figure formats a measure for people.
func Figure[F ~float64](v F) string {
	if !ranking.Finite(float64(v)) {
		return "-"
	}
	return fmt.Sprintf("%.4g", float64(v))
}

// meanOf returns the mean of a measure over the items for which it is not NaN.
func meanOf[T any](items []T, measure func(T) float64) wire.Number {
	var sum, count float64
	for _, item := range items {
		if v := measure(item); !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	return wire.Number(sum / count)
}
