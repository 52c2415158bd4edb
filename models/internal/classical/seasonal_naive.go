package classical

import (
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// seasonalNaive repeats the last cycle of each column's longest season that the
// history exceeds. Without one it repeats the last row.
type seasonalNaive struct {
	core.Stateless
	kept int
}

// NewSeasonalNaive builds "seasonal-naive".
func NewSeasonalNaive(_ struct{}, options core.Env) (core.Method, error) {
	return seasonalNaive{kept: options.SeasonRows()}, nil
}

func (s seasonalNaive) Traits() core.Traits {
	return core.Traits{Needed: 2, Kept: s.kept, Seasons: true, Prior: core.Specialist}
}

func (s seasonalNaive) Clone() core.Method { return s }

func (seasonalNaive) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, n := core.Blank(horizon, past.Dim()), len(past.Rows)
	for j := range past.Dim() {
		length := 1
		for _, own := range past.Seasons.Of(j) {
			if own < n {
				length = own
			}
		}
		var variance float64
		for t := length; t < n; t++ {
			change := past.Rows[t][j] - past.Rows[t-length][j]
			variance += change * change / float64(n-length)
		}
		for h, f := range steps {
			f.Mean[j] = past.Rows[n-length+h%length][j]
			f.Variance[j] = variance * float64(1+h/length)
		}
	}
	return steps, nil
}
