package trust

import (
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/feasible"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/ranking"
)

const (
	// firstPeriods is the number of periods in which a new search tests for noise in any case.
	firstPeriods = 3
	// noiseInterval is the number of periods after which an exact objective is tested for noise again.
	noiseInterval = 16
	// mostStrikes is the number of periods in a row whose repeats must contradict the noise before
	// the search starts afresh. Faulty readings in a tenth of all values do that once in 200 periods.
	mostStrikes = 3
)

// A watch tests what the search assumes: that the objective stands still within a period,
// that its noise stays as it was, and that its values depend on the point.
type watch struct {
	periods  int  // since the search started afresh
	strikes  int  // periods in a row whose repeats contradicted the noise
	ordinary bool // whether there have been values far below limit.MaxValue

	// These describe the present period.
	origin []float64 // its first point, or nil
	first  float64   // the rank there
	count  int       // its values so far
	huge   bool      // whether any of them was a penalty
	varied bool      // whether any of them differed from the first
	lateAt int       // a late repeat of the origin is due once fewer evaluations are left
	exact  bool      // whether the objective was known to be free of noise when it began
	afresh bool      // whether the search started afresh with it
}

// isPenalty reports whether a value is too large to be modelled beside the ordinary ones.
func (w *watch) isPenalty(value float64) bool {
	return w.ordinary && value > limit.MaxValue && ranking.Finite(value)
}

// screen turns the results with such values into failures.
func (w *watch) screen(results []dynopt.Result) {
	for _, r := range results {
		w.ordinary = w.ordinary || r.Value != 0 && r.Value*r.Value < limit.MaxValue
	}
	for i, r := range results {
		if w.isPenalty(r.Value) {
			results[i], w.huge = dynopt.Result{X: r.X, Value: math.Inf(1)}, true
		}
	}
}

func (w *watch) note(x []float64, rank float64) {
	if w.origin == nil {
		w.origin, w.first = x, rank
	}
	w.count++
	w.varied = w.varied || rank != w.first
}

func (s *Search) repeatsNow() bool { return s.watch.origin != nil && s.left < s.watch.lateAt }

// stuck reports whether the period has had one value everywhere, as from a sensor that is stuck.
func (s *Search) stuck() bool {
	return !s.watch.varied && s.watch.count > s.dim+2 && feasible.Is(s.watch.first)
}

// review ends a period. If that has contradicted what the search has learned, the search
// forgets it all: a wrong model chooses the samples that would have to correct it.
func (s *Search) review() {
	w := watch{periods: s.watch.periods + 1, strikes: s.watch.strikes, ordinary: s.watch.ordinary}
	switch {
	case s.noise.votes > 0 && w.periods > firstPeriods:
		w.strikes++
	case s.noise.votes < 0:
		w.strikes = 0
	}
	s.noise.votes = 0
	if s.stuck() { // Where it ended says nothing about the optimum, and the forecasts that follow will be wrong.
		s.motion, s.value = motion{}, math.Inf(1)
	}
	// If an exact objective has become noisy, that may have spoiled all periods since the last test.
	if w.strikes >= mostStrikes || s.watch.exact && s.noise.deviation > 0 {
		if w.strikes >= mostStrikes {
			s.noise = noise{}
		}
		s.motion, s.value, w = motion{}, math.Inf(1), watch{afresh: true}
		s.newEngine()
	}
	w.exact = s.noise.deviation == 0 && w.periods > firstPeriods
	s.watch = w
}

// planRepeat decides whether a period with the given evaluations repeats its start at once, late or not at all.
func (s *Search) planRepeat(left int, roomy bool) {
	w := &s.watch
	noisy := s.noise.deviation > 0
	doubtful := w.periods < firstPeriods || w.strikes > 0
	due := w.periods%noiseInterval == 0 || noisy && (roomy || w.periods%3 == 1)
	if !doubtful && !due {
		return
	}
	late := w.periods%4 == 2 || !noisy && w.periods >= firstPeriods
	if s.noise.drifts() {
		late = w.periods%4 != 1
	}
	if late && w.strikes == 0 && left < Unlimited {
		w.lateAt = left/3 + 1
	} else {
		s.pending = append(s.pending, s.center)
	}
}

// Warning says which assumption of the search fails at present, or is empty.
func (s *Search) Warning() string {
	switch {
	case s.stuck():
		return "all values of the period have been equal: the sensor may be stuck, or the objective is flat here"
	case s.watch.huge:
		return "values above 1e100 are too large to model beside the others, and count as failures"
	case s.watch.afresh:
		return "the objective's values or their noise have changed in kind, so the search has started afresh"
	case s.noise.surelyDrifts():
		return "the objective drifts within a period, which the search treats as noise: --live follows such a drift"
	}
	return ""
}
