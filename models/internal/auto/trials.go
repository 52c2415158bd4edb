package auto

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// trialRows is how many rows auto keeps at least, to score its trials on.
	trialRows = 1024
	// maxChecked bounds the steps of a trial, and checkedCells those of all columns together.
	maxChecked, checkedCells = 400, 24_000
	// trialSteps bounds the steps of all trials that are kept, unless they are only leastTrials.
	trialSteps, leastTrials = 1200, 8
	// absent stands in a trial for the move of a member that was not active.
	absent = math.MaxFloat64
)

// A trial is what the members and their mixture forecast at some time. It is scored
// against the rows that came later.
type trial struct {
	origin int // the row count at that time
	// values holds, for each column and step, each member's move from the last row,
	// the mixture's move, and the mixture's unscaled standard deviation.
	values []float64
}

// checked returns the number of steps in a trial.
func (a *auto) checked(dim int) int { return min(a.horizon, maxChecked, checkedCells/dim) }

// said returns the values of a trial for one column and step, counted from 0.
func (a *auto) said(t trial, dim, column, step int) (moves []float64, mixed, deviation float64) {
	n := len(a.Members)
	values := t.values[(column*a.checked(dim)+step)*(n+2):]
	return values[:n], values[n], values[n+1]
}

// moved returns how far a column went from a trial's origin to a step, counted from 0.
func (t trial) moved(past core.History, column, step int) float64 {
	last := len(past.Rows) - 1 - (past.Count - t.origin)
	return past.Rows[last+1+step][column] - past.Rows[last][column]
}

// issue adds a trial if one is due.
func (a *auto) issue(ctx context.Context, past core.History) error {
	if past.Count < 2 || len(a.trials) > 0 && past.Count-a.trials[len(a.trials)-1].origin < a.stride(past) && !past.Replaying {
		return nil
	}
	dim, steps := past.Dim(), a.checked(past.Dim())
	err := a.Each(ctx, func(i int, m combine.Member) error {
		_, err := m.Forecast(a.forecasterView(past, i), steps)
		return err
	})
	if err != nil {
		return err
	}
	if a.Stale() {
		a.renewWeights(past)
		for _, m := range a.Members { // one that was skipped may have weight now
			m.Cached = nil
		}
	}
	mixture, err := a.mix(past, steps)
	if err != nil {
		return err
	}
	t := trial{past.Count, make([]float64, 0, dim*steps*(len(a.Members)+2))}
	for j, last := range past.Last() {
		for h, mixed := range mixture {
			for i, m := range a.Members {
				move := absent
				if m.Active() && m.Cached != nil {
					move = m.Cached[h].Mean[j] - last
					if a.idle(past, i, j) { // it is taken to differ from the mixture as it last did
						moves, before, _ := a.said(a.trials[len(a.trials)-1], dim, j, h)
						move = mixed.Mean[j] - last + moves[i] - before
					}
					move = min(max(move, -1e120), 1e120)
				}
				t.values = append(t.values, move)
			}
			t.values = append(t.values, mixed.Mean[j]-last, math.Sqrt(mixed.Variance[j]))
		}
	}
	most := min(a.Memory, max(trialSteps/steps, leastTrials))
	a.trials = append(slices.Clip(a.trials[max(len(a.trials)-most, 0):]), t)
	return nil
}

// settle forgets the trials whose origin has left the history, and gives the gauges
// the mixture's errors on the added rows: for each row, those of the newest and of the
// oldest trial that reaches it.
func (a *auto) settle(past core.History, added int) {
	for len(a.trials) > 0 && past.Count-a.trials[0].origin >= len(past.Rows) {
		a.trials = a.trials[1:]
	}
	dim := past.Dim()
	a.gauges = slices.Clone(a.gauges)
	for row := past.Count - added + 1; row <= past.Count; row++ {
		oldest := slices.IndexFunc(a.trials, func(t trial) bool { return row-t.origin <= a.checked(dim) })
		if oldest < 0 {
			return
		}
		for far, t := range []trial{a.trials[len(a.trials)-1], a.trials[oldest]} {
			step := row - t.origin - 1
			for j := range dim {
				_, mixed, deviation := a.said(t, dim, j, step)
				a.gauges[2*j+far].Add(math.Abs(t.moved(past, j, step)-mixed)/max(deviation, core.Tiny), a.Coverage, step+1)
			}
		}
	}
}

func (a *auto) syncTrials(archive *store.Archive, past core.History) {
	var origins []float64
	var rows [][]float64
	for _, t := range a.trials {
		origins, rows = append(origins, float64(t.origin)), append(rows, t.values)
	}
	archive.Floats("origins", &origins, store.Any)
	archive.Rows("trials", &rows, len(origins), past.Dim()*a.checked(past.Dim())*(len(a.Members)+2))
	if !archive.Reading() || !archive.OK() {
		return
	}
	archive.Require(slices.IsSorted(origins), "origins")
	for i, origin := range origins {
		archive.Require(origin >= 1 && origin <= float64(past.Count), "origins")
		a.trials = append(a.trials, trial{int(origin), rows[i]})
	}
}
