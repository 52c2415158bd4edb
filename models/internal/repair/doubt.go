package repair

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// otherReading is the chance that an odd last row is not what it was taken for. One row cannot
// tell, so it is nearly a half, and the median stays with the reading that was taken.
const otherReading = 0.4

// A doubt holds what the repairs of one column have hidden from the forecast.
type doubt struct {
	// other is how far the other reading of an odd last row would move the forecast, or 0.
	other float64
	// rate is the number of level shifts for each row, and size their root mean square.
	rate, size float64
}

// doubts compares the rows of each column before and after the repair of its faults.
func doubts(raw, repaired core.History, faults []fault) []doubt {
	if len(faults) == 0 {
		return nil
	}
	all, rows := make([]doubt, raw.Dim()), float64(len(raw.Rows))
	for _, f := range faults {
		if f.Row <= raw.First()+2 || f.Row > raw.Count { // A shift after the first row is a typo in it.
			continue
		}
		change := func(row int) float64 { return raw.At(row - 1)[f.Column] - repaired.At(row - 1)[f.Column] }
		d, size := &all[f.Column], change(f.Row)-change(f.Row-1)
		switch {
		case f.Row == raw.Count && f.Shift:
			d.other = -size
		case f.Row == raw.Count:
			d.other = size
		case f.Shift:
			earlier := d.rate * rows
			d.rate, d.size = (earlier+1)/rows, math.Hypot(math.Sqrt(earlier)*d.size, size)/math.Sqrt(earlier+1)
		}
	}
	return all
}

// A move is a distance that the forecast may be off by, and its chance.
type move struct{ distance, chance float64 }

// moves returns those within some steps. Further shifts come at the rate of the earlier ones.
func (d doubt) moves(steps int) []move {
	expected := d.rate * float64(steps)
	chance := -math.Expm1(-expected)
	moves := []move{{0, 1 - chance}}
	if chance > 0 {
		size := d.size * math.Sqrt(expected/chance) // of all the shifts together, given that there is one
		moves = append(moves, move{-size, chance / 2}, move{size, chance / 2})
	}
	if d.other == 0 {
		return moves
	}
	var both []move
	for _, m := range moves {
		both = append(both, move{m.distance, m.chance * (1 - otherReading)}, move{m.distance + d.other, m.chance * otherReading})
	}
	return both
}

// widen makes each step of a column a mixture of itself and of its moved copies. The mean stays.
func (d doubt) widen(steps []uncertainty.Forecast, column int) error {
	for h := 0; h < len(steps) && d != (doubt{}); h++ {
		f, moves := &steps[h], d.moves(h+1)
		if err := tabulate(f); err != nil {
			return err
		}
		quantiles := make([]float64, len(f.Levels))
		for k, row := range f.Quantiles {
			quantiles[k] = row[column]
		}
		for k, q := range mixQuantiles(f.Levels, quantiles, moves) {
			f.Quantiles[k][column] = q
		}
		for _, m := range moves {
			f.Variance[column] = min(f.Variance[column]+m.chance*m.distance*m.distance, math.MaxFloat64)
		}
	}
	return nil
}

// tabulate gives a normal forecast its quantiles.
func tabulate(f *uncertainty.Forecast) (err error) {
	if f.Levels != nil {
		return nil
	}
	rows := make([][]float64, len(core.Levels))
	for k := 0; k < len(rows) && err == nil; k++ {
		rows[k], err = f.Quantile(core.Levels[k])
	}
	f.Levels, f.Quantiles = slices.Clone(core.Levels), rows
	return err
}

// mixQuantiles returns the quantiles of a mixture of moved copies of a distribution, whose
// distribution function is taken to be linear between its own.
func mixQuantiles(levels, quantiles []float64, moves []move) []float64 {
	n := len(levels)
	knots := slices.Concat([]float64{2*quantiles[0] - quantiles[1]}, quantiles, []float64{2*quantiles[n-1] - quantiles[n-2]})
	shares := slices.Concat([]float64{0}, levels, []float64{1})
	var values []float64
	for _, m := range moves {
		for _, knot := range knots {
			// The number just below a knot finds a step of the function, where several knots are equal.
			values = append(values, math.Nextafter(knot+m.distance, math.Inf(-1)), knot+m.distance)
		}
	}
	slices.Sort(values)
	cumulative, moved := make([]float64, len(values)), make([]float64, len(knots))
	for _, m := range moves {
		for k, knot := range knots {
			moved[k] = knot + m.distance
		}
		for i, share := range interpolate(values, moved, shares) {
			cumulative[i] += m.chance * share
		}
	}
	return interpolate(levels, cumulative, values)
}

// interpolate returns the piecewise linear function through some points at some places. The places
// and the points must not fall. Beyond its ends the function is flat.
func interpolate(places, x, y []float64) []float64 {
	values, next := make([]float64, len(places)), 0
	for i, at := range places {
		for next < len(x) && x[next] <= at {
			next++
		}
		values[i] = y[max(next-1, 0)]
		if next > 0 && next < len(x) {
			values[i] = min(values[i]+(y[next]-y[next-1])*((at-x[next-1])/(x[next]-x[next-1])), y[next])
		}
	}
	return values
}
