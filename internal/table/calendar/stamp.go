package calendar

import (
	"cmp"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
)

// A Stamp says when a row was observed, and where it stands in the file.
type Stamp struct {
	// At is a plain number, or seconds since 1970 in UTC.
	At float64
	// Offset is that of the row's zone, in seconds.
	Offset int32
	Line   int32
	// Rest is a checksum of the row's cells that are neither its time nor its values.
	Rest uint16
}

// Wall returns the time that the local clock shows.
func (s Stamp) Wall() float64 { return s.At + float64(s.Offset) }

// ByTime orders stamps, the oldest first.
func ByTime(a, b Stamp) int { return cmp.Compare(a.At, b.At) }

// Distinct returns one stamp for each time, in order.
func Distinct(stamps []Stamp) []Stamp {
	stamps = slices.Clone(stamps)
	slices.SortFunc(stamps, ByTime)
	return slices.CompactFunc(stamps, func(a, b Stamp) bool { return a.At == b.At })
}

// IsFalling reports whether the newest stamp comes first, and so on.
func IsFalling(stamps []Stamp) bool {
	return slices.IsSortedFunc(stamps, func(a, b Stamp) int { return ByTime(b, a) })
}

// IsOrderly reports whether the times never rise or never fall.
func IsOrderly(stamps []Stamp) bool { return slices.IsSortedFunc(stamps, ByTime) || IsFalling(stamps) }

// Times returns the time of each stamp, in UTC or on the local clock.
func Times(stamps []Stamp, wall bool) []float64 {
	times := make([]float64, len(stamps))
	for i, s := range stamps {
		times[i] = s.At
		if wall {
			times[i] = s.Wall()
		}
	}
	return times
}

// UsualStep returns the lower median of the rises, or 1 if there is none.
func UsualStep(ticks []float64) float64 {
	ticks = ticks[:min(len(ticks), 10_000)]
	rises := make([]float64, 0, len(ticks))
	for i := 1; i < len(ticks); i++ {
		if rise := ticks[i] - ticks[i-1]; rise > 0 {
			rises = append(rises, rise)
		}
	}
	if len(rises) == 0 {
		return 1
	}
	slices.Sort(rises)
	return rises[(len(rises)-1)/2]
}

// commonStep returns the longest step of which every rise is a multiple, or 0 if there is no rise.
// It counts in whole numbers.
func commonStep(times []float64) float64 {
	var step int64
	for i := 1; i < len(times); i++ {
		for rise := int64(math.Round(times[i] - times[i-1])); rise > 0; {
			step, rise = rise, step%rise
		}
	}
	return float64(step)
}

// meanStep returns the mean of the rises of one step, in which the rounding of the times cancels.
func meanStep(ticks []float64, step float64) float64 {
	var sum, count float64
	for i := 1; i < len(ticks); i++ {
		if rise := ticks[i] - ticks[i-1]; Steps(rise, step) == 1 {
			sum += rise
			count++
		}
	}
	if count == 0 {
		return step
	}
	return sum / count
}

// Steps returns a rise as a whole number of steps, or -1. It allows for rounding,
// as in the decimal years 1950.08 and 1950.17.
func Steps(rise, step float64) int {
	n := math.Round(rise / step)
	if !(math.Abs(rise/step-n) <= 0.15) || n < 0 || n > limit.MaxTableCells {
		return -1
	}
	return int(n)
}

// CountMissing counts the steps that sorted ticks leave out. They are regular if
// every rise is a whole number of steps.
func CountMissing(ticks []float64, step float64) (missing int, regular bool) {
	regular = true
	for i := 1; i < len(ticks); i++ {
		n := Steps(ticks[i]-ticks[i-1], step)
		missing += max(n-1, 0)
		regular = regular && n >= 0
	}
	return missing, regular
}
