package study

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/foretrack/foretrack/internal/release"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/internal/wire"
)

// version is written to every file of a new folder. Keep reading all earlier ones. The files
// of version 1 have the same layout, but their runs had other defaults. Version 3 added panels.
const version = 3

// A Result is the outcome of one run.
type Result struct {
	// Scores are named by [Experiment.Measures]. An undefined one is NaN or absent.
	Scores map[string]float64
	// Curve is the error by generation, as a mean over the periods, or for the kind
	// minimize by evaluation. Other kinds have none.
	Curve       []float64
	Evaluations int     // of the objective, or 0 if they were not counted
	Seconds     float64 // by the clock
	Failure     string  // why the run failed, if it did
	Release     string  // the version of Foretrack that did the run
	// Trace follows the run over time. It is nil for the kind minimize, and for a run
	// that was stored in format version 1.
	Trace *Trace
	// Setup holds the settings that the run had. It is nil if the run failed, and runs may share it.
	Setup *Setup

	recovery    []float64 // for RCS: each period's weighted mean error and its highest
	rows, start int       // of a backtest's series, for its Setup
}

type planFile struct {
	Version int `json:"version"`
	*Study
}

type resultFile struct {
	Version     int                    `json:"version"`
	Release     string                 `json:"release"`
	Kind        string                 `json:"kind"`
	Settings    settings               `json:"settings"`
	Seed        uint64                 `json:"seed"`
	Failure     string                 `json:"failure,omitempty"`
	Scores      map[string]wire.Number `json:"scores"`
	Evaluations int                    `json:"evaluations"`
	Seconds     float64                `json:"seconds"`
	Curve       []wire.Number          `json:"curve"`
	Recovery    []wire.Number          `json:"recovery"`
	Trace       *traceFile             `json:"trace,omitempty"`
	Setup       *Setup                 `json:"setup,omitempty"`
}

func planPath(folder string) string { return filepath.Join(folder, "study.json") }

func resultPath(folder, hash string) string {
	return filepath.Join(folder, "runs", hash[:2], hash+".json")
}

// sweep removes the temporary files that a killed process has left in the folder.
func sweep(folder string) {
	store.Sweep(folder, filepath.Base(planPath(folder)))
	groups, _ := os.ReadDir(filepath.Join(folder, "runs")) // A new folder has none.
	for _, group := range groups {
		store.Sweep(filepath.Join(folder, "runs", group.Name()), "")
	}
}

func writeJSON(path string, v any) error {
	data, err := json.Marshal(v)
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err != nil {
		return err
	}
	return store.WriteFile(path, append(data, '\n'))
}

var errDamaged = errors.New("the file is damaged, or is not one of a study")

// readJSON fills v, whose version field is given.
func readJSON(path string, v any, found *int) error {
	data, err := store.ReadFile(path)
	if err != nil {
		return err
	}
	switch err := json.Unmarshal(data, v); {
	case *found > version:
		return fmt.Errorf("%s has format version %d, but this release reads up to %d: upgrade Foretrack", path, *found, version)
	case err != nil || *found < 1:
		return fmt.Errorf("%s: %w", path, errDamaged)
	}
	return nil
}

// Save records in the folder that it belongs to this study, as Run does before it starts.
// Runs that are stored there stay.
func (s *Study) Save(folder string) error {
	_, err := s.save(folder)
	return err
}

// save returns the study as it was recorded, with the defaults of that folder.
func (s *Study) save(folder string) (*Study, error) {
	if s.frozenIn != "" { // It was recorded then, and the folder may have gone on to a newer study.
		return s, nil
	}
	old := planFile{Study: new(Study)}
	if err := readJSON(planPath(folder), &old, &old.Version); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	s = s.withDefaultOptimizer(old.Study)
	recorded := *s
	recorded.version = cmp.Or(old.Version, version)
	return &recorded, writeJSON(planPath(folder), planFile{recorded.version, s})
}

func writeResult(folder string, t task, r Result) error {
	f := resultFile{
		version, r.Release, t.kind, t.settings, t.seed, r.Failure, map[string]wire.Number{},
		r.Evaluations, r.Seconds, wire.Convert[wire.Number](r.Curve), wire.Convert[wire.Number](r.recovery), r.Trace.file(), r.Setup,
	}
	for name, v := range r.Scores {
		f.Scores[name] = wire.Number(v)
	}
	return writeJSON(resultPath(folder, t.hash()), f)
}

// readResult returns nil for a run that has to be done, or done again.
func readResult(folder, hash string) (*Result, error) {
	var f resultFile
	if err := readJSON(resultPath(folder, hash), &f, &f.Version); errors.Is(err, fs.ErrNotExist) || errors.Is(err, errDamaged) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	r := &Result{
		Scores: map[string]float64{}, Curve: wire.Convert[float64](f.Curve), Evaluations: f.Evaluations, Seconds: f.Seconds,
		Failure: f.Failure, Release: f.Release, Trace: f.Trace.trace(), Setup: f.Setup, recovery: wire.Convert[float64](f.Recovery),
	}
	if f.Version < version && f.Release == release.Version() { // Builds without a version all have one name.
		r.Release += fmt.Sprint(" of format version ", f.Version)
	}
	for name, v := range f.Scores {
		r.Scores[name] = float64(v)
	}
	return r, nil
}

// Results is what a folder holds of its study.
type Results struct {
	Name, Source string // of the study
	Grids        []Grid // one for each experiment
}

// A Grid is an experiment with its results.
type Grid struct {
	// Experiment is the part of the study that the runs belong to.
	Experiment
	// Runs is indexed by case, method and seed. A missing run is nil.
	Runs [][][]*Result
	// Status counts those runs.
	Status
}

func readPlan(path string) (planFile, error) {
	plan, size := planFile{Study: new(Study)}, 0.0
	if err := readJSON(path, &plan, &plan.Version); err != nil {
		return plan, err
	}
	for _, e := range plan.Experiments {
		size += float64(len(e.Cases)) * float64(len(e.Methods)) * float64(len(e.Seeds))
		if _, known := kinds[e.Kind]; !known || size > maxRuns || e.size() == 0 {
			return plan, fmt.Errorf("%s: %w", path, errDamaged)
		}
	}
	return plan, nil
}

// Open reads the results of the study that was last run in a folder.
func Open(folder string) (*Results, error) {
	plan, err := readPlan(planPath(folder))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s holds no study: name the folder that one was run in", folder)
	} else if err != nil {
		return nil, err
	}
	results := &Results{Name: plan.Name, Source: plan.Source}
	for _, e := range plan.Experiments {
		g, err := readGrid(folder, e)
		if err != nil {
			return nil, err
		}
		results.Grids = append(results.Grids, g)
	}
	return results, nil
}

func readGrid(folder string, e Experiment) (Grid, error) {
	g, i := Grid{Experiment: e}, 0
	for range e.Cases {
		methods, rivals := make([][]*Result, len(e.Methods)), make([][]*Result, len(e.Seeds))
		for m := range methods {
			for s := range e.Seeds {
				r, err := readResult(folder, e.task(i).hash())
				if err != nil {
					return g, err
				}
				i++
				g.add(r)
				methods[m] = append(methods[m], r)
				if r != nil && len(r.recovery) > 0 {
					rivals[s] = append(rivals[s], r)
				}
			}
			shareSetups(methods[m], e.task(i-1))
		}
		for _, same := range rivals {
			addRCS(same)
		}
		g.Runs = append(g.Runs, methods)
	}
	return g, nil
}
