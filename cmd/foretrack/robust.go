package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/internal/spec"
)

type robustFlags struct {
	foretrack.RobustSettings
	problem   problemFlags
	threshold float64
	stream    bool
}

func (a *app) robustCommand() *cobra.Command {
	var f robustFlags
	cmd := &cobra.Command{
		Use:   "robust",
		Short: "Keep a solution for as long as it is good enough, then switch to one that lasts",
		Example: "  foretrack robust --threshold 45 --runs 10\n" +
			"  foretrack robust --problem mmpbr:peaks=50 --optimizer amqso --strategy s4\n" +
			"  foretrack robust --objective 'python3 plant.py' --dim 3 --bounds -5:5 --maximize --threshold 0.8",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			problem, err := f.problem.parse(cmd)
			if err != nil {
				return err
			}
			if problem.Command != "" && !cmd.Flags().Changed("threshold") {
				return spec.Errorf("--objective needs --threshold, the value that is just good enough")
			}
			if err := checkRuns(f.Runs); err != nil {
				return err
			}
			return a.robust(cmd.Context(), problem, f)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.problem.benchmark, "problem", "mmpbr", "the `SPEC` of a built-in problem")
	flags.StringVar(&f.Optimizer, "optimizer", "ftmpso", "the `SPEC` of the multi-swarm; root-pv, root-tfv and jin have a swarm of their own")
	flags.StringVar((*string)(&f.Strategy), "strategy", "survival", "the `NAME` of the rule that chooses the next solution: survival, s1 to s4, best, root-pv, root-tfv or jin")
	flags.Float64Var(&f.threshold, "threshold", 40, "the `VALUE` that is just good enough: a lower limit on peaks and with --maximize, and otherwise an upper limit")
	periodsFlag(flags, &f.Periods, 100, "periods to run; the objective changes between them")
	countFlag(flags, &f.Evaluations, "evaluations", 0, 1, "evaluations in a period (default the problem's own budget, or 2500)")
	countFlag(flags, &f.Runs, "runs", 1, 1, "runs to average, on successive seeds")
	flags.BoolVar(&f.stream, "stream", false, "print each decision of the first run as it is made, as a line of JSON")
	flags.StringVar(&f.Checkpoint, "checkpoint", "", "save the progress in this `FILE`, and resume from it")
	f.problem.register(cmd, time.Minute)
	return cmd
}

func (a *app) robust(ctx context.Context, problem foretrack.Problem, f robustFlags) error {
	update, finish := a.growingProgress("keeping")
	f.Seed, f.Workers, f.Progress = a.seed, a.workers, update
	f.Duration, f.Note = time.Duration(f.problem.seconds), a.jobNote
	if f.stream || problem.Command != "" && !a.json {
		f.Progress = nil // the decisions show the progress
		f.OnPeriod = func(period int, record bench.RobustPeriod) error {
			return view.Decision(problem, period, record).Write(a.stdout, f.stream)
		}
	}
	result, err := foretrack.Robust(ctx, problem, f.threshold, f.RobustSettings)
	finish()
	if result.Runs == nil || len(result.Runs[0]) == 0 {
		return err
	}
	return errors.Join(err, a.print(view.Robust(problem, f.threshold, f.RobustSettings, result)))
}
