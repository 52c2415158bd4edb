package dynopt

import (
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/batch"
	"github.com/foretrack/foretrack/internal/equality"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A Result is the outcome of one evaluation.
type Result struct {
	// X is the point that was evaluated.
	X []float64
	// Value is NaN or infinite if the evaluation failed.
	Value float64
	// Constraints are all at most 0 where X is feasible. Every result that did not fail
	// must have the same number of them, which may be none. A NaN marks a failure.
	// Two opposite ones, h and -h, are an equality, which holds within 1e-6.
	Constraints []float64
	// Earlier marks a reading of an earlier period that arrived late. A [Tracker] only counts it.
	Earlier bool
}

// points returns the optimizer's batch, or that of a trial.
func (t *Tracker) points() [][]float64 {
	if t.inTrial() {
		return t.restarts.Points()
	}
	if t.asked == nil {
		t.asked = append(t.optimizer.Ask(), t.situation.Recalled...)
	}
	return t.asked
}

func (t *Tracker) inTrial() bool { return len(t.restarts.Trial) > 0 }

func (t *Tracker) sentinels() (sentinels [][]float64, known []float64) {
	return t.detector.Sentinels(t.status.Best.X, t.status.Best.Value, t.status.Evaluations)
}

// offered returns the batch and its sentinels in the user's units. They may share memory with the tracker.
func (t *Tracker) offered() [][]float64 {
	sentinels, _ := t.sentinels()
	all := slices.Concat(t.points(), sentinels)
	if t.plain {
		return all
	}
	var anchor []float64
	if len(t.domain.MaxMove) > 0 {
		best, _ := t.settledBest()
		if best.X == nil {
			best.X = t.restarts.Last
		}
		anchor = t.domain.Space.Decode(best.X)
	}
	for i, x := range all {
		all[i] = t.domain.Space.Decode(x)
		if anchor != nil && i < len(all)-len(sentinels) {
			t.domain.LimitMove(all[i], anchor)
		}
	}
	if len(t.domain.Start) > 0 && t.status.Evaluations == 0 && t.status.Period == 0 {
		all[0] = t.domain.Start
	}
	return all
}

// Ask returns the points to evaluate, which the caller owns. Until the next Tell,
// TellResults or Change it returns the same ones. Their number may vary.
func (t *Tracker) Ask() [][]float64 {
	offered := t.offered()
	if t.open.Begun() {
		offered = points.Pick(offered, t.open.Unanswered(len(offered)))
	}
	return points.Clone(offered)
}

// Tell takes the values of the asked points, in order. NaN and ±Inf rank last and
// are counted. If detection sees a change, the batch is dropped and Change is called.
func (t *Tracker) Tell(values []float64) error {
	offered := t.offered()
	open := t.open.Unanswered(len(offered))
	values, err := ranking.Screen(values, len(open))
	if err != nil {
		return err
	}
	results := make([]batch.Result, len(open))
	for k, i := range open {
		results[k] = batch.Result{X: offered[i], Value: values[k]}
	}
	if t.plain && t.open.Constraints == 0 && !t.open.Begun() {
		return t.complete(batch.Open{Answers: results})
	}
	return t.accept(results, open, len(offered))
}

// TellResults takes evaluations with their points and constraints, in any order and number.
//
// A result answers the asked point that it equals. Otherwise it answers the nearest
// one within 2% of the box, as when an actuator reached 1.48 for 1.5. That reach grows up to 10% while
// results keep missing. If there is a result for every asked point, the distance does not matter.
// Ask then returns the points that are
// still unanswered, and the optimizer goes on once there are none. A result that answers no
// point still counts: it can be the best, and a [Modeler] goes on from it if so.
//
// After an error the tracker is unchanged.
func (t *Tracker) TellResults(results []Result) error {
	offered := t.offered()
	var told []batch.Result
	var xs [][]float64
	for _, r := range results {
		if !r.Earlier {
			told = append(told, batch.Result{X: r.X, Value: r.Value, Constraints: equality.Relax(r.Constraints, 0)})
			xs = append(xs, r.X)
		}
	}
	slots := t.open.Match(offered, xs, t.domain.Space.Apart)
	if len(told) > 0 {
		if err := t.accept(told, slots, len(offered)); err != nil {
			return err
		}
	}
	t.status.Earlier += len(results) - len(told)
	t.status.Unmatched += len(slices.DeleteFunc(slots, func(slot int) bool { return slot >= 0 }))
	return nil
}

// accept takes results in the user's units, which it overwrites, for the slots of a batch of the given size.
func (t *Tracker) accept(results []batch.Result, slots []int, size int) (err error) {
	for k, r := range results {
		results[k].X, err = t.domain.Space.Encode(r.X)
		if err != nil {
			return fmt.Errorf("point %d is not valid: %w", k+1, err)
		}
	}
	status := t.status
	status.count(t.open.Told())
	open, err := t.open.With(results, slots, size, status.Evaluations > status.Invalid)
	if err != nil {
		return err
	}
	if open.Complete() {
		return t.complete(open)
	}
	t.open = open
	return nil
}

// complete gives a whole batch to the detector and the optimizer.
func (t *Tracker) complete(whole batch.Open) (err error) {
	size, before := len(t.points()), t.open
	ranks := make([]float64, len(whole.Answers))
	for i, r := range whole.Answers {
		ranks[i] = r.Rank()
	}
	t.open = whole.Next()
	if _, known := t.sentinels(); t.detector.Changed(ranks[size:], known) {
		err = t.Change(context.Background()) // The batch is dropped, since its period is not known.
	} else {
		err = t.advance(append(whole.Answers[:size:size], whole.Extras...), ranks[:size])
	}
	if err != nil {
		t.open = before
		return err
	}
	t.status.count(whole.Answers)
	t.status.count(whole.Extras)
	return nil
}

// advance tells the results of a batch, which come first and have the given ranks.
func (t *Tracker) advance(results []batch.Result, ranks []float64) (err error) {
	switch {
	case t.inTrial():
		err = t.restart(t.restarts.Trial[ranking.Best(ranks)])
	case t.modeler != nil:
		told := make([]Result, len(results))
		for i, r := range results {
			told[i] = Result{X: r.X, Value: r.Value, Constraints: r.Constraints}
		}
		err = t.modeler.TellResults(told)
	default:
		err = t.optimizer.Tell(ranks)
	}
	if err != nil {
		return err
	}
	t.restarts.Judge(ranks)
	t.situation.Judge(ranks)
	t.asked, t.status.Best = nil, bestOf(t.status.Best, results)
	return nil
}
