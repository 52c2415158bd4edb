package panel

import (
	"cmp"
	"slices"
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
func newLayout(series []Series, s Settings) Layout {
	l := Layout{Horizon: s.Horizon, Window: s.Window}
	longest := 1
	for _, one := range series {
		longest = max(longest, len(one.Values))
		if len(one.Inputs) > 0 {
			l.Inputs = len(one.Inputs[0])
		}
	}
	l.Seasons = slices.DeleteFunc(slices.Sorted(slices.Values(s.Seasons)), func(season int) bool { return season < 2 || season > longest })
	if l.Window == 0 {
		l.Window = min(max(windowHorizons*l.Horizon, windowSeasons*l.recent(), leastWindow), longWindow)
		for _, season := range l.Seasons {
			l.Window = max(l.Window, 2*season)
		}
		l.Window = min(l.Window, longest)
	}
	l.Patch = min(cmp.Or(s.Patch, (l.Window+defaultPatches-1)/defaultPatches), l.Window)
	l.Window = (l.Window + l.Patch - 1) / l.Patch * l.Patch
	l.Seasons = slices.DeleteFunc(l.Seasons, func(season int) bool { return season > l.Window })
	return l
}
