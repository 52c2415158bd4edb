package trust

import "math"

const (
	// noiseMemory is the number of repeats after which old ones begin to fade.
	noiseMemory = 24
	// spike is the number of standard deviations beyond which a value is taken for a faulty reading.
	spike = 4.5
	// driftRatio is how much more late repeats must differ than prompt ones to show a drift.
	driftRatio = 3
)

// A scatter is the standard deviation of a value, from points that were evaluated more than once.
type scatter struct {
	deviation float64
	weight    float64 // the degrees of freedom behind it
}

// discrepancy returns the error of one value that a repeat shows, after count values with the given mean.
func discrepancy(value, mean float64, count int) float64 {
	miss := math.Abs(value-mean) * math.Sqrt(float64(count)/float64(count+1))
	if miss <= 1e-13*math.Abs(mean) {
		return 0 // Sums in another order differ that much.
	}
	return miss
}

// add takes a discrepancy, and reports whether it is an ordinary one. If not, the
// estimate rises only by a limited factor.
func (s *scatter) add(miss float64) (agrees bool) {
	if s.deviation == 0 {
		s.weight = 0
	}
	agrees = s.weight < 4 || miss <= spike*s.deviation
	if !agrees {
		miss = spike * s.deviation
	}
	s.weight = min(s.weight+1, noiseMemory)
	s.deviation = math.Hypot(s.deviation*math.Sqrt(1-1/s.weight), miss/math.Sqrt(s.weight))
	return agrees
}

// A noise says how far the objective's values can be trusted. Prompt repeats show its random
// errors. Late ones, which lie much of a period apart, also show how it drifts within a period.
type noise struct {
	// deviation is what the search allows for. It is 0 for an objective that repeats itself exactly.
	deviation    float64
	prompt, late scatter
	adjacent     scatter // of those prompt ones that lie in the same batch
	// votes is the number of this period's prompt repeats that were far above the estimate, less that of the others.
	votes float64
}

// add takes a prompt repeat, and reports whether it agrees with the earlier values of its point.
func (n *noise) add(value, mean float64, count int) (agrees bool) {
	miss := discrepancy(value, mean, count)
	if miss > spike*n.prompt.deviation {
		n.votes++
	} else {
		n.votes--
	}
	agrees = n.prompt.add(miss) || miss <= spike*n.deviation
	n.update()
	return agrees
}

func (n *noise) addLate(value, first float64) {
	n.late.add(discrepancy(value, first, 1))
	n.update()
}

func (n *noise) update() {
	n.deviation = n.prompt.deviation
	if n.drifts() {
		n.deviation = n.late.deviation
	}
}

func (n *noise) drifts() bool { return n.late.deviation > driftRatio*n.prompt.deviation }

// surelyDrifts is a test that steady noise passes far less than once in a hundred times.
func (n *noise) surelyDrifts() bool {
	return n.late.weight >= 4 && (n.drifts() || n.adjacent.weight >= 4 && n.late.deviation > driftRatio*driftRatio*n.adjacent.deviation)
}
