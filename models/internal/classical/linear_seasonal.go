package classical

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	maxCycles = 4 // earlier seasons that a seasonal difference looks at
	// seasonalGain is the share of the plain recurrence's error variance that a
	// seasonal one must stay below.
	seasonalGain = 0.75
)

// A seasonalDifference subtracts from each value a weighted mean of the values one,
// two or more seasons before it. With one weight it is the usual seasonal
// difference. The zero value stands for none.
type seasonalDifference struct {
	lag     int
	weights []float64 // of one season before, two seasons before, and so on; they sum to 1
}

func (d seasonalDifference) reach() int { return d.lag * len(d.weights) }

// before returns the weighted mean of the seasonal lags of the value at t. Values
// before the first count as zero.
func (d seasonalDifference) before(values []float64, t int) (mean float64) {
	for k, w := range d.weights {
		if at := t - (k+1)*d.lag; at >= 0 {
			mean += w * values[at]
		}
	}
	return mean
}

// apply returns the newest n differences of some values, or as many as there are.
func (d seasonalDifference) apply(values []float64, n int) (differences []float64) {
	for t := max(d.reach(), len(values)-n); t < len(values); t++ {
		differences = append(differences, values[t]-d.before(values, t))
	}
	return differences
}

// bestDifference returns the seasonal difference that leaves the least for a
// recurrence of order 1 to explain, or none if the values are too few.
func bestDifference(values []float64, seasons []int, memory int) (best seasonalDifference) {
	least := math.Inf(1)
	for _, lag := range seasons {
		cycles := min(maxCycles, (len(values)-max(lag, 12))/lag, len(values)/lag/2)
		if cycles < 1 {
			continue
		}
		for _, fading := range []float64{0, 0.5, 1} {
			d := seasonalDifference{lag, make([]float64, cycles)}
			for k := range d.weights {
				d.weights[k] = math.Pow(fading, float64(k))
			}
			floats.Scale(1/floats.Sum(d.weights), d.weights)
			rest := d.apply(values, memory)
			variance := stat.PopVariance(rest, nil)
			if variance > 0 {
				carried := stat.Covariance(rest[1:], rest[:len(rest)-1], nil) / variance
				variance *= max(1-carried*carried, 0.01)
			}
			if variance < least {
				best, least = d, variance
			}
		}
	}
	return best
}

// fitSeasonal returns a recurrence of a column's seasonal differences if it errs
// clearly less than the plain one, and otherwise the plain one.
func (l *linear) fitSeasonal(plain recurrence, past core.History, j int) recurrence {
	const exact = 1e-12
	if len(past.Seasons.Of(j)) == 0 || plain.covariance[0][0] < exact {
		return plain
	}
	values := points.Column(past.Rows, j)
	d := bestDifference(values, past.Seasons.Of(j), l.Memory)
	if d.lag == 0 {
		return plain
	}
	r := l.fitDifferences(values, d)
	variance := func(r recurrence) float64 { return r.covariance[0][0] * r.scale[0] * r.scale[0] }
	if variance(r) < seasonalGain*variance(plain) {
		return r
	}
	return plain
}

func (l *linear) fitDifferences(values []float64, d seasonalDifference) recurrence {
	r := l.fit(slices.Collect(slices.Chunk(d.apply(values, l.Memory), 1)))
	r.difference = d
	return r
}

// forecastSeasonal forecasts one column whose recurrence runs on seasonal differences.
func (r recurrence) forecastSeasonal(rows [][]float64, j, horizon int, report func(h int, mean, variance float64)) {
	d, needed := r.difference, r.lags()+2*minReach
	values := points.Column(rows[max(len(rows)-needed-d.reach(), 0):], j)
	n := len(values)
	r.means(slices.Collect(slices.Chunk(d.apply(values, needed), 1)), horizon, func(h int, row []float64) {
		values = append(values, row[0]+d.before(values, n+h))
	})

	// The responses to one error: of the differences, of their steps, and of the values.
	level, steps, response := 1.0, []float64{1}, make([]float64, horizon)
	var squares float64
	for h := range horizon {
		response[h] = level + d.before(response, h)
		squares += response[h] * response[h]
		report(h, values[n+h], squares*r.covariance[0][0]*r.scale[0]*r.scale[0])
		step := r.coefficients[0][1] * level
		for lag, c := range r.coefficients[0][2:min(2+len(steps), 2+r.lags())] {
			step += c * steps[h-lag]
		}
		step = min(max(step, -wildResponse), wildResponse)
		level, steps = level+step, append(steps, step)
	}
}

// sync stores the difference if there is one.
func (d *seasonalDifference) sync(a *store.Archive, rows int) {
	if d.lag == 0 && !a.Has("season-weights") {
		return
	}
	a.Int("season", &d.lag, core.MaxSeason)
	a.Floats("season-weights", &d.weights, store.Any)
	a.Require(d.lag > 0 && len(d.weights) <= maxCycles && d.reach() < rows, "season")
}
