package core

import (
	"math/bits"

	"github.com/foretrack/foretrack/uncertainty"
)

// Turns says how much work a row may cause. The zero value sets no limit.
// Once auto has a long history, it spreads the work over the rows that come one at a time.
// Whose turn it is depends only on the row count, so the results do not depend on the
// clock, on the number of workers, or on when the model was saved.
type Turns struct {
	// Spread is set if the columns take turns to be fitted.
	Spread bool
	// Changed marks the columns whose earlier rows a repair has changed, if spread is set.
	Changed []bool
	// Suspect marks the columns whose newest value may be a fault, if spread is set.
	Suspect []bool
	// Unused marks the columns in which a member has no weight, if spread is set.
	Unused []bool
	// Skipped marks the columns whose forecast will not be used. It may be nil.
	Skipped []bool
}

// The longest intervals, in rows, between two turns of a column. Each is a power of two.
const (
	FitTurn     = 256 // to look for seasons, and to fit parameters
	OutlookTurn = 32  // to run through the history again, or to look for faults in it
	WeightTurn  = 8   // to fit the weights
	IdleTurn    = 8   // to forecast with a costly member that has no weight
)

// Turn reports whether it is the turn of a job, such as a column. The interval is a quarter
// to a half of the row count, and at most longest rows. The intervals are powers of two, so a
// job's turn for a long one is also its turn for all shorter ones.
func (h History) Turn(job, longest int) bool { return h.Every(job, h.Interval(longest)) }

// Interval returns the number of rows between a job's turns: see [History.Turn].
func (h History) Interval(longest int) int {
	return min(1<<(bits.Len(uint(max(h.Count/2, 1)))-1), longest)
}

// Every reports whether it is the turn of a job that has one in each interval.
func (h History) Every(job, interval int) bool {
	const apart = 13 // is odd, so that jobs share a row only if there are more jobs than rows
	return (h.Count+apart*job)%interval == 0
}

// TurnToFit reports whether it is a job's turn to be fitted. One without weight gets every second turn.
func (h History) TurnToFit(job int, unused bool) bool {
	if unused {
		return h.Every(job, 2*h.Interval(FitTurn))
	}
	return h.Turn(job, FitTurn)
}

// ColumnDue is fitDue for one column.
func (h History) ColumnDue(column, fittedAt, interval int) bool {
	if h.Spread && fittedAt > 0 {
		return h.Changed[column] || h.TurnToFit(column, h.Unused[column])
	}
	return h.FitDue(fittedAt, interval)
}

// Skip reports whether a column's forecast will not be used, and then makes it a random walk.
func (h History) Skip(steps []uncertainty.Forecast, column int) bool {
	if h.Skipped == nil || !h.Skipped[column] {
		return false
	}
	variance := MeanSquareStep(h.Newest(QuickRows), column)
	for i, f := range steps {
		f.Mean[column], f.Variance[column] = h.Last()[column], float64(i+1)*variance
	}
	return true
}
