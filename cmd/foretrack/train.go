package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

const predictorHelp = "a predictor `SPEC`, or a model file"

func (a *app) trainCommand() *cobra.Command {
	var settings foretrack.TrainSettings
	var out string
	cmd := &cobra.Command{
		Use:   "train DATA",
		Short: "Fit a predictor to a series and save it",
		Long: "Fit a predictor to a series and save it. Ctrl-C ends the training early, and still saves.\n" +
			"With --horizon, a network is trained on all series at once, and its file forecasts any series.\n" +
			"Such a file as the predictor is fine-tuned.",
		Example: "  foretrack train examples/data/sunspots.csv --predictor lstm -o sunspots.safetensors",
		Args:    one("a data file"),
		RunE:    func(cmd *cobra.Command, args []string) error { return a.train(cmd.Context(), args[0], out, settings) },
	}
	cmd.Flags().StringVar(&settings.Predictor, "predictor", catalog.DefaultPredictor, predictorHelp)
	cmd.Flags().StringVarP(&out, "out", "o", "", "the model `FILE` to write")
	countFlag(cmd.Flags(), &settings.Horizon, "horizon", 0, 0, "steps that the predictor will be asked for")
	countFlag(cmd.Flags(), &settings.Steps, "steps", 0, 0, "most training steps of a network with --horizon (default its setting)")
	cmd.Flags().Float64Var(&settings.Rate, "rate", 0, "the learning `RATE` of a network with --horizon (default its setting)")
	cmd.Flags().StringVar(&settings.Checkpoint, "checkpoint", "", "a `FILE` that keeps the training of a network with --horizon; the same command resumes from it")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
	a.seriesFlags(cmd, &settings.Seasons, &settings.Floor, &settings.Cap)
	a.tableFlags(cmd)
	a.plotFlag(cmd, "the loss")
	return cmd
}

func (a *app) train(ctx context.Context, path, out string, settings foretrack.TrainSettings) error {
	if err := errors.Join(store.CheckTarget(out), checkDistinct(path, out), checkDistinct(path, settings.Checkpoint)); err != nil {
		return err
	}
	settings.Seed, settings.Workers, settings.Missing = a.seed, a.workers, series.Missing(a.table.Missing)
	switch {
	case settings.Checkpoint != "" && filepath.Clean(settings.Checkpoint) == filepath.Clean(out):
		return spec.Errorf("%s cannot be both the checkpoint and the result", out)
	case trainsNetwork(settings):
		return a.trainNetwork(ctx, path, out, settings)
	case settings.Steps != 0 || settings.Rate != 0 || settings.Checkpoint != "":
		return spec.Errorf("--steps, --rate and --checkpoint need a network that trains on a panel, such as --predictor tcn --horizon 12")
	}
	if models.TrainsOnPanel(settings.Predictor, 2, 1) {
		a.note("without --horizon the model serves only this table; with it, one network learns any panel and forecasts any series")
	}
	return a.trainModel(ctx, path, out, settings.ForecastSettings)
}

func (a *app) trainModel(ctx context.Context, path, out string, settings foretrack.ForecastSettings) error {
	if err := a.checkPredictors(settings.Predictor); err != nil {
		return err
	}
	a.table.KeepGaps = true
	data, err := a.readTable(path)
	if err != nil {
		return err
	}
	var finish func()
	settings.Progress, finish = a.growingProgress("training")
	start := time.Now()
	whole := series.New(data).Series()[0]
	whole.Name = path
	trained, err := foretrack.Train(ctx, whole, settings)
	finish()
	if trained.Model == nil {
		return series.Explain(err)
	}
	info := trained.Model.Info()
	a.noteAll(append(trained.Notes, series.SeasonNotes(info.Seasons)...))
	if err := trained.Model.Save(out); err != nil {
		return err
	}
	seconds := time.Since(start).Seconds()
	if a.json {
		result := map[string]any{"file": out, "predictor": info.Spec, "rows": info.Rows, "columns": info.Columns, "seconds": seconds}
		if info.Seasons != nil {
			result["seasons"] = info.Seasons
		}
		if trained.Checks != nil {
			result["losses"] = lossesOf(trained.Checks)
		}
		err = a.printJSON(result)
	} else {
		_, err = fmt.Fprintf(a.stdout, "Fitted %s to %d × %d values in %.1f s, and saved it as %s\n", settings.Predictor, info.Rows, info.Dim, seconds, out)
	}
	return errors.Join(err, a.draw(func() []chart.Panel { return series.LossPanels(settings.Predictor, trained.Checks, data) }), ctx.Err())
}

func checkDistinct(in, out string) error {
	a, errIn := os.Stat(in)
	b, errOut := os.Stat(out)
	if errIn == nil && errOut == nil && os.SameFile(a, b) {
		return spec.Errorf("%s is the data, and would be overwritten", out)
	}
	return nil
}
