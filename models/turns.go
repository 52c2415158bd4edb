package models

import (
	"math/bits"

	"github.com/foretrack/foretrack/uncertainty"
)

// turns says how much work a row may cause. The zero value sets no limit.
// Once auto has a long history, it spreads the work over the rows that come one at a time.
// Whose turn it is depends only on the row count, so the results do not depend on the
// clock, on the number of workers, or on when the model was saved.
type turns struct {
	// spread is set if the columns take turns to be fitted.
	spread bool
	// changed marks the columns whose earlier rows a repair has changed, if spread is set.
	changed []bool
	// suspect marks the columns whose newest value may be a fault, if spread is set.
	suspect []bool
	// unused marks the columns in which a member has no weight, if spread is set.
	unused []bool
	// skipped marks the columns whose forecast will not be used. It may be nil.
	skipped []bool
}

// The longest intervals, in rows, between two turns of a column. Each is a power of two.
const (
	fitTurn     = 256 // to look for seasons, and to fit parameters
	outlookTurn = 32  // to run through the history again, or to look for faults in it
	weightTurn  = 16  // to fit the weights
	idleTurn    = 8   // to forecast with a costly member that has no weight
)

// turn reports whether it is the turn of a job, such as a column. The interval is a quarter
// to a half of the row count, and at most longest rows. The intervals are powers of two, so a
// job's turn for a long one is also its turn for all shorter ones.
func (h history) turn(job, longest int) bool { return h.every(job, h.interval(longest)) }

func (h history) interval(longest int) int {
	return min(1<<(bits.Len(uint(max(h.count/2, 1)))-1), longest)
}

func (h history) every(job, interval int) bool {
	const apart = 13 // is odd, so that jobs share a row only if there are more jobs than rows
	return (h.count+apart*job)%interval == 0
}

// turnToFit reports whether it is a job's turn to be fitted. One without weight gets every second turn.
func (h history) turnToFit(job int, unused bool) bool {
	if unused {
		return h.every(job, 2*h.interval(fitTurn))
	}
	return h.turn(job, fitTurn)
}

// columnDue is fitDue for one column.
func (h history) columnDue(column, fittedAt, interval int) bool {
	if h.spread && fittedAt > 0 {
		return h.changed[column] || h.turnToFit(column, h.unused[column])
	}
	return h.fitDue(fittedAt, interval)
}

// skip reports whether a column's forecast will not be used, and then makes it a random walk.
func (h history) skip(steps []uncertainty.Forecast, column int) bool {
	if h.skipped == nil || !h.skipped[column] {
		return false
	}
	variance := meanSquareStep(h.newest(quickRows), column)
	for i, f := range steps {
		f.Mean[column], f.Variance[column] = h.last()[column], float64(i+1)*variance
	}
	return true
}
