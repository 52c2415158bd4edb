package panel

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// calendarCycles holds the seconds of a day, a week and a mean year.
var calendarCycles = []float64{86400, 7 * 86400, 365.2425 * 86400}

// mostCycleRows is the longest cycle of the calendar that is used. Of a longer one, a window would show too little.
const mostCycleRows = 200

// findCycles returns the cycles of the calendar that suit the distance between the rows.
func findCycles(series []Series) ([]float64, error) {
	i := slices.IndexFunc(series, func(s Series) bool { return len(s.Times) > 1 })
	if i < 0 {
		return nil, errors.New("calendar=on needs the dates of the rows")
	}
	times := series[i].Times
	step := times[len(times)-1].Sub(times[0]).Seconds() / float64(len(times)-1)
	cycles := slices.DeleteFunc(slices.Clone(calendarCycles), func(cycle float64) bool { return cycle < 2*step || cycle > mostCycleRows*step })
	if len(cycles) == 0 {
		return nil, fmt.Errorf("calendar=on needs a day, a week or a year to have 2 to %d rows", mostCycleRows)
	}
	return cycles, nil
}

// withCalendar returns the series with two more inputs for each cycle: the sine and the cosine of
// its phase on the local clock. It covers the rows and some steps ahead.
func (s Series) withCalendar(cycles []float64, ahead int) (Series, error) {
	if len(cycles) == 0 {
		return s, nil
	}
	count := len(s.Values) + ahead
	if len(s.Times) < count {
		return s, fmt.Errorf("the network needs the dates of %d rows and %d steps ahead, but has %d in all", len(s.Values), ahead, len(s.Times))
	}
	rows := make([][]float64, count)
	for t := range rows {
		if t < len(s.Inputs) {
			rows[t] = slices.Clone(s.Inputs[t])
		}
		_, offset := s.Times[t].Zone()
		for _, cycle := range cycles {
			sin, cos := math.Sincos(2 * math.Pi * math.Mod(float64(s.Times[t].Unix()+int64(offset)), cycle) / cycle)
			rows[t] = append(rows[t], sin, cos)
		}
	}
	s.Inputs = rows
	return s, nil
}
