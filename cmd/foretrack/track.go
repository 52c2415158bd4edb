package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/catalog"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/job"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
)

type trackFlags struct {
	job.Track
	path, bounds string
	skip, runs   int
	noBaseline   bool
}

func (a *app) trackCommand() *cobra.Command {
	var f trackFlags
	cmd := &cobra.Command{
		Use:   "track",
		Short: "Follow a moving optimum, beside the same optimizer without prediction",
		Example: "  foretrack track\n" +
			"  foretrack track --problem dsb:dim=5,landscape=rastrigin --predictor lstm --skip 100 --plot track.png\n" +
			"  foretrack track --path examples/data/sunspots.csv --bounds 0:250",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := a.prepareTrack(&f, cmd.Flags().Changed); err != nil {
				return err
			}
			return a.track(cmd.Context(), f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Problem, "problem", catalog.DefaultProblem, "the problem `SPEC`")
	flags.StringVar(&f.Optimizer, "optimizer", catalog.DefaultOptimizer, "the optimizer `SPEC`")
	flags.StringVar(&f.Predictor, "predictor", catalog.DefaultPredictor, predictorHelp+", or none")
	flags.StringVar(&f.Reinit, "reinit", "", "the `NAME` of the re-initialization (default pUNC, or nRND without a predictor)")
	flags.StringVar(&f.path, "path", "", "move the landscape that --problem names along the rows of this `FILE`")
	flags.StringVar(&f.bounds, "bounds", "", "the box to search: `LO:HI`, or one such pair for each dimension, with commas")
	countFlag(flags, &f.Periods, "periods", 200, 1, "periods between changes; with --path, all its rows unless given")
	countFlag(flags, &f.Generations, "generations", 30, 1, "generations in a period")
	countFlag(flags, &f.Evaluations, "evaluations", 0, 1, "evaluations in a period, in place of --generations")
	countFlag(flags, &f.skip, "skip", 0, 0, "first periods to leave out of the scores")
	countFlag(flags, &f.runs, "runs", 1, 1, "runs to average, on successive seeds")
	flags.BoolVar(&f.noBaseline, "no-baseline", false, "do not also run without prediction")
	cmd.MarkFlagsMutuallyExclusive("generations", "evaluations")
	a.plotFlag(cmd, "the errors and the path")
	return cmd
}

// prepareTrack settles the flags that depend on each other.
func (a *app) prepareTrack(f *trackFlags, given func(flag string) bool) (err error) {
	dim := 0
	if f.path != "" {
		data, err := a.readTable(f.path)
		if err != nil {
			return err
		}
		if f.Path, dim = data.Rows, len(data.Columns); !given("periods") {
			f.Periods = len(f.Path)
		}
		if !given("problem") {
			f.Problem = "sphere"
		}
	}
	if f.bounds != "" {
		if f.path == "" {
			return spec.Errorf("--bounds goes with --path: a built-in problem has its own")
		}
		if f.Bounds, err = parseBounds(f.bounds, dim); err != nil {
			return err
		}
	}
	if f.skip >= f.Periods {
		return spec.Errorf("--skip is %d, but must be below the %d periods", f.skip, f.Periods)
	}
	if f.runs > maxRuns {
		return spec.Errorf("--runs is %d, but the limit is %d", f.runs, maxRuns)
	}
	return nil
}

const maxRuns = 10_000

func (a *app) track(ctx context.Context, f trackFlags) error {
	variants := []catalog.Tracking{f.Tracking}
	if !f.noBaseline {
		variants = append(variants, f.Baseline())
	}
	outcomes := make([][]job.Tracked, len(variants)) // by variant and run
	for v := range outcomes {
		outcomes[v] = make([]job.Tracked, f.runs)
	}
	bar := a.progress("tracking", len(variants)*f.runs*f.Periods)
	f.Progress = func(bench.Run) error { return bar.Add(1) }
	if f.Workers = a.workers; f.runs > 1 {
		f.Workers = 1
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	err := parallel.For(a.workers, len(variants)*f.runs, func(_, i int) (err error) {
		j, v, run := f.Track, i%len(variants), i/len(variants)
		j.Tracking, j.Seed = variants[v], a.seed+uint64(run)
		if outcomes[v][run], err = j.Run(ctx); err != nil {
			cancel(err)
		}
		return context.Cause(ctx)
	})
	_ = bar.Finish()
	if len(outcomes[0][0].Run) == 0 {
		return err
	}
	return errors.Join(err, a.printTrack(f, outcomes), a.draw(func() []chart.Panel { return trackPanels(f, outcomes) }))
}
