package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack/bench/report"
	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/spec"
)

func (a *app) studyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "study",
		Short:   "Compare many methods on many problems, over many seeds",
		Example: "  foretrack study run examples/studies/quick.yaml --out quick\n  foretrack study report quick",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(a.studyRunCommand(), a.studySubmitCommand(), &cobra.Command{
		Use:     "status DIR",
		Short:   "Say which runs are done, failed and missing",
		Example: "  foretrack study status quick",
		Args:    one("the study's folder"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.studyStatus(args[0]) },
	}, &cobra.Command{
		Use:     "report DIR",
		Short:   "Write a web page and tables into DIR/report",
		Example: "  foretrack study report quick",
		Args:    one("the study's folder"),
		RunE:    func(_ *cobra.Command, args []string) error { return a.studyReport(args[0]) },
	})
	return cmd
}

func outFlag(cmd *cobra.Command, folder *string) {
	cmd.Flags().StringVarP(folder, "out", "o", "", "the `DIR` that holds the results")
	cobra.CheckErr(cmd.MarkFlagRequired("out"))
}

// loadStudy adds --seed to the seeds of the file.
func (a *app) loadStudy(path string) (*study.Study, error) {
	s, err := study.Load(path)
	for i := 0; err == nil && i < len(s.Experiments); i++ {
		for k := range s.Experiments[i].Seeds {
			s.Experiments[i].Seeds[k] += a.seed
		}
	}
	return s, err
}

func (a *app) studyRunCommand() *cobra.Command {
	var folder, shard string
	var options study.Options
	cmd := &cobra.Command{
		Use:     "run FILE",
		Short:   "Do the runs of a study that its folder lacks",
		Long:    "Do the runs of a study that its folder lacks. Each is stored as it ends, so the same command resumes. --seed is added to the file's seeds.",
		Example: "  foretrack study run examples/studies/quick.yaml --out quick",
		Args:    one("a study file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			part, whole, _ := strings.Cut(shard, "/")
			var errPart, errWhole error
			options.Shard, errPart = strconv.Atoi(part)
			options.Shards, errWhole = strconv.Atoi(whole)
			if errPart != nil || errWhole != nil || options.Shards < 1 {
				return spec.Errorf("--shard is %q, but must be I/N, as in 2/5", shard)
			}
			return a.studyRun(cmd.Context(), args[0], folder, options)
		},
	}
	outFlag(cmd, &folder)
	cmd.Flags().StringVar(&shard, "shard", "1/1", "do only part `I/N` of the study; 0/N is the same as N/N")
	cmd.Flags().BoolVar(&options.Retry, "retry", false, "also repeat the runs that failed")
	return cmd
}

func (a *app) studyRun(ctx context.Context, path, folder string, options study.Options) error {
	s, err := a.loadStudy(path)
	if err != nil {
		return err
	}
	var bar *progressbar.ProgressBar
	due := 0
	options.Workers, options.Progress = a.workers, func(status study.Status) {
		if bar == nil {
			bar, due = a.progress(s.Name, max(status.Missing, 1)), status.Missing
		}
		_ = bar.Set(due - status.Missing)
	}
	status, err := s.Run(ctx, folder, options)
	if bar == nil {
		return err
	}
	if _ = bar.Finish(); err == nil && status.Failed > 0 {
		err = fmt.Errorf("%d runs failed: 'foretrack study status %s' says why, and --retry repeats them", status.Failed, folder)
	}
	if a.json {
		return errors.Join(err, a.printJSON(struct {
			study.Status
			New int `json:"new"`
		}{status, due - status.Missing}))
	}
	_, failure := fmt.Fprintf(a.stdout, "%d runs are new; %d done, %d failed, %d missing\n", due-status.Missing, status.Done, status.Failed, status.Missing)
	return errors.Join(err, failure)
}

func (a *app) studyStatus(folder string) error {
	results, err := study.Open(folder)
	if err != nil {
		return err
	}
	var total study.Status
	rows, failures := [][]string{{"experiment", "done", "failed", "missing"}}, []string{}
	for _, g := range results.Grids {
		total = study.Status{Done: total.Done + g.Done, Failed: total.Failed + g.Failed, Missing: total.Missing + g.Missing}
		rows = append(rows, []string{g.Name, fmt.Sprint(g.Done), fmt.Sprint(g.Failed), fmt.Sprint(g.Missing)})
		for c, methods := range g.Runs {
			for m, runs := range methods {
				for seed, r := range runs {
					if r != nil && r.Failure != "" {
						failures = append(failures, fmt.Sprintf("%s on %s, seed %d: %s", g.Methods[m].Name, g.Cases[c].Name, g.Seeds[seed], r.Failure))
					}
				}
			}
		}
	}
	if a.json {
		return a.printJSON(struct {
			study.Status
			Failures []string `json:"failures"`
		}{total, failures})
	}
	for _, failure := range failures[:min(len(failures), 20)] {
		rows = append(rows, []string{"failed: " + failure})
	}
	return a.printTable(results.Name, rows)
}

func (a *app) studyReport(folder string) error {
	results, err := study.Open(folder)
	if err != nil {
		return err
	}
	for _, g := range results.Grids {
		if g.Failed+g.Missing > 0 {
			a.note("%s is reported without %d failed and %d missing runs", g.Name, g.Failed, g.Missing)
		}
	}
	folder = filepath.Join(folder, "report")
	if err := report.Write(results, folder); err != nil {
		return err
	}
	page := filepath.Join(folder, "index.html")
	if a.json {
		return a.printJSON(map[string]string{"page": page, "folder": folder})
	}
	_, err = fmt.Fprintf(a.stdout, "Wrote %s, with CSV, Markdown and LaTeX tables beside it\n", page)
	return err
}
