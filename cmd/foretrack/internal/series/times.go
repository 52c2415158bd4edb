package series

import (
	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/job/series"
)

// Timed returns the same as Series, with the time of each row and of some steps after the last.
func (d Data) Timed(steps int) []foretrack.Series {
	all := d.Series()
	for i, s := range d.series {
		if s.Time != nil {
			all[i].Times, all[i].Ticks = series.TimesOf(s.Time, len(all[i].Rows), steps)
		}
	}
	return all
}
