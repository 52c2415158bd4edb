// Package repair finds typos and level shifts in a series, and takes them out.
//
// Both show as steps from one value to the next that are far larger than the steps
// around them. A typo is two such steps that cancel, and a level shift is one.
package repair

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	leastRows = 12
	// threshold is how many standard deviations a step must be from the expected one.
	threshold = 7
	// stepRatio is how many times a large ordinary step it must be, too. Otherwise a
	// turn of a fast motion, or a season that comes a row early, would be a fault.
	stepRatio = 2.5
	// neighbours is how many steps on each side give the local standard deviation.
	neighbours = 6
	// rowsPerFault bounds the faults of a series. More than that are its nature.
	rowsPerFault = 50
	// lastRatio is how many times too large or too small the last value must be to
	// be taken for a typo, since no later value can tell.
	lastRatio = 3
)

// A Fault is a typo or a level shift.
type Fault struct {
	// Row is the index of the typo, or of the first value on the new level.
	Row int
	// Size is how far the typo lies above the expected value, or the new level above the old.
	Size float64
	// Shift tells a level shift from a typo.
	Shift bool
	// expected replaces a typo. Subtracting Size would lose the digits of a small value.
	expected float64
}

// Find returns the faults of a series with some season lengths, in the order of their
// rows. A wild last value is a level shift, unless doubtLast is set and it is of
// another magnitude than expected.
func Find(values []float64, seasons []int, doubtLast bool) []Fault {
	n := len(values)
	if n < leastRows {
		return nil
	}
	s := newSteps(values, seasons)
	if s.large == 0 && nth(slices.Clone(values), n/2) == 0 { // Rare sales are all that such a series has.
		return nil
	}
	var faults []Fault
	for t := 1; t < n; t++ {
		own := s.surprise[t]
		if math.Abs(own) <= max(threshold*s.deviation, stepRatio*s.large) {
			continue
		}
		if t+1 < n && math.Abs(own+s.surprise[t+1]) < 0.4*math.Abs(own) {
			if s.standsOut(t, t+1) {
				expected := (values[t-1] + s.expected[t] + values[t+1] - s.expected[t+1]) / 2
				faults = append(faults, Fault{Row: t, Size: values[t] - expected, expected: expected})
			}
			t++
			continue
		}
		if !s.standsOut(t, t) {
			continue
		}
		expected := values[t-1] + s.expected[t]
		ratio := values[t] / expected
		typo := t == n-1 && doubtLast && math.Abs(expected) > threshold*s.deviation && (ratio > lastRatio || ratio < 1.0/lastRatio)
		faults = append(faults, Fault{Row: t, Size: own, Shift: !typo, expected: expected})
	}
	return rare(faults, max(2, n/rowsPerFault))
}

// rare returns the faults if they are few, and otherwise those that dwarf the others.
func rare(faults []Fault, most int) []Fault {
	if len(faults) <= most {
		return faults
	}
	sizes := make([]float64, len(faults))
	for i, f := range faults {
		sizes[i] = math.Abs(f.Size)
	}
	slices.Sort(sizes)
	usual := sizes[len(sizes)-1-most]
	return slices.DeleteFunc(faults, func(f Fault) bool { return math.Abs(f.Size) <= threshold*usual })
}

// Apply replaces the typos of a series in place, and moves the values before each
// level shift to the new level. A positive series stays positive.
func Apply(values []float64, faults []Fault) {
	positive := slices.Min(values) > 0
	for _, f := range faults {
		before := values[:f.Row]
		switch {
		case !f.Shift && positive && f.expected <= 0:
			values[f.Row] = values[f.Row-1]
		case !f.Shift:
			values[f.Row] = f.expected
		case positive && f.expected > 0 && slices.Min(before)+f.Size <= 0:
			floats.Scale(values[f.Row]/f.expected, before)
		default:
			floats.AddConst(f.Size, before)
		}
	}
}

// steps holds the step to each value, split into what is expected and the rest.
type steps struct {
	expected, surprise []float64 // index 0 is unused
	season             int       // whose phases have their own expected step, or 1
	large              float64   // the size that 90% of the steps stay below
	deviation          float64   // a robust standard deviation of the surprises
}

func newSteps(values []float64, seasons []int) steps {
	n := len(values)
	s := steps{expected: make([]float64, n), surprise: make([]float64, n), season: 1}
	floats.SubTo(s.surprise[1:], values[1:], values[:n-1])
	for _, length := range seasons {
		if 3*length < n { // a median needs three cycles to ignore one
			s.season = length
		}
	}
	work := make([]float64, 0, n)
	s.large = largeSize(s.surprise[1:], work)
	for phase := 1; phase <= s.season; phase++ {
		work = work[:0]
		for t := phase; t < n; t += s.season {
			work = append(work, s.surprise[t])
		}
		median := nth(work, len(work)/2)
		if len(work)%2 == 0 {
			median = (median + slices.Max(work[:len(work)/2])) / 2
		}
		for t := phase; t < n; t += s.season {
			s.expected[t] = median
			s.surprise[t] -= median
		}
	}
	// 90% of normal values lie within 1.645 standard deviations. The other terms keep
	// rounding from counting as a fault in an exact series.
	s.deviation = max(largeSize(s.surprise[1:], work)/1.645, 1e-12*math.Abs(values[n/2]), 1e-9*floats.Norm(s.surprise, math.Inf(1)))
	return s
}

// largeSize returns the absolute value that 90% of some values stay below, and at
// most the third largest. It writes into work.
func largeSize(values, work []float64) float64 {
	work = work[:len(values)]
	for t, v := range values {
		work[t] = math.Abs(v)
	}
	return nth(work, min(len(work)*9/10, len(work)-3))
}

// standsOut reports whether the steps from first to last are far larger than those
// beside them, and than those in the same phase of the cycles beside them.
func (s steps) standsOut(first, last int) bool {
	var squares, count float64
	for t := max(first-neighbours, 1); t <= min(last+neighbours, len(s.surprise)-1); t++ {
		if t < first || t > last {
			squares += s.surprise[t] * s.surprise[t]
			count++
		}
	}
	deviation := math.Sqrt(squares / count)
	// A season whose length is not a whole number moves its peaks by a row.
	for cycle := -2; cycle <= 2 && s.season > 1; cycle++ {
		for t := max(first+cycle*s.season-1, 1); t <= min(last+cycle*s.season+1, len(s.surprise)-1); t++ {
			if t < first || t > last {
				deviation = max(deviation, math.Abs(s.surprise[t])/2)
			}
		}
	}
	return math.Abs(s.surprise[first]) > threshold*deviation
}

// nth returns the value of a rank, counted from 0, and moves the smaller values before
// it. Hoare's selection is several times as fast as a sort, which matters because a
// tracker looks for faults at every row.
func nth(values []float64, rank int) float64 {
	for low, high := 0, len(values)-1; low < high; {
		pivot, i, k := values[rank], low, high
		for i <= k {
			for values[i] < pivot {
				i++
			}
			for values[k] > pivot {
				k--
			}
			if i <= k {
				values[i], values[k] = values[k], values[i]
				i, k = i+1, k-1
			}
		}
		if k < rank {
			low = i
		}
		if i > rank {
			high = k
		}
	}
	return values[rank]
}
