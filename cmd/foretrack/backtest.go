package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
)

func (a *app) backtestCommand() *cobra.Command {
	var settings foretrack.BacktestSettings
	var predictors []string
	cmd := &cobra.Command{
		Use:   "backtest DATA",
		Short: "Score predictors by rolling forecasts",
		Long: "Score predictors by rolling forecasts: each row is forecast from the rows before it, and only then learned.\n" +
			"MASE, the scaled CRPS and the scaled quantile loss (SQL) are free of each column's unit.\n" +
			"A seasonal naive forecast is scored for comparison.",
		Example: "  foretrack backtest examples/data/sea-temperature.csv --start 360 --predictor persistence --predictor tcn",
		Args:    one("a data file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkDistinct(args[0], a.report); err != nil {
				return err
			}
			return a.backtest(cmd.Context(), args[0], predictors, settings)
		},
	}
	cmd.Flags().StringArrayVar(&predictors, "predictor", []string{"persistence", catalog.DefaultPredictor}, predictorHelp+"; may be repeated")
	countFlag(cmd.Flags(), &settings.Start, "start", 0, 1, "rows to learn before the first forecast (default half of them)")
	countFlag(cmd.Flags(), &settings.Horizon, "horizon", 1, 1, "how many steps ahead each scored forecast is made")
	cmd.Flags().BoolVar(&settings.AllSteps, "all-steps", false, "score every step from 1 to the horizon, and not only the last")
	countFlag(cmd.Flags(), &settings.Stride, "stride", 1, 1, "rows from one origin of a forecast to the next")
	countFlag(cmd.Flags(), &settings.Windows, "windows", 0, 1, "in place of --start, use only this many origins at the end of each series")
	countFlag(cmd.Flags(), &settings.Refit, "refit", 0, 0, "train a panel's network again at every Nth origin, or for 0 never")
	cmd.MarkFlagsMutuallyExclusive("start", "windows")
	levelFlag(cmd.Flags(), (*level)(&settings.Level))
	a.extraFlags(cmd.Flags())
	a.seriesFlags(cmd, &settings.Seasons, &settings.Floor, &settings.Cap)
	a.reportFlag(cmd, "forecasts", "also write the scored forecasts to this CSV or .parquet `FILE`")
	a.tableFlags(cmd)
	a.plotFlag(cmd, "the forecasts, and an ensemble's weights,")
	return cmd
}

func (a *app) backtest(ctx context.Context, path string, predictors []string, settings foretrack.BacktestSettings) error {
	a.table.Causal = true
	data, err := a.readSeries(path, predictors...)
	if err != nil {
		return err
	}
	settings.Seed, settings.Workers, settings.Missing = a.seed, a.workers, series.Missing(a.table.Missing)
	report := series.Backtest{Data: data, Settings: settings, Extras: a.extras}
	for i := 0; i < len(predictors) && err == nil; i++ {
		var trial series.Trial
		trial, err = a.tryPredictor(ctx, predictors[i], data, settings)
		if forecasts, _ := trial.Count(); forecasts > 0 {
			report.Trials = append(report.Trials, trial)
		}
	}
	if report.Trials == nil {
		return err
	}
	if err == nil && !slices.Contains(predictors, series.Baseline) {
		baseline, failure := a.tryPredictor(ctx, series.Baseline, data, settings)
		if failure == nil {
			report.Baseline = &baseline
		} else if err = ctx.Err(); err == nil {
			a.note("%s is not scored: %v", series.Baseline, failure)
		}
	}
	a.noteAll(report.Notes())
	write := func(w io.Writer) error { return report.WriteTable(w, a.report) }
	return errors.Join(err, a.printBacktest(report), a.draw(report.Panels), a.saveReport(write))
}

func (a *app) tryPredictor(ctx context.Context, predictor string, data series.Data, settings foretrack.BacktestSettings) (series.Trial, error) {
	var finish func()
	settings.Predictor = predictor
	settings.Progress, finish = a.growingProgress(predictor)
	defer finish()
	start := time.Now()
	results, overall, err := foretrack.BacktestMany(ctx, data.Timed(0), settings)
	return series.Trial{Predictor: predictor, Results: results, Overall: overall, Seconds: time.Since(start).Seconds()}, series.Explain(err)
}

func (a *app) printBacktest(report series.Backtest) error {
	if a.json {
		return a.printJSON(report.JSON())
	}
	overall, columns := report.Tables(figure)
	if err := a.printTable("", overall); err != nil || columns == nil {
		return err
	}
	fmt.Fprintln(a.stdout)
	return a.printTable("", columns)
}
