package live

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt/internal/drift"
)

// A search takes over while the model sees neither a slope nor a curvature: at the start, and when
// the signal is lost. It holds the set point at the best point known, and probes ever wider around it.
type search struct {
	home   []float64 // nil unless it is searching
	radius float64
	values []float64 // the newest readings since it began

	// lead is a point that read far better than the rest. It is tried again, and must then read below bar.
	lead []float64
	bar  float64

	blind int // the readings in a row without a signal
}

const (
	// A search begins after patience readings whose signal is below faint, and ends at one above
	// distinct. After a severe jump the signal must be distinct too, since what was known is in doubt.
	patience, faint, distinct = 10, 1.5, 4
	// widening is the growth of the radius with each probe.
	widening = 1.05
	// remembered is the number of readings among which the best point is looked for.
	remembered = 64
	// A lead lies outstanding standard deviations below the median of at least patience readings.
	outstanding = 6
)

func (s *search) begin(home []float64, radius float64) {
	*s = search{home: slices.Clone(home), radius: radius}
}

// update takes a reading that the objective's filter has just learned.
func (s *search) update(r Reading, filter *drift.Filter) {
	if math.IsNaN(r.Value) {
		return
	}
	if s.home == nil {
		s.blind++
		if filter.Signal() > max(faint, 2*distinct*filter.Shock()) {
			s.blind = 0
		}
		switch {
		case filter.Young():
			s.begin(r.X, filter.Step())
		case s.blind >= patience:
			s.begin(best(filter.Recent(remembered)).X, drift.FirstStep)
		default:
			return
		}
	}
	if s.lead != nil {
		s.confirm(r, filter)
		return
	}
	s.values = append(s.values[max(len(s.values)+1-remembered, 0):], r.Value)
	if len(s.values) < patience {
		return
	}
	if floats.Distance(r.X, s.home, 2) > s.radius/3 { // A reading without a probe, as in a pause, is no reason to widen.
		s.radius = min(s.radius*widening, math.Sqrt(float64(len(r.X)))/2)
	}
	median, deviation := robustMoments(s.values)
	if lead := best(filter.Recent(len(s.values))); lead.Value < median-outstanding*deviation {
		s.lead, s.bar = lead.X, (lead.Value+median)/2
	} else if filter.Signal() > distinct {
		*s = search{}
	}
}

// confirm begins anew at the lead if it reads well again. Most of the probes have missed what lies
// there, so it is narrower than they are apart.
func (s *search) confirm(r Reading, filter *drift.Filter) {
	const narrowing, tries = 4, 100
	s.blind++
	if floats.Distance(r.X, s.lead, 2) > s.radius/narrowing && s.blind < tries {
		return
	}
	if r.Value < s.bar {
		s.begin(r.X, min(s.radius/narrowing, drift.FirstStep))
		s.values = []float64{r.Value}
		filter.Restart(1, s.radius)
		return
	}
	s.begin(s.home, s.radius)
}

// best returns the reading with the lowest value. At least one must have a value.
func best(readings []drift.Reading) drift.Reading {
	found := readings[0]
	for _, r := range readings {
		if r.Value < found.Value || math.IsNaN(found.Value) {
			found = r
		}
	}
	return found
}

// robustMoments returns the median, and the standard deviation that the median absolute deviation implies.
func robustMoments(values []float64) (median, deviation float64) {
	sorted := slices.Sorted(slices.Values(values))
	median = sorted[len(sorted)/2]
	for i, v := range sorted {
		sorted[i] = math.Abs(v - median)
	}
	slices.Sort(sorted)
	return median, 1.4826 * sorted[len(sorted)/2]
}
