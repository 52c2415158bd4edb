// Package table reads and writes series as files.
package table

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
)

// A Table is a series of rows, oldest first.
type Table struct {
	Columns []string
	Rows    [][]float64
	// Notes say what was assumed about the file.
	Notes []string
}

var timeNames = []string{"time", "date", "year", "month", "period", "step"}

// Read reads a CSV file with a header. A first column with a name such as "date" is left out.
func Read(path string) (*Table, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	t, err := parse(f)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

func parse(r io.Reader) (*Table, error) {
	records, err := csv.NewReader(r).ReadAll()
	if err != nil {
		return nil, err
	}
	if len(records) < 2 {
		return nil, errors.New("there are no rows below the header")
	}
	t, first := &Table{}, 0
	if len(records[0]) > 1 && slices.Contains(timeNames, strings.ToLower(records[0][0])) {
		first = 1
	}
	t.Columns = records[0][first:]
	for i, record := range records[1:] {
		row := make([]float64, len(t.Columns))
		for j, cell := range record[first:] {
			if row[j], err = strconv.ParseFloat(strings.TrimSpace(cell), 64); err != nil || !(math.Abs(row[j]) <= limit.MaxValue) {
				return nil, fmt.Errorf("line %d, column %q: %q is not a number", i+2, t.Columns[j], cell)
			}
		}
		t.Rows = append(t.Rows, row)
	}
	return t, nil
}
