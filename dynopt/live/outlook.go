package live

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/drift"
	"github.com/foretrack/foretrack/internal/points"
)

// An outlook gives a predictor the path of the optimum and of its value, and turns the forecasts
// into a velocity for the filter. What the context explains is left out of the path.
type outlook struct {
	predictor dynopt.Predictor

	time    float64   // of the newest row
	gap     float64   // between two rows
	row     []float64 // the newest row, or nil
	seen    []float64 // the optimum and its value at that time
	context []float64 // at that time
	// path holds the newest row and its forecasts, each column scaled by how far it is trusted.
	path [][]float64

	history [][]float64 // the newest rows
	unseen  int         // how many of them the predictor has not been given
	awake   int         // the rows for which the predictor is still asked

	failures int
	failure  error
	model    drift.Model
}

// lag is the number of readings that are waited for, so that a row is smoothed by them.
const lag = 8

// stride is the number of readings in a row. A path in more variables takes more readings to see.
// The strides divide the usual lengths of a day.
func stride(dim int) float64 {
	switch {
	case dim < 5:
		return 4
	case dim < 12:
		return 8
	case dim < 24:
		return 12
	}
	return 60
}

// update gives the predictor the next row, if it is due.
func (o *outlook) update(ctx context.Context, filter *drift.Filter) {
	if o.predictor == nil {
		return
	}
	recent := filter.Recent(lag + 1)
	if len(recent) <= lag {
		return
	}
	due := recent[0]
	gap := stride(len(due.X)) * filter.Interval()
	time := o.time + o.gap
	switch {
	case o.row == nil || due.Time > time+gap: // The first row, or one after a pause.
		time = due.Time
	case due.Time < time-filter.Interval()/2:
		return
	}
	if !filter.Past(&o.model, due.Time) {
		return
	}
	seen := optimum(&o.model)
	if o.row == nil {
		o.row = slices.Clone(seen)
	} else {
		o.model.SetContext(o.context)
		floats.Add(o.row, optimum(&o.model))
		floats.Sub(o.row, o.seen)
	}
	o.time, o.gap, o.seen, o.context, o.path = time, gap, seen, due.Context, nil
	o.history = append(o.history[max(len(o.history)+1-keptRows, 0):], slices.Clone(o.row))
	o.unseen, o.awake = min(o.unseen+1, keptRows), max(o.awake-1, 0)
	if dim := len(due.X); o.awake < wakeRows/2 && (repeats(o.history, 0, dim) || repeats(o.history, dim, dim+1)) {
		o.awake = wakeRows
	}
	if o.awake == 0 {
		return
	}
	if err := o.forecast(ctx, int(math.Ceil(lag/stride(len(due.X))))+3); err != nil {
		o.failures, o.failure = o.failures+1, err
	}
}

const (
	// keptRows is the length of the path in which a cycle is looked for.
	keptRows = 256
	// wakeRows is the number of rows for which the predictor is asked after a cycle was seen.
	wakeRows = 64
)

// repeats reports whether the steps of some columns go through a cycle: at some lag they are opposed,
// and at a longer one alike. Without a cycle the filter's own velocity is as good as a forecast.
func repeats(path [][]float64, from, to int) bool {
	// The lagged steps must overlap by enough rows, and for long enough, that chance rarely correlates them so well.
	const alike, leastOverlap, leastCycles = 0.6, 24, 1.5
	var steps []float64
	for i := 1; i < len(path); i++ {
		for j := from; j < to; j++ {
			steps = append(steps, path[i][j]-path[i-1][j])
		}
	}
	width, opposed := to-from, false
	for lag := 1; float64(len(path)-1-lag) >= max(leastOverlap, leastCycles*float64(lag)); lag++ {
		early, late := steps[:len(steps)-lag*width], steps[lag*width:]
		correlation := floats.Dot(early, late) / math.Sqrt(floats.Dot(early, early)) / math.Sqrt(floats.Dot(late, late))
		if opposed && correlation > alike {
			return true
		}
		opposed = opposed || correlation < 0
	}
	return false
}

// optimum returns the least point of a model, no further than the longest reach, and then its value.
func optimum(m *drift.Model) []float64 {
	x := newBowl([]*drift.Model{m}, []float64{1}).downhill(m.Center(), m.Slope())
	x = between(m.Center(), x, min(1, longestReach/floats.Distance(x, m.Center(), 2)))
	return append(x, m.Mean(x))
}

func (o *outlook) forecast(ctx context.Context, horizon int) error {
	if err := o.predictor.Observe(ctx, points.Clone(o.history[len(o.history)-o.unseen:])...); err != nil {
		return err
	}
	o.unseen = 0
	forecasts, err := o.predictor.Predict(horizon)
	if err != nil {
		return err
	}
	path := [][]float64{make([]float64, len(o.row))}
	moves, variances := make([]float64, len(o.row)), make([]float64, len(o.row))
	for _, f := range forecasts {
		if err := f.Check(len(o.row)); err != nil {
			return err
		}
		move := floats.SubTo(make([]float64, len(o.row)), f.Mean, o.row)
		for j, v := range move {
			moves[j] += v * v
		}
		floats.Add(variances, f.Variance)
		path = append(path, move)
	}
	for _, move := range path {
		for j := range move {
			if moves[j] > 0 {
				move[j] *= moves[j] / (moves[j] + variances[j])
			}
		}
	}
	o.path = path
	return nil
}

// push returns the predicted velocity between two times, or nil if the forecasts do not cover them.
func (o *outlook) push(from, to float64) []float64 {
	at := ((from+to)/2 - o.time) / o.gap
	if len(o.path) < 4 || !(at >= 0 && at <= float64(len(o.path)-1)) {
		return nil
	}
	// The derivative of the cubic through four neighbouring rows.
	first := min(max(int(at)-1, 0), len(o.path)-4)
	u := at - float64(first)
	weights := [4]float64{-(3*u*u - 12*u + 11) / 6, (3*u*u - 10*u + 6) / 2, -(3*u*u - 8*u + 3) / 2, (3*u*u - 6*u + 2) / 6}
	push := make([]float64, len(o.row))
	for i, weight := range weights {
		floats.AddScaled(push, weight/o.gap, o.path[first+i])
	}
	return push
}
