package tracktest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/random"
)

// A Loop is a problem whose readings may differ from its loss in any way. Times are in periods.
type Loop struct {
	Space                 dynopt.Space
	Budget, Periods, Skip int
	Within                bool // whether the time also passes within a period
	// Loss is 0 at the optimum.
	Loss func(x []float64, time float64) float64
	// Read, unless it is nil, turns a loss into a reading, given a standard normal number.
	Read        func(loss float64, period int, z float64) float64
	Constraints func(x []float64) []float64
	// Score, unless it is nil, judges the recommendations in place of Loss.
	Score func(x []float64, time float64) float64
}

// Reals returns variables within ±5.
func Reals(dim int) dynopt.Space { return slices.Repeat(dynopt.Space{{Lower: -5, Upper: 5}}, dim) }

// Noise returns a Read that adds noise with a standard deviation.
func Noise(deviation float64) func(float64, int, float64) float64 {
	return func(loss float64, _ int, z float64) float64 { return loss + deviation*z }
}

// An Outcome describes the recommendations after the skipped periods.
type Outcome struct {
	Mean, Median float64 // of their losses
	Warnings     string  // those of all periods, joined
	Last         dynopt.Status
}

// Run follows the problem. The predictor may be nil.
func (l Loop) Run(t testing.TB, optimizer dynopt.Optimizer, predictor dynopt.Predictor, seed uint64) (o Outcome) {
	tracker, err := dynopt.New(optimizer, predictor, dynopt.Config{Budget: l.Budget, Domain: &dynopt.Domain{Space: l.Space}})
	require.NoError(t, err)
	if l.Score == nil {
		l.Score = l.Loss
	}
	rng := random.New(seed, "readings")
	var losses []float64
	for period := range l.Periods {
		for used := 0; used < l.Budget; {
			var results []dynopt.Result
			for _, x := range tracker.Ask() {
				results = append(results, l.read(x, period, used, rng))
				used++
			}
			require.LessOrEqual(t, used, l.Budget)
			require.NoError(t, tracker.TellResults(results))
		}
		o.Last = tracker.Status()
		o.Warnings += o.Last.Warning
		if period >= l.Skip {
			require.NotNil(t, o.Last.Best.X, "period %d", period)
			losses = append(losses, l.Score(o.Last.Best.X, float64(period)))
			o.Mean += losses[len(losses)-1] / float64(l.Periods-l.Skip)
		}
		require.NoError(t, tracker.Change(t.Context()))
	}
	slices.Sort(losses)
	o.Median = losses[len(losses)/2]
	return o
}

func (l Loop) read(x []float64, period, used int, rng random.Stream) dynopt.Result {
	time := float64(period)
	if l.Within {
		time += float64(used)/float64(l.Budget) - 0.5
	}
	r := dynopt.Result{X: x, Value: l.Loss(x, time)}
	if l.Read != nil {
		r.Value = l.Read(r.Value, period, rng.NormFloat64())
	}
	if l.Constraints != nil {
		r.Constraints = l.Constraints(x)
	}
	return r
}
