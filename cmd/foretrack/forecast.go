package main

import (
	"cmp"
	"context"
	"io"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/models"
)

func (a *app) forecastCommand() *cobra.Command {
	var settings foretrack.ForecastSettings
	var share level
	cmd := &cobra.Command{
		Use:   "forecast DATA",
		Short: "Forecast the next rows of a series, with intervals",
		Long: "Forecast the next rows of a series, with intervals. The table has a column or a row for each series, or id columns\n" +
			"beside a time and values, as in unique_id,ds,y. A model file first learns the rows that it has not seen.",
		Example: "  foretrack forecast examples/data/sea-temperature.csv --horizon 12 --plot sea.png",
		Args:    one("a data file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !cmd.Flags().Changed("horizon") {
				settings.Horizon = 0 // the data decides
			}
			return a.unlessInterrupted(func() error { return a.forecast(cmd.Context(), args[0], settings, float64(share)) })
		},
	}
	cmd.Flags().StringVar(&settings.Predictor, "predictor", catalog.DefaultPredictor, predictorHelp)
	countFlag(cmd.Flags(), &settings.Horizon, "horizon", 1, 1, "steps to forecast; with --inputs, all rows at the end that have no value unless given")
	levelFlag(cmd.Flags(), &share)
	a.extraFlags(cmd.Flags())
	a.seriesFlags(cmd, &settings.Seasons, &settings.Floor, &settings.Cap)
	a.tableFlags(cmd)
	cmd.Flags().StringVarP(&a.report, "out", "o", "", "write the forecast to this `FILE`, as Parquet if its name ends in .parquet")
	a.plotFlag(cmd, "the forecast and its band")
	return cmd
}

func (a *app) forecast(ctx context.Context, path string, settings foretrack.ForecastSettings, share float64) error {
	if err := cmp.Or(limit.Horizon(max(settings.Horizon, 1)), checkDistinct(path, a.report)); err != nil {
		return err
	}
	if a.json && table.IsParquet(a.report) {
		return spec.Errorf("%s would be Parquet, so it cannot take --json", a.report)
	}
	data, err := a.readSeries(path, settings.Predictor)
	if err != nil {
		return err
	}
	settings.Horizon = cmp.Or(settings.Horizon, data.Ahead(), 1)
	if data.Cells(settings.Horizon) > 4e6 || data.Rows() > series.BatchRows {
		defer spareMemory()()
	}
	batches := data.Batches(series.BatchRows)
	if models.TrainsOnPanel(settings.Predictor, 2, settings.Horizon) { // one network learns from all series
		batches = []series.Data{data}
	}
	if len(batches) > 1 {
		a.note("the series are forecast in %d batches, and what a predictor learns across series it learns from each batch", len(batches))
	}
	var finish func()
	settings.Seed, settings.Workers, settings.Missing = a.seed, a.workers, series.Missing(a.table.Missing)
	settings.Progress, finish = a.growingProgress("forecasting")
	results, err := series.ForecastAll(ctx, batches, settings)
	finish()
	if err != nil {
		return series.Explain(err)
	}
	forecast := series.Forecast{Data: data, Results: results, Settings: settings, Level: share, Extras: a.extras}
	a.noteAll(forecast.Notes())
	write := func(w io.Writer) error { return forecast.WriteTable(ctx, w, a.report) }
	if a.json {
		write = func(w io.Writer) error { return forecast.WriteJSON(ctx, w) }
	}
	if a.report == "" {
		err = write(a.stdout)
	}
	if err := cmp.Or(err, a.saveReport(write)); err != nil {
		return err
	}
	return a.draw(forecast.Panels)
}
