package series

import (
	"context"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/foretrack/foretrack/models"
)

// An axis gives the time of a row of a series, so that those of a panel can be compared.
type axis func(s Series, row int) float64

// axisOf uses the times or the ticks if all series have them, and otherwise counts from their ends.
func axisOf(panel []Series) axis {
	switch {
	case !slices.ContainsFunc(panel, func(s Series) bool { return len(s.Times) < len(s.Rows) }):
		return func(s Series, row int) float64 { return float64(s.Times[row].UnixMicro()) }
	case !slices.ContainsFunc(panel, func(s Series) bool { return len(s.Ticks) < len(s.Rows) }):
		return func(s Series, row int) float64 { return s.Ticks[row] }
	}
	return func(s Series, row int) float64 { return float64(row - len(s.Rows)) }
}

// origin returns the latest time that a forecast from the first known rows of a series may know.
func (at axis) origin(s Series, known int) float64 {
	if known < len(s.Rows) { // The next row may have the same time.
		return min(at(s, known-1), math.Nextafter(at(s, known), math.Inf(-1)))
	}
	return at(s, known-1)
}

// cut returns the series of a panel up to a time, and their number of rows.
func (at axis) cut(panel []Series, until float64) (cut []Series, rows int) {
	for _, s := range panel {
		n := 0
		for n < len(s.Rows) && at(s, n) <= until {
			n++
		}
		s.Rows, s.Inputs, s.Times = s.Rows[:n:n], s.Inputs[:min(n, len(s.Inputs))], s.Times[:min(n, len(s.Times))]
		cut, rows = append(cut, s), rows+n
	}
	return cut, rows
}

// A round is one training on a panel's rows up to a time. It serves the origins from then until the next round.
type round struct {
	until  float64
	source source
}

// A preparer is [Job.prepare].
type preparer func(ctx context.Context, panel func() []Block) (source, error)

// train returns the rounds in order. There is one for all origins unless the predictor learns from the panel.
func (job Backtest) train(ctx context.Context, panel []Series, prepare preparer) (rounds []round, err error) {
	var times []float64 // They are found only if the predictor asks for the panel.
	for i := 0; i == 0 || i < len(times); i++ {
		r := round{until: math.Inf(-1)}
		r.source, err = prepare(ctx, func() []Block {
			if times == nil {
				times = job.trainingTimes(panel)
			}
			r.until = times[i]
			cut, _ := job.axis.cut(panel, r.until)
			return job.allBlocks(cut)
		})
		switch failure := err; {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case failure != nil: // An early round may have too few rows, which costs only the series that need it.
			r.source = func(int, models.Options) (*models.Model, []string, error) { return nil, nil, failure }
		case r.source == nil:
			r.source = job.source
		}
		rounds = append(rounds, r)
	}
	return rounds, nil
}

// eachOrigin visits the origins of every valid series, each with its index in its block and the number of rows that it knows.
func (job Backtest) eachOrigin(panel []Series, visit func(s Series, b Block, index, known int)) {
	for _, s := range panel {
		blocks, _ := job.blocks(s, false) // A series that fails is reported in its own result.
		for _, b := range blocks {
			start := job.start(b)
			for known := start; known > 0 && known <= len(b.Raw)-job.Horizon; known += job.stride(b) {
				visit(s, b, (known-start)/job.stride(b), b.first+known)
			}
		}
	}
}

// trainingTimes returns the times of the rounds: the earliest origin, and every Refit-th after it.
//
// Series may have their first origins at very different times, and one training at the earliest would
// leave the others little to learn from. So there is also a round at each first origin by which
// the panel has more than doubled.
func (job Backtest) trainingTimes(panel []Series) []float64 {
	firsts, all := map[float64]bool{}, map[float64]bool{}
	job.eachOrigin(panel, func(s Series, _ Block, index, known int) {
		if index == 0 {
			firsts[job.axis.origin(s, known)] = true
		}
		if job.Refit > 0 {
			all[job.axis.origin(s, known)] = true
		}
	})
	var times []float64
	for i, origin := range slices.Sorted(maps.Keys(all)) {
		if i%job.Refit == 0 {
			times = append(times, origin)
		}
	}
	for later := slices.Sorted(maps.Keys(firsts)); len(later) > 0; {
		times = append(times, later[0])
		_, rows := job.axis.cut(panel, later[0])
		later = later[1:]
		later = later[sort.Search(len(later), func(i int) bool {
			_, more := job.axis.cut(panel, later[i])
			return more > 2*rows
		}):]
	}
	if times == nil { // No series can be scored.
		return []float64{math.Inf(-1)}
	}
	slices.Sort(times)
	return slices.Compact(times)
}

// A relay is the predictor of a block in a backtest. With Refit it takes a new model in each round.
type relay struct {
	job    Backtest
	series Series
	block  Block

	models.Predictor // feeds the model
	model            *models.Model
	notes            []string
	round, seen      int
}

// roundAt returns the latest round that a forecast from the first known rows of the block may use.
func (r *relay) roundAt(known int) int {
	origin := r.job.axis.origin(r.series, r.block.first+known)
	return max(sort.Search(len(r.job.rounds), func(i int) bool { return r.job.rounds[i].until > origin })-1, 0)
}

// begin builds the model for a forecast from the first known rows.
func (r *relay) begin(known int) error {
	job, round := r.job.Job, r.roundAt(known)
	job.source = r.job.rounds[round].source
	options := job.options(r.block)
	options.Truth = r.block.Rows
	model, seen, notes, err := job.model(r.block, job.Horizon, options)
	if err != nil {
		return err
	}
	r.Predictor, r.model, r.notes, r.round, r.seen = r.block.feed(model, seen), model, notes, round, seen
	return nil
}

// Observe shows a new model the earlier rows too.
func (r *relay) Observe(ctx context.Context, rows ...[]float64) error {
	known := r.seen + len(rows)
	if r.job.Refit > 0 && r.roundAt(known) > r.round {
		if err := r.begin(known); err != nil {
			return err
		}
		rows = r.block.Rows[r.seen:known]
	}
	r.seen = known
	return r.Predictor.Observe(ctx, rows...)
}
