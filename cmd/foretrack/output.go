package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/runes"
	"golang.org/x/text/transform"

	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/internal/wire"
)

// safeOnTerminal keeps the names in a table from controlling a terminal. A file or a pipe gets them unchanged.
func safeOnTerminal(file *os.File) io.Writer {
	if !term.IsTerminal(int(file.Fd())) {
		return file
	}
	return transform.NewWriter(file, runes.Map(wire.Printable))
}

// print writes a report as text, or with --json as JSON.
func (a *app) print(r view.Report) error { return r.Write(a.stdout, a.json) }

func (a *app) printJSON(v any) error { return view.Report{JSON: v}.Write(a.stdout, true) }

// printTable prints a title, if there is one, and aligned rows.
func (a *app) printTable(title string, rows [][]string) error {
	return view.Report{Title: title, Rows: rows}.Write(a.stdout, false)
}

// figure formats a measure for people.
func figure[F ~float64](v F) string { return view.Figure(v) }

// draw saves the panels if --plot was given.
func (a *app) draw(panels func() []chart.Panel) error {
	if a.plot == "" {
		return nil
	}
	return chart.Save(a.plot, panels()...)
}

// reportFlag adds a flag that names a file for a command's longer output.
func (a *app) reportFlag(cmd *cobra.Command, name, help string) {
	cmd.Flags().StringVar(&a.report, name, "", help)
}

func (a *app) checkReport() error {
	if a.report == "" {
		return nil
	}
	return store.CheckTarget(a.report)
}

// saveReport writes that file, whole or not at all, if the flag was given.
func (a *app) saveReport(write func(io.Writer) error) error {
	if a.report == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return store.WriteFile(a.report, content.Bytes())
}

// progressLines returns a callback that prints the progress up to ten times a second.
func (a *app) progressLines(label string) func(done, total int) {
	var last time.Time
	return func(done, total int) {
		if time.Since(last) >= 100*time.Millisecond {
			last = time.Now()
			fmt.Fprintln(a.stderr, "progress", done, total, label)
		}
	}
}

// progress returns a bar on standard error, which shows only on a terminal.
func (a *app) progress(label string, total int) *progressbar.ProgressBar {
	file, ok := a.stderr.(*os.File)
	return progressbar.NewOptions(total,
		progressbar.OptionSetVisibility(ok && term.IsTerminal(int(file.Fd()))),
		progressbar.OptionSetWriter(a.stderr), progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
}

// jobNote is a job's Note callback.
func (a *app) jobNote(message string) { a.note("%s", message) }
