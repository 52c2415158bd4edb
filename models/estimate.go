package models

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// inexactFading is the weight that the mean of the rows' variances keeps with each new row.
const inexactFading = 0.88

// ObserveEstimate is Observe for one row that is only an estimate, with the given variance
// in each column. A tracker calls it when its objective is noisy.
//
// Later forecasts are of the true row and not of its next estimate: by the law of total
// variance, a fading mean of the rows' variances is added to theirs.
func (m *Model) ObserveEstimate(ctx context.Context, row, variance []float64) error {
	if len(variance) != len(row) {
		return fmt.Errorf("the row has %d values, but %d variances", len(row), len(variance))
	}
	if j := slices.IndexFunc(variance, core.BadVariance); j >= 0 {
		return fmt.Errorf("the variance of column %d is %v, but must be a finite number of at least 0", j+1, variance[j])
	}
	return m.change(func(s *state) error { return s.observe(ctx, [][]float64{row}, variance) })
}

// inexactness is the fading mean of the rows' variances in each column. It is nil
// until a row has had one.
type inexactness []float64

// with returns the mean after some more rows. Their variance is nil if they are exact.
func (e inexactness) with(rows int, variance []float64) inexactness {
	if e == nil {
		return slices.Clone(variance)
	}
	e = slices.Clone(e)
	for j := range e {
		e[j] *= math.Pow(inexactFading, float64(rows))
		if variance != nil {
			e[j] += (1 - inexactFading) * variance[j]
		}
	}
	return e
}

// widen adds the mean to the variance of a forecast.
func (e inexactness) widen(f uncertainty.Forecast) {
	for j, v := range e {
		wider := min(f.Variance[j]+v, math.MaxFloat64)
		core.StretchQuantiles(f, j, wider)
		f.Variance[j] = wider
		if f.Aleatoric != nil {
			f.Aleatoric[j] += v
		}
	}
}

func (e *inexactness) sync(a *store.Archive, dim int) {
	if *e != nil || a.Has("state.inexactness") {
		a.Floats("state.inexactness", (*[]float64)(e), dim)
		a.Require(!slices.ContainsFunc(*e, core.BadVariance), "state.inexactness")
	}
}
