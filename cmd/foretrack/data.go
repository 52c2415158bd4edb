package main

import (
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/models"
)

// tableFlags adds the flags of a command that reads a table.
func (a *app) tableFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &a.table
	flags.StringSliceVar(&o.Time, "time", nil, "the time column's `NAME` or number, several such as year,quarter, or none")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the `NAMES` or numbers of the columns to use (default all that hold numbers)")
	flags.StringVar(&o.Missing, "missing", "error", "`HOW` to treat missing values and times: error, interpolate, previous or drop")
	flags.StringVar(&o.Uneven, "uneven", "error", "`HOW` to treat repeated or uneven times: error, or keep each row as one step")
	flags.StringVar(&o.Separator, "separator", "", "the `NAME` of the separator: comma, semicolon, tab, pipe, space or none")
	flags.StringVar(&o.Decimal, "decimal", "", "the `NAME` of the decimal mark: point or comma")
	flags.StringVar(&o.Dates, "dates", "", "the `ORDER` in dates such as 01/02/2024: dmy or mdy")
	flags.StringVar(&o.Header, "header", "", "`WHETHER` the columns have names: yes or no")
	flags.StringVar(&o.Sheet, "sheet", "", "the `NAME` of the sheet in an xlsx file, or of the array in an npz file")
}

// readTable reads standard input if the path is "-".
func (a *app) readTable(path string) (*table.Table, error) {
	var t *table.Table
	done := make(chan error, 1)
	go func() {
		var err error
		if path != "-" {
			t, err = table.Read(path, a.table)
		} else if t, err = table.Parse(a.stdin, a.table); err != nil {
			err = fmt.Errorf("standard input: %w", err)
		}
		done <- err
	}()
	select {
	case <-a.interrupted: // a read cannot be cancelled
		return nil, context.Canceled
	case err := <-done:
		if err != nil {
			return nil, err
		}
	}
	for _, note := range t.Notes {
		a.note("%s: %s", path, note)
	}
	return t, nil
}

func (a *app) modelOptions() models.Options { return models.Options{Seed: a.seed, Workers: a.workers} }

// seen returns how many of the table's first rows a stored model has observed
// already: those up to where its history ends.
func (a *app) seen(model *models.Model, t *table.Table) (int, error) {
	info := model.Info()
	if info.Rows == 0 {
		return 0, nil
	}
	if info.Dim != len(t.Columns) {
		return 0, fmt.Errorf("the model has %d columns %q, but the data has %d %q", info.Dim, info.Columns, len(t.Columns), t.Columns)
	}
	if !slices.Equal(info.Columns, t.Columns) && slices.Equal(slices.Sorted(slices.Values(info.Columns)), slices.Sorted(slices.Values(t.Columns))) {
		return 0, fmt.Errorf("the model has its columns in the order %q, but the data has %q", info.Columns, t.Columns)
	}
	// One or two equal rows at the start of new data may be chance.
	least := min(len(info.History), len(t.Rows), 3)
	for end := min(len(t.Rows), info.Rows); end >= least; end-- {
		n := min(end, len(info.History))
		if slices.EqualFunc(t.Rows[end-n:end], info.History[len(info.History)-n:], slices.Equal) {
			return end, nil
		}
	}
	a.note("the data does not hold the end of the model's history, so it is taken to come after it")
	return 0, nil
}

func (a *app) noteDropped(model *models.Model) {
	for _, m := range model.Members() {
		if m.Failure != "" {
			a.note("the member %s failed and was dropped: %s", m.Name, m.Failure)
		}
	}
}
