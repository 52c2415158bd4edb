package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/replay"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table"
)

// liveFlags are the flags of track for a live plant.
type liveFlags struct {
	on            bool
	noise, safety float64
	minMove       []float64
	past          string
}

func (f *liveFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.BoolVar(&f.on, "live", false, "run a live plant: one point at a time, 1000 periods of one step each, and --max-move between consecutive points; --problem may be a plant (default fibre)")
	flags.Float64Var(&f.noise, "noise", 0, "with --live, the standard deviation of a reading (default learned)")
	flags.Float64Var(&f.safety, "safety", live.DefaultSafety, "with --live, the `PROBABILITY` with which a point must keep all limits")
	flags.Float64SliceVar(&f.minMove, "min-move", nil, "with --live, the smallest useful `MOVE`, or one for each variable, with commas")
	flags.StringVar(&f.past, "past", "", "with --live, start from the readings in this `FILE`: a table of coordinates, context, value and limits, in that order")
}

const livePeriods = 1000

// check refuses the flags of the other tracker, and sets the default length of a live run.
func (f *liveFlags) check(cmd *cobra.Command, periods *int) error {
	if f.on && !cmd.Flags().Changed("periods") {
		*periods = livePeriods
	}
	names, rule := []string{"noise", "safety", "min-move", "past"}, "--%s goes with --live"
	if f.on {
		names, rule = []string{"reinit", "generations", "changes", "tolerance", "seconds"}, "--%s does not go with --live, whose plant changes at every step"
	}
	if i := slices.IndexFunc(names, cmd.Flags().Changed); i >= 0 {
		return spec.Errorf(rule, names[i])
	}
	if f.safety == 0 { // The settings would take it for the default.
		return spec.Errorf("--safety is 0, but must be at least 0.5 and below 1")
	}
	return nil
}

func (a *app) trackLive(ctx context.Context, problem foretrack.Problem, f trackFlags) (err error) {
	update, finish := a.growingProgress("tracking")
	s := foretrack.LiveSettings{
		LiveTrackerSettings: foretrack.LiveTrackerSettings{
			Optimizer: f.Optimizer, Predictor: f.Predictor, Noise: f.live.noise, MinMove: f.live.minMove, Safety: f.live.safety,
			Seed: a.seed, Workers: a.workers,
		},
		Context: f.Context, Periods: f.Periods, Evaluations: f.Evaluations, Skip: f.skip, Runs: f.Runs,
		Checkpoint: f.Checkpoint, Progress: update, Note: a.jobNote,
	}
	// A real plant is not run a second time, only to compare.
	s.Baseline = !f.noBaseline && problem.Command == "" && view.Predicts(s)
	if f.live.past != "" {
		if s.Past, err = a.readReadings(f.live.past, problem, f.Context); err != nil {
			return err
		}
	}
	if f.stream {
		s.OnStep = func(step bench.LiveStep) error { return view.LiveStep(problem, step).Write(a.stdout, true) }
	}
	result, err := foretrack.TrackLive(ctx, problem, s)
	finish()
	if result.Runs == nil || len(result.Runs[0].Steps) == 0 {
		return err
	}
	if status := result.Runs[0].Status; status.Failures > 0 {
		a.note("the predictor failed %d times, and the tracker went on without those forecasts; the last time: %v", status.Failures, status.Failure)
	}
	return errors.Join(err,
		a.print(view.Live(result)),
		a.draw(func() []chart.Panel { return view.LivePanels(result) }),
		a.saveReport(func(w io.Writer) error { return replay.WriteLive(context.WithoutCancel(ctx), w, result, f.axes) }))
}

// readReadings reads the log of a live plant. Its rows are steps, unless it has a time column.
func (a *app) readReadings(path string, p foretrack.Problem, context [][]float64) (readings []live.Reading, _ error) {
	if p.Command == "" {
		return nil, spec.Errorf("--past goes with --objective")
	}
	options := a.table
	options.ID, options.Uneven, options.KeepGaps = []string{"none"}, "keep", true
	data, err := a.readTableAs(path, options)
	if err != nil {
		return nil, err
	}
	dim := max(p.Bounds.Dim(), len(p.Space))
	value := dim
	if len(context) > 0 {
		value += len(context[0])
	}
	if len(data.Columns) <= value {
		return nil, fmt.Errorf("%s has the %d columns %q, but must have %d coordinates, %d values of context, the value, and then any limits: choose them with --columns",
			path, len(data.Columns), data.Columns, dim, value-dim)
	}
	putFirst(data, p.Space)
	a.note("%s: the coordinates are %q, the context %q, the value %q and the limits %q (--columns)",
		path, data.Columns[:dim], data.Columns[dim:value], data.Columns[value], data.Columns[value+1:])
	for i, time := range stepsOf(data) {
		if row := data.Rows[i]; !slices.ContainsFunc(row[:value], math.IsNaN) {
			readings = append(readings, live.Reading{Time: time, X: row[:dim], Context: row[dim:value], Value: row[value], Constraints: row[value+1:]})
		}
	}
	if readings == nil {
		return nil, fmt.Errorf("%s: no row has all of its coordinates and context", path)
	}
	return readings, nil
}

// putFirst moves the columns of the variables to the front, in their order, if the table has all of their names.
func putFirst(data *table.Table, space dynopt.Space) {
	if slices.ContainsFunc(space, func(v dynopt.Variable) bool { return !slices.Contains(data.Columns, v.Name) }) {
		return
	}
	for j, v := range space {
		for i := slices.Index(data.Columns, v.Name); i > j; i-- {
			data.Columns[i], data.Columns[i-1] = data.Columns[i-1], data.Columns[i]
			for _, row := range data.Rows {
				row[i], row[i-1] = row[i-1], row[i]
			}
		}
	}
}

// stepsOf returns the time of each row, in units of the usual time between two rows.
func stepsOf(data *table.Table) []float64 {
	var steps, gaps []float64
	for i := range data.Rows {
		steps = append(steps, float64(i))
		if data.Time != nil {
			steps[i] = data.Time.At(i) - data.Time.At(0)
		}
		if i > 0 && steps[i] != steps[i-1] {
			gaps = append(gaps, math.Abs(steps[i]-steps[i-1]))
		}
	}
	slices.Sort(gaps)
	for i := 0; i < len(steps) && gaps != nil; i++ {
		steps[i] /= gaps[len(gaps)/2]
	}
	return steps
}
