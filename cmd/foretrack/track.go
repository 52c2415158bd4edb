package main

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/replay"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table"
)

type trackFlags struct {
	foretrack.TrackSettings
	problem            problemFlags
	path, changes      string
	context            string
	skip               int
	axes               []int
	noBaseline, stream bool
	live               liveFlags
}

func (a *app) trackCommand() *cobra.Command {
	var f trackFlags
	cmd := &cobra.Command{
		Use:   "track",
		Short: "Follow a moving optimum, and compare with the same optimizer without prediction",
		Long: "Follow a moving optimum, and compare with the same optimizer without prediction.\n" +
			"A period is the time between two changes of the objective.",
		Example: "  foretrack track\n" +
			"  foretrack track --objective 'python3 drift.py' --bounds -5:5,0:1 --evaluations 40 --stream\n" +
			"  foretrack track --report run.html\n" +
			"  foretrack track --live --problem boiler\n" +
			"  foretrack track --problem dsb:dim=5,landscape=rastrigin --optimizer es --predictor lstm --skip 100 --plot track.png\n" +
			"  foretrack track --path examples/data/sunspots.csv --bounds 0:250",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			problem, err := a.prepareTrack(cmd, &f)
			if err != nil {
				return err
			}
			if f.live.on {
				return a.trackLive(cmd.Context(), problem, f)
			}
			return a.track(cmd.Context(), problem, f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.problem.benchmark, "problem", "", "the `SPEC` of a built-in problem (default arm; dsb with --generations, --reinit, a model file, or an optimizer other than auto and quadratic)")
	flags.StringVar(&f.Optimizer, "optimizer", "", "the optimizer `SPEC` (default auto; es with --generations or --reinit)")
	flags.StringVar(&f.Predictor, "predictor", "", predictorHelp+", or none (default auto; kalman for multi-swarms and kmut)")
	flags.StringVar((*string)(&f.Reinit), "reinit", "", "the `NAME` of the re-initialization, which places new points after a change (default pUNC, or nRND without a predictor)")
	flags.StringVar(&f.path, "path", "", "move the landscape that --problem names along the rows of this `FILE`")
	flags.StringVar(&f.context, "context", "", "predict from this `FILE`, which has a row for each period with what is known as it begins")
	periodsFlag(flags, &f.Periods, 200, "periods to run; with --path or --context, all its rows unless given")
	countFlag(flags, &f.Evaluations, "evaluations", 0, 1, "evaluations in a period (default the problem's own budget, or 30 generations)")
	countFlag(flags, &f.Generations, "generations", 0, 1, "generations in a period, in place of --evaluations; for auto and quadratic, each is 100 evaluations")
	countFlag(flags, &f.skip, "skip", 0, 0, "first periods to leave out of the scores")
	countFlag(flags, &f.Runs, "runs", 1, 1, "runs to average, on successive seeds")
	flags.BoolVar(&f.noBaseline, "no-baseline", false, "do not also run without prediction")
	flags.BoolVar(&f.stream, "stream", false, "print the recommended point of each period as it ends, as a line of JSON")
	flags.StringVar(&f.Checkpoint, "checkpoint", "", "save the progress in this `FILE`, and resume from it")
	f.problem.register(cmd, time.Minute)
	f.live.register(cmd)
	flags.StringVar(&f.changes, "changes", "scheduled", "`HOW` the objective's periods end: scheduled, announced by it, or detected from its values")
	flags.Float64Var(&f.Tolerance, "tolerance", 0, "with --changes detected, the largest difference in a value that is only noise")
	cmd.MarkFlagsMutuallyExclusive("generations", "evaluations")
	cmd.MarkFlagsMutuallyExclusive("objective", "path")
	a.reportFlag(cmd, "report", "write a replay of the first run to this HTML `FILE`")
	flags.IntSliceVar(&f.axes, "report-axes", nil, "the `NUMBERS` of the two variables that the replay shows at first, such as 1,3")
	a.tableFlags(cmd)
	a.plotFlag(cmd, "the errors and the path")
	return cmd
}

// prepareTrack checks the flags that depend on each other, and returns the problem.
func (a *app) prepareTrack(cmd *cobra.Command, f *trackFlags) (foretrack.Problem, error) {
	problem, err := f.problem.parse(cmd)
	if err != nil {
		return problem, err
	}
	if err := f.live.check(cmd, &f.Periods); err != nil {
		return problem, err
	}
	changes, err := spec.Choose("--changes", f.changes, []string{"scheduled", "announced", "detected"})
	if err != nil {
		return problem, err
	}
	f.Changes = foretrack.Changes(changes)
	if f.Changes != foretrack.Scheduled && problem.Command == "" {
		return problem, spec.Errorf("--changes goes with --objective: a built-in problem changes on schedule")
	}
	if f.path != "" {
		if err := a.readPath(cmd, f, &problem); err != nil {
			return problem, err
		}
	}
	if f.context != "" {
		if err := a.readContext(cmd, f); err != nil {
			return problem, err
		}
	}
	if f.skip >= f.Periods {
		return problem, spec.Errorf("--skip is %d, but must be below the %d periods", f.skip, f.Periods)
	}
	return problem, cmp.Or(checkRuns(f.Runs), a.prepareAxes(f, problem))
}

// prepareAxes makes --report-axes count from 0.
func (a *app) prepareAxes(f *trackFlags, problem foretrack.Problem) error {
	if f.axes != nil && a.report == "" {
		return spec.Errorf("--report-axes goes with --report")
	}
	for i := range f.axes {
		f.axes[i]--
	}
	if f.live.on {
		return replay.CheckLiveAxes(f.axes, problem)
	}
	return replay.CheckAxes(f.axes, problem, f.TrackSettings)
}

func (a *app) readPath(cmd *cobra.Command, f *trackFlags, problem *foretrack.Problem) error {
	data, err := a.readTable(f.path)
	if err != nil {
		return err
	}
	problem.Path = data.Rows
	if !cmd.Flags().Changed("periods") {
		f.Periods = len(data.Rows)
	}
	if cmd.Flags().Changed("bounds") {
		problem.Bounds, err = parseBounds(f.problem.bounds, len(data.Columns))
	}
	return err
}

// readContext takes the rows of a file as they stand, since each belongs to one period. A column
// of times is context too. If there is a path, the flags for tables describe that.
func (a *app) readContext(cmd *cobra.Command, f *trackFlags) error {
	options := a.table
	if f.path != "" {
		options = table.Options{}
	}
	options.Time, options.ID = []string{"none"}, []string{"none"}
	if options.Missing == "" || options.Missing == "auto" || options.Missing == "drop" {
		options.Missing = "error"
	}
	data, err := a.readTableAs(f.context, options)
	if err != nil {
		return err
	}
	f.Context = data.Rows
	if !cmd.Flags().Changed("periods") && f.path == "" {
		f.Periods = len(data.Rows)
	}
	return nil
}

func (a *app) track(ctx context.Context, problem foretrack.Problem, f trackFlags) error {
	update, finish := a.growingProgress("tracking")
	f.Seed, f.Workers, f.Baseline = a.seed, a.workers, !f.noBaseline
	f.Progress, f.Note = update, a.jobNote
	f.Duration = time.Duration(f.problem.seconds)
	if f.stream {
		f.OnPeriod = func(period int, record bench.Period) error {
			return view.Found(problem, period, record).Write(a.stdout, true)
		}
	}
	var recorder replay.Recorder
	if a.report != "" {
		f.OnEvaluate = recorder.Add
	}
	result, err := foretrack.Track(ctx, problem, f.TrackSettings)
	finish()
	if result.Runs == nil || len(result.Runs[0].Periods) == 0 {
		return err
	}
	for _, run := range result.Runs {
		if run.Status.Failures > 0 {
			a.note("the predictor failed in %d periods, which went without a forecast; the last time: %v", run.Status.Failures, run.Status.Failure)
		}
	}
	// A first run, which names no problem, is described in words alone.
	isFirstRun := problem.Benchmark == "" && result.Problem.Benchmark == "arm"
	return errors.Join(err,
		a.print(view.Track(result, f.skip, !isFirstRun)),
		a.draw(func() []chart.Panel { return view.TrackPanels(result) }),
		a.saveReport(func(w io.Writer) error { return recorder.Write(context.WithoutCancel(ctx), w, result, f.axes) }))
}
