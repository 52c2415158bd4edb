// Package study compares many methods on many problems, as a YAML file describes them.
//
// Each run is stored in a folder as it ends, under a hash of its settings. So a study
// can be killed, extended, or shared between machines, and needs no lock.
package study

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
)

const maxRuns = 1_000_000

// A Study is a study file with its grids spelled out.
type Study struct {
	Name        string       `json:"name"`        // as the file gives it, or else the file's own name
	Source      string       `json:"source"`      // the file's text
	Experiments []Experiment `json:"experiments"` // in the order of the file

	version  int    // of the folder that it runs in
	folder   string // the file's folder, from which relative paths start
	frozenIn string // the folder with the copies of its files, if it comes from LoadFrozen
}

// An Experiment runs every method on every case, with every seed.
type Experiment struct {
	Name    string   `json:"name"`    // unique within the study
	Kind    string   `json:"kind"`    // track, backtest, robust, minimize or live
	Cases   []Choice `json:"cases"`   // the problems or series, with their schedules
	Methods []Choice `json:"methods"` // the optimizers or predictors that are compared
	Seeds   []uint64 `json:"seeds"`   // in rising order
}

// A Choice is one case or method.
type Choice struct {
	Name     string            `json:"name"`     // its label in the report
	Settings map[string]string `json:"settings"` // the keys of the file, each with one value
}

// A task is one run that is to be done.
type task struct {
	kind     string
	settings settings
	seed     uint64
}

func (e Experiment) size() int { return len(e.Cases) * len(e.Methods) * len(e.Seeds) }

// task returns run i, counted by case, then method, then seed.
func (e Experiment) task(i int) task {
	cell := i / len(e.Seeds)
	t := task{e.Kind, settings{}, e.Seeds[i%len(e.Seeds)]}
	maps.Copy(t.settings, e.Cases[cell/len(e.Methods)].Settings)
	maps.Copy(t.settings, e.Methods[cell%len(e.Methods)].Settings)
	return t
}

func (s *Study) size() (n int) {
	for _, e := range s.Experiments {
		n += e.size()
	}
	return n
}

func (s *Study) task(i int) task {
	experiments := s.Experiments
	for ; i >= experiments[0].size(); experiments = experiments[1:] {
		i -= experiments[0].size()
	}
	return experiments[0].task(i)
}

// hash names a run's file. It is part of the stored format, and must never change.
func (t task) hash() string {
	text := fmt.Appendf(nil, "%s %d", t.kind, t.seed)
	for _, key := range slices.Sorted(maps.Keys(t.settings)) {
		text = fmt.Appendf(text, "\n%s=%s", key, t.settings[key])
	}
	return fmt.Sprintf("%.12x", sha256.Sum256(text))
}
