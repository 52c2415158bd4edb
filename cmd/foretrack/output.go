package main

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/foretrack/foretrack/internal/chart"
)

func (a *app) printJSON(v any) error {
	encoder := json.NewEncoder(a.stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(v)
}

// printTable prints a title, if there is one, and aligned rows.
func (a *app) printTable(title string, rows [][]string) error {
	w := tabwriter.NewWriter(a.stdout, 0, 0, 3, ' ', 0)
	if title != "" {
		fmt.Fprintf(w, "%s\n\n", title)
	}
	for _, row := range rows {
		fmt.Fprintln(w, strings.TrimRight(strings.Join(row, "\t"), "\t"))
	}
	return w.Flush()
}

// figure formats a measure for people.
func figure[F ~float64](v F) string {
	if math.IsNaN(float64(v)) || math.IsInf(float64(v), 0) {
		return "-"
	}
	return fmt.Sprintf("%.4g", float64(v))
}

// draw saves the panels if --plot was given.
func (a *app) draw(panels func() []chart.Panel) error {
	if a.plot == "" {
		return nil
	}
	return chart.Save(a.plot, panels()...)
}

// progress returns a bar on standard error, which shows only on a terminal.
func (a *app) progress(label string, total int) *progressbar.ProgressBar {
	file, ok := a.stderr.(*os.File)
	return progressbar.NewOptions(total,
		progressbar.OptionSetVisibility(ok && term.IsTerminal(int(file.Fd()))),
		progressbar.OptionSetWriter(a.stderr), progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
}
