package pretrained

import (
	"math"
	"slices"
)

// A jump is a step that is far larger than the others, and is not part of a season.
// Left in, a single one would set the scale and the trend of the whole series.
type jump struct {
	row  int     // the first row after it
	size float64 // beyond the expected step
}

// removeSpikes repairs single values that jump away and back, such as typing errors.
// It returns the jumps that last, and the sizes of the spikes. Jumps in the newest two
// rows are left to the network, because it is too early to tell.
func removeSpikes(series []float64, periods []int) (shifts []jump, spikes []float64) {
	jumps := findJumps(series, periods)
	for i := 0; i < len(jumps); i++ {
		j := jumps[i]
		switch {
		case i+1 < len(jumps) && jumps[i+1].row == j.row+1 && math.Abs(j.size+jumps[i+1].size) < math.Abs(j.size)/2:
			series[j.row] = interpolate(series, j.row, periods)
			spikes = append(spikes, j.size)
			i++
		case j.row < len(series)-2:
			shifts = append(shifts, j)
		}
	}
	return shifts, spikes
}

// interpolate estimates a value from its neighbours, and from how the same phase
// stands out from its neighbours in the cycles before and after.
func interpolate(series []float64, t int, periods []int) float64 {
	between := func(t int) float64 { return (series[t-1] + series[t+1]) / 2 }
	var sum, count float64
	for _, period := range periods {
		for _, other := range [...]int{t - 2*period, t - period, t + period, t + 2*period} {
			if other >= 1 && other < len(series)-1 {
				sum += series[other] - between(other)
				count++
			}
		}
	}
	return between(t) + sum/max(count, 1)
}

// findJumps returns nothing if jumps are so many that they belong to the series, as
// in sparse counts.
func findJumps(series []float64, periods []int) (jumps []jump) {
	const (
		shortest = 10
		far      = 8  // in typical steps of the whole series
		farHere  = 10 // in median steps nearby
		nearby   = 8  // rows on either side
	)
	n := len(series)
	if n < shortest {
		return nil
	}
	steps := make([]float64, n) // steps[t] leads to row t
	for t := 1; t < n; t++ {
		steps[t] = series[t] - series[t-1]
	}
	noise, typical := noiseOf(steps, periods)
	typical += 1e-13 // rounding makes no jumps
	for t := 1; t < n; t++ {
		if math.Abs(steps[t]) <= far*typical {
			continue
		}
		size := surprise(steps, t, periods)
		if math.Abs(size) <= far*typical {
			continue
		}
		at := max(t-(n-len(noise)), 0)
		near := slices.Sorted(slices.Values(noise[max(at-nearby, 0):min(at+nearby+1, len(noise))]))
		if math.Abs(size) > farHere*near[len(near)/2] {
			jumps = append(jumps, jump{t, size})
		}
		if len(jumps) > 3+n/25 {
			return nil
		}
	}
	return jumps
}

// noiseOf returns the absolute steps, or their changes from one period to the next
// if those are smaller, and their typical size.
func noiseOf(steps []float64, periods []int) (noise []float64, typical float64) {
	noise = make([]float64, len(steps)-1)
	for t := range noise {
		noise[t] = math.Abs(steps[t+1])
	}
	typical = trimmedMean(noise)
	if len(periods) == 0 {
		return noise, typical
	}
	changes := make([]float64, len(noise)-periods[0])
	for t := range changes {
		changes[t] = math.Abs(steps[t+1+periods[0]] - steps[t+1])
	}
	seasonal := trimmedMean(changes)
	if seasonal < typical {
		return changes, seasonal
	}
	return noise, typical
}

// surprise returns how far a step is from the closest of those that could be
// expected: none, or one of the same phase in a neighbouring cycle.
func surprise(steps []float64, t int, periods []int) float64 {
	least := steps[t]
	for _, period := range periods {
		for _, other := range [...]int{t - 2*period, t - period, t + period, t + 2*period} {
			if other < 1 || other >= len(steps) {
				continue
			}
			if 2*steps[other]/steps[t] > 1 { // the season has this step, if not at this size
				return 0
			}
			if math.Abs(steps[t]-steps[other]) < math.Abs(least) {
				least = steps[t] - steps[other]
			}
		}
	}
	return least
}

// trimmedMean is the mean of sizes without those that are far above it.
func trimmedMean(sizes []float64) float64 {
	mean := math.Inf(1)
	for range 2 {
		var sum, count float64
		for _, size := range sizes {
			if size <= 4*mean {
				sum += size
				count++
			}
		}
		mean = sum / count
	}
	return mean
}

// withShifts moves the rows before each shift by sign times its size, and leaves the
// given series alone. A sign of 1 takes the shifts out, and -1 puts them back.
func withShifts(series []float64, shifts []jump, sign float64) []float64 {
	if len(shifts) == 0 {
		return series
	}
	series = slices.Clone(series)
	for _, shift := range shifts {
		for t := range shift.row {
			series[t] += sign * shift.size
		}
	}
	return series
}

// measured returns the shifts with the sizes that they have in a series without seasons.
func measured(shifts []jump, series []float64) []jump {
	shifts = slices.Clone(shifts)
	for i, shift := range shifts {
		shifts[i].size = series[shift.row] - series[shift.row-1]
	}
	return shifts
}
