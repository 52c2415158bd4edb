package models

import "github.com/foretrack/foretrack/uncertainty"

// seasonalNaive repeats the last cycle of each column's longest season that the
// history exceeds. Without one it repeats the last row.
type seasonalNaive struct {
	stateless
	kept int
}

func newSeasonalNaive(_ struct{}, options env) (method, error) {
	return seasonalNaive{kept: options.seasonRows()}, nil
}

func (s seasonalNaive) traits() traits {
	return traits{needed: 2, kept: s.kept, seasons: true, prior: naivePrior}
}

func (s seasonalNaive) clone() method { return s }

func (seasonalNaive) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps, n := blank(horizon, past.dim()), len(past.rows)
	for j := range past.dim() {
		length := 1
		for _, own := range past.seasons.of(j) {
			if own < n {
				length = own
			}
		}
		var variance float64
		for t := length; t < n; t++ {
			change := past.rows[t][j] - past.rows[t-length][j]
			variance += change * change / float64(n-length)
		}
		for h, f := range steps {
			f.Mean[j] = past.rows[n-length+h%length][j]
			f.Variance[j] = variance * float64(1+h/length)
		}
	}
	return steps, nil
}
