package main

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/wire"
)

// pastFlags adds those flags of a table that do not assume a series.
func (a *app) pastFlags(cmd *cobra.Command) {
	var all cobra.Command
	a.tableFlags(&all)
	for _, name := range []string{"columns", "separator", "decimal", "header", "sheet"} {
		cmd.Flags().AddFlag(all.Flags().Lookup(name))
	}
}

// readPast returns the evaluations of a table or a log that lie within the bounds.
func (a *app) readPast(path string, bounds dynopt.Bounds) ([]logEntry, error) {
	entries, err := a.pastEntries(path, bounds.Dim())
	if err != nil {
		return nil, err
	}
	all := len(entries)
	if entries = slices.DeleteFunc(entries, func(e logEntry) bool { return !e.within(bounds) }); len(entries) == 0 {
		return nil, fmt.Errorf("%s: none of its %d evaluations lies within the bounds", path, all)
	}
	if len(entries) < all {
		a.note("%s: %d of the %d evaluations lie outside the bounds, and are left out", path, all-len(entries), all)
	}
	return entries, nil
}

func (a *app) pastEntries(path string, dim int) ([]logEntry, error) {
	if isLog(path) {
		log, err := readLog(path)
		if err != nil {
			return nil, err
		}
		if len(log.header.Lower) != dim {
			return nil, fmt.Errorf("%s has %d dimensions, but the objective has %d", path, len(log.header.Lower), dim)
		}
		return append(log.header.Past, log.entries...), nil
	}
	// The rows have no order: "time" may be a coordinate, and no row can fill another's gap.
	a.table.Time, a.table.Missing = []string{"none"}, "drop"
	data, err := a.readTable(path)
	if err != nil {
		return nil, err
	}
	if len(data.Columns) != dim+1 {
		return nil, fmt.Errorf("%s has the %d columns %q, but must have %d coordinates and then the value: choose them with --columns",
			path, len(data.Columns), data.Columns, dim)
	}
	a.note("%s: the coordinates are %q, and the value is %q (--columns)", path, data.Columns[:dim], data.Columns[dim])
	entries := make([]logEntry, len(data.Rows))
	for i, row := range data.Rows {
		entries[i] = logEntry{row[:dim], wire.Number(row[dim])}
	}
	return entries, nil
}
