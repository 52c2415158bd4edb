// Package report turns the results of a study into a web page, and into tables
// for a spreadsheet or a paper.
package report

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/store"
)

type document struct {
	*study.Results
	Releases []string
	Sections []*section
}

// Write puts index.html, report.md, report.tex, runs.csv, summary.csv, tests.csv and ranks.csv
// into a folder. Runs that failed or are missing are left out, and counted.
func Write(results *study.Results, folder string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	d, releases := document{Results: results}, map[string]bool{}
	for _, grid := range results.Grids {
		s := newSection(grid)
		s.each(func(_, _, _ int, r *study.Result) { releases[r.Release] = true })
		d.Sections = append(d.Sections, s)
	}
	d.Releases = slices.Sorted(maps.Keys(releases))
	for name, write := range map[string]func(io.Writer) error{
		"index.html": d.html, "report.md": d.markdown, "report.tex": d.latex,
		"runs.csv": d.runs, "summary.csv": d.summary, "tests.csv": d.tests, "ranks.csv": d.ranks,
	} {
		var text bytes.Buffer
		if err := write(&text); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		store.Sweep(folder, name)
		if err := store.WriteFile(filepath.Join(folder, name), text.Bytes()); err != nil {
			return err
		}
	}
	return nil
}
