package series

import (
	"math"
	"time"

	"github.com/foretrack/foretrack"
)

// Timed returns the same as Series, with the time of each row and of some steps after the last.
// A date has its local time of day, as if in UTC.
func (d Data) Timed(steps int) []foretrack.Series {
	all := d.Series()
	for i, s := range d.series {
		rows := len(all[i].Rows)
		switch {
		case s.Time == nil:
		case s.Time.IsDate():
			all[i].Times = make([]time.Time, rows+steps)
			for t := range all[i].Times {
				all[i].Times[t] = time.UnixMicro(int64(math.Round(s.Time.At(t) * 1e6))).UTC()
			}
		default:
			all[i].Ticks = make([]float64, rows)
			for t := range rows {
				all[i].Ticks[t] = s.Time.At(t)
			}
		}
	}
	return all
}
