package panel

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/foretrack/foretrack/models/internal/season"
)

const (
	// A window is by default this many horizons or this many of the shortest season, whichever is more.
	windowHorizons, windowSeasons = 5, 8
	// leastWindow and longWindow bound the default, unless two cycles of a season need more.
	leastWindow, longWindow = 32, 512
	// defaultPatches is the number of time steps that a backbone gets by default.
	defaultPatches = 8
)

// newLayout completes the settings from the data. It leaves out a season that the window cannot hold.
func newLayout(series []Series, s Settings) (Layout, error) {
	if s.From != nil {
		return s.From.Layout, nil
	}
	l := Layout{Horizon: s.Horizon, Window: s.Window}
	longest := 1
	for _, one := range series {
		longest = max(longest, len(one.Values))
		if len(one.Inputs) > 0 {
			l.Inputs = len(one.Inputs[0])
		}
	}
	l.Horizon = min(l.Horizon, max(longest-leastRows, 1)) // A later step would have no target.
	l.Seasons = slices.DeleteFunc(slices.Sorted(slices.Values(s.Seasons)), func(length int) bool { return length < 2 || length > longest })
	if l.Window == 0 {
		l.Window = min(max(windowHorizons*l.Horizon, windowSeasons*l.recent(), leastWindow), longWindow)
		for _, length := range l.Seasons {
			l.Window = max(l.Window, 2*length)
		}
		// With a longer window, training would see few that are as full as the one to forecast from.
		l.Window = min(l.Window, slices.Max(append([]int{2 * longest / 3, 1}, l.Seasons...)))
	}
	l.Patch = min(cmp.Or(s.Patch, (l.Window+defaultPatches-1)/defaultPatches), l.Window)
	l.Window = (l.Window + l.Patch - 1) / l.Patch * l.Patch
	l.Seasons = slices.DeleteFunc(l.Seasons, func(length int) bool { return length > l.Window })
	var err error
	if s.Calendar {
		l.Cycles, err = findCycles(series)
		l.Inputs += 2 * len(l.Cycles)
	}
	return l, err
}

// FindSeasons returns the two commonest season lengths among some of the series, or fewer. A length needs
// only a tenth of the votes, since the network can tell which series have no use for it.
func FindSeasons(series []Series, suggested []int) []int {
	const mostVoters = 100
	votes, voters := map[int]int{}, 0
	for i := 0; i < len(series); i += 1 + (len(series)-1)/mostVoters {
		values := series[i].Values
		values = slices.Clone(values[max(len(values)-season.Rows, 0):])
		last := knownMean(values)
		if math.IsNaN(last) {
			continue
		}
		for t, v := range values {
			if math.IsNaN(v) {
				values[t] = last
			}
			last = values[t]
		}
		for _, length := range season.Find(values, suggested) {
			votes[length]++
		}
		voters++
	}
	lengths := slices.SortedFunc(maps.Keys(votes), func(a, b int) int { return cmp.Or(votes[b]-votes[a], a-b) })
	lengths = slices.DeleteFunc(lengths, func(length int) bool { return 10*votes[length] < voters })
	return slices.Sorted(slices.Values(lengths[:min(len(lengths), 2)]))
}
