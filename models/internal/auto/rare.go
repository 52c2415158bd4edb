package auto

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// Forecast moves the mean of rare sales to their rate, as far as they show no pattern. The record cannot
// do that: a member that chases the last sale errs hardly more than one that knows the rate.
func (a *auto) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := a.Mixture.Forecast(past, horizon)
	for j := 0; j < past.Dim() && err == nil; j++ {
		if len(past.Seasons.Of(j)) > 0 || !rare(past.Rows, j) {
			continue
		}
		values := points.Column(past.Rows, j)
		rate, kept := stat.Mean(values, nil), pattern(values)
		for _, f := range steps {
			f.Mean[j] = rate + kept*(f.Mean[j]-rate)
		}
	}
	return steps, err
}

// rare reports whether a column rests at zero in most rows, and is never negative.
func rare(rows [][]float64, column int) bool {
	others := 0
	for _, row := range rows {
		if row[column] != 0 {
			others++
		}
		if row[column] < 0 || 2*others >= len(rows) {
			return false
		}
	}
	return core.RestsAtZero(len(rows), len(rows)-others)
}

// pattern returns the share of a forecast's distance from the mean that some values bear out. It is
// the factor of James and Stein, for whichever is further beyond chance: the differences between the
// quarters of the values, or the correlation of neighbours.
func pattern(values []float64) float64 {
	const quarters = 4
	n := len(values)
	mean, variance := stat.MeanVariance(values, nil)
	var between float64
	for part := range slices.Chunk(values, (n+quarters-1)/quarters) {
		apart := stat.Mean(part, nil) - mean
		between += float64(len(part)) * apart * apart / variance / (quarters - 1)
	}
	correlation := stat.Covariance(values[1:], values[:n-1], nil) / variance
	if evidence := max(between, float64(n)*correlation*correlation/2); evidence > 1 {
		return 1 - 1/evidence
	}
	return 0
}
