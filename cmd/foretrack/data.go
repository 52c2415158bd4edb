package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/models"
)

// tableFlags adds the flags of a command that reads a table.
func (a *app) tableFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &a.table
	flags.StringSliceVar(&o.Time, "time", nil, "the time column's `NAME` or number, several such as year,quarter, or none")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the `NAMES` or numbers of the columns to use (default all that hold numbers)")
	flags.StringSliceVar(&o.ID, "id", nil, "the `NAMES` or numbers of the columns that tell the series of a long table apart, or none")
	flags.StringVar(&o.Missing, "missing", "auto", "`HOW` to treat missing values and times: auto fills a few; or error, interpolate, previous or drop")
	flags.StringVar(&o.Absent, "absent", "auto", "`WHAT` a time with no row is: zero, missing, or auto for zero in a sum and in a count that is never 0")
	flags.StringVar(&o.Uneven, "uneven", "auto", "`HOW` to treat uneven times: auto puts readings on an even step; or error, or keep each row as one step")
	flags.StringVar(&o.Every, "every", "", "the `STEP` into which to combine the rows, such as 15min, day, week or month")
	flags.StringVar(&o.Aggregate, "aggregate", "", "`HOW` to combine the rows of one step or time: sum, mean or last")
	flags.StringVar(&o.SeriesIn, "series-in", "", "`WHERE` the series are: in rows or in columns")
	flags.StringVar(&o.Separator, "separator", "", "the `NAME` of the separator: comma, semicolon, tab, pipe, space or none")
	flags.StringVar(&o.Decimal, "decimal", "", "the `NAME` of the decimal mark: point or comma")
	flags.StringVar(&o.Dates, "dates", "", "the `ORDER` in dates such as 01/02/2024: dmy or mdy")
	flags.StringVar(&o.Header, "header", "", "`WHETHER` the columns have names: yes or no")
	flags.StringVar(&o.Sheet, "sheet", "", "the `NAME` of the sheet in an xlsx file, the array in an npz file, or the file in a zip archive")
}

// seriesFlags adds the flags that say what is known about a series.
func (a *app) seriesFlags(cmd *cobra.Command, seasons *[]int, floor, ceiling **float64) {
	flags := cmd.Flags()
	flags.StringSliceVar(&a.table.Inputs, "inputs", nil, "the `NAMES` or numbers of the columns that are known ahead, such as price,holiday (default a model file's)")
	flags.IntSliceVar(seasons, "season", nil, "the season `LENGTHS` in rows, such as 12 or 24,168, or 1 for none (default found from the data)")
	bound := func(target **float64) func(string) error {
		return func(text string) error {
			v, err := strconv.ParseFloat(text, 64)
			if err != nil || math.IsNaN(v) {
				return errors.New("it must be a number")
			}
			*target = &v
			return nil
		}
	}
	flags.Func("floor", "the least `VALUE` of forecasts and intervals (default 0 for values that rest at zero; -inf for none)", bound(floor))
	flags.Func("cap", "the greatest `VALUE` of forecasts and intervals", bound(ceiling))
}

// unlessInterrupted returns at once on Ctrl-C, and leaves behind work that cannot be cancelled.
func (a *app) unlessInterrupted(work func() error) error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	select {
	case <-a.interrupted:
		return context.Canceled
	case err := <-done:
		return err
	}
}

// spareMemory makes the collector run more often until its result is called. By default it lets the heap grow to twice what is in use.
func spareMemory() (restore func()) {
	before := debug.SetGCPercent(20)
	return func() { debug.SetGCPercent(before) }
}

// readTable reads standard input if the path is "-".
func (a *app) readTable(path string) (*table.Table, error) { return a.readTableAs(path, a.table) }

func (a *app) readTableAs(path string, options table.Options) (*table.Table, error) {
	defer spareMemory()()
	var t *table.Table
	err := a.unlessInterrupted(func() (err error) {
		if path != "-" {
			t, err = table.Read(path, options)
		} else if t, err = table.Parse(a.stdin, options); err != nil {
			err = fmt.Errorf("standard input: %w", err)
		}
		return err
	})
	if err != nil {
		return nil, series.Explain(err)
	}
	for _, note := range t.Notes {
		a.note("%s: %s", path, note)
	}
	return t, nil
}

// readSeries reads a table for some predictors. For a model file, the series of a long
// table become the columns of one, as they did in its training.
func (a *app) readSeries(path string, predictors ...string) (series.Data, error) {
	if err := a.checkPredictors(predictors...); err != nil {
		return series.Data{}, err
	}
	isModel := func(text string) bool { return catalog.IsModelFile(text) && !isNetworkFile(text) }
	a.table.KeepGaps, a.table.KeepPanel = true, !slices.ContainsFunc(predictors, isModel)
	a.table.LoneID = a.table.KeepPanel && slices.ContainsFunc(predictors, isNetworkFile)
	t, err := a.readTable(path)
	if err != nil {
		return series.Data{}, err
	}
	return series.New(t), nil
}

// checkPredictors refuses a wrong spec before any time is spent. Without --inputs, it takes those of a model file.
func (a *app) checkPredictors(predictors ...string) error {
	for _, text := range predictors {
		model, err := catalog.Predictor(text, 0, a.modelOptions())
		if err != nil {
			return err
		}
		if a.table.Inputs == nil {
			a.table.Inputs = model.Info().Inputs
		}
	}
	return nil
}

func (a *app) modelOptions() models.Options { return models.Options{Seed: a.seed, Workers: a.workers} }

// growingProgress returns a callback that draws a bar whose total may change, and a function that removes the bar.
func (a *app) growingProgress(label string) (report func(done, total int), finish func()) {
	if a.lines {
		return a.progressLines(label), func() {}
	}
	bar := a.progress(label, 1)
	report = func(done, total int) {
		bar.ChangeMax(total)
		_ = bar.Set(done)
	}
	return report, func() { _ = bar.Finish() }
}

func (a *app) noteAll(notes []string) {
	for _, note := range notes {
		a.note("%s", note)
	}
}
