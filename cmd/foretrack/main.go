// Command foretrack follows optima that move, and forecasts series.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/release"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table"
	"github.com/foretrack/foretrack/internal/wire"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second Ctrl-C ends the process at once
	// A closing terminal may send SIGHUP twice, which must not cut short the stopping of an objective.
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		ctx, _ = signal.NotifyContext(ctx, syscall.SIGHUP)
	}
	os.Exit(run(ctx, os.Args[1:], os.Stdin, safeOnTerminal(os.Stdout), os.Stderr))
}

// run returns the exit status: 0, 1 for a failure, or 2 for wrong use.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	a := &app{stdin: stdin, stdout: stdout, stderr: stderr, interrupted: ctx.Done()}
	root := a.root()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	cmd, err := root.ExecuteContextC(ctx)
	var usage *spec.Error
	switch {
	case err == nil:
		return 0
	case errors.Is(err, context.Canceled):
		a.note("interrupted")
		return 1
	case !a.started || errors.As(err, &usage):
		a.note("%v\nSee '%s --help'.", err, cmd.CommandPath())
		return 2
	}
	a.note("%v", err)
	return 1
}

// An app holds the streams and the flags that all commands share.
type app struct {
	stdin          io.Reader
	stdout, stderr io.Writer
	interrupted    <-chan struct{}

	json    bool
	seed    uint64
	workers int
	plot    string
	report  string // the file of --report or --forecasts
	lines   bool   // whether progress is printed as lines
	table   table.Options
	extras  series.Extras
	started bool // whether the command line was accepted

	// Jobs have little live data and much garbage, and would spend a quarter of their time in
	// the collector. This block makes it run less often. It is never touched, so it takes no memory.
	ballast []byte
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "foretrack",
		Short: "Follow optima that move, and forecast series",
		Long: "Foretrack forecasts where the optimum of a changing problem moves next, and restarts an optimizer there.\n\n" +
			"A SPEC is a name with settings, such as tcn:filters=16,window=30. 'foretrack list' shows them all.",
		Example:       "  foretrack track\n  foretrack forecast examples/data/sea-temperature.csv --horizon 12",
		Version:       release.Version(),
		SilenceUsage:  true,
		SilenceErrors: true,
		PersistentPreRunE: func(cmd *cobra.Command, _ []string) error {
			err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups(), a.checkPlot(), a.checkReport())
			a.started = err == nil
			if cmd.Name() != "serve" { // serve runs for long beside its client, so it should stay small
				a.ballast = make([]byte, 64<<20)
			}
			return err
		},
	}
	flags := root.PersistentFlags()
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	flags.BoolVar(&a.lines, "progress-lines", false, "print progress for another program, as lines 'progress DONE TOTAL LABEL' on standard error")
	flags.Uint64Var(&a.seed, "seed", 0, "seed of all random draws")
	countFlag(flags, &a.workers, "workers", 0, 0, "threads to use, or 0 for one per core; results do not depend on it")
	root.AddCommand(a.trackCommand(), a.robustCommand(), a.generateCommand(), a.trainCommand(), a.exportCommand(), a.forecastCommand(), a.backtestCommand(), a.minimizeCommand(), a.tuneCommand(), a.studyCommand(), a.serveCommand(), a.inspectCommand(), a.listCommand())
	return root
}

// note writes to standard error.
func (a *app) note(format string, args ...any) {
	fmt.Fprintln(a.stderr, "foretrack:", strings.Map(wire.Printable, fmt.Sprintf(format, args...)))
}
