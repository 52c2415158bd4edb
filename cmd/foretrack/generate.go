package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/table"
)

func (a *app) generateCommand() *cobra.Command {
	var periods int
	cmd := &cobra.Command{
		Use:     "generate SPEC",
		Short:   "Write the path of a problem's optimum as CSV",
		Example: "  foretrack generate dsb:dim=3,noise=0.1 --periods 300 > path.csv",
		Args:    one("a problem such as dsb:dim=10"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.generate(args[0], periods) },
	}
	periodsFlag(cmd.Flags(), &periods, 500, "rows to write")
	a.plotFlag(cmd, "the path")
	return cmd
}

func (a *app) generate(specText string, periods int) error {
	rows, err := problem.Path(specText, problem.Options{Periods: periods, Seed: a.seed})
	if err != nil {
		return err
	}
	columns := make([]string, len(rows[0]))
	for j := range columns {
		columns[j] = fmt.Sprint("x", j+1)
	}
	if a.json {
		err = a.printJSON(map[string]any{"columns": columns, "rows": rows})
	} else {
		err = table.Write(a.stdout, columns, nil, rows)
	}
	if err != nil {
		return err
	}
	return a.draw(func() []chart.Panel { return series.PathPanels(specText, &table.Table{Columns: columns, Rows: rows}) })
}
