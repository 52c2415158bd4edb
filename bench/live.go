package bench

import "github.com/foretrack/foretrack/dynopt/live"

// A LiveStep records one reading of a live plant.
type LiveStep struct {
	// Period counts from 0. It has one step, unless the job asked for more.
	Period int
	// Offer holds the point that was run at, the set point, and what the tracker expected of them.
	live.Offer
	// Value and Constraints are what was read there. Value is NaN if the reading failed.
	Value       float64
	Constraints []float64
	// Violated tells whether the point broke a limit: truly on a built-in plant, and otherwise by its reading.
	Violated bool
	// Optimum is the true optimum, or nil if it is unknown.
	Optimum []float64
	// Regret is the true cost of X above the optimum's, and SetPointRegret that of SetPoint.
	// Both are NaN if the optimum is unknown.
	Regret, SetPointRegret float64
}

// LiveScores measure the steps of a run on a live plant. Undefined ones are NaN.
type LiveScores struct {
	// Steps is the number that were scored.
	Steps int
	// Value, Regret and ProbeCost are means of the fields of a [LiveStep].
	Value, Regret, ProbeCost float64
	// Violated is the share of the steps that broke a limit.
	Violated float64
	// Margins holds the mean of each limit's expected margin, and LeastMargins the least one.
	Margins, LeastMargins []float64
}

// A LiveRun is the record of a tracker on a live plant.
type LiveRun struct {
	// Steps holds the finished steps. Of a long run it holds about 2,000, evenly spaced, and the last one.
	Steps []LiveStep
	// Scores cover every step but those that the job was told to skip.
	Scores LiveScores
	// Status describes the tracker at the end.
	Status live.Status
}
