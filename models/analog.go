package models

import (
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/analog"
	"github.com/foretrack/foretrack/uncertainty"
)

// analogs forecasts each column from the earlier times at which it looked most alike.
type analogs struct {
	stateless
	Window     int `spec:"window" default:"6" range:"1..100" help:"newest rows that are compared with earlier ones"`
	Neighbours int `spec:"neighbours" default:"32" range:"3..500" help:"earlier times that the step is interpolated between"`
	Memory     int `spec:"memory" default:"1000" range:"8..1000000" help:"newest rows to search"`
}

func newAnalog(a analogs, _ env) (method, error) { return a, nil }

func (a analogs) traits() traits {
	return traits{needed: analog.LeastValues, kept: a.Memory, nonlinear: true}
}

func (a analogs) clone() method { return a }

func (a analogs) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps, forecaster := blank(horizon, past.dim()), analog.New(a.Window, a.Neighbours)
	for j := range past.dim() {
		forecaster.Forecast(points.Column(past.rows, j), horizon, func(h int, mean, variance float64) {
			steps[h].Mean[j], steps[h].Variance[j] = mean, variance
		})
	}
	return steps, nil
}

// unbeatable reports whether the errors on the newest rows were, in each of a sample of
// the columns, as small a share of the steps as a trained network gets at best.
func (a analogs) unbeatable(past history) bool {
	const checkedRows, share = 16, 0.03
	rows := past.newest(a.Memory)
	if len(rows) < analog.LeastValues+checkedRows {
		return false
	}
	forecaster := analog.New(a.Window, a.Neighbours)
	for j := 0; j < past.dim(); j += past.sampleStride() {
		var squares float64
		values := points.Column(rows, j)
		for t := len(values) - checkedRows; t < len(values); t++ {
			forecaster.Forecast(values[:t], 1, func(_ int, mean, _ float64) {
				squares += (mean - values[t]) * (mean - values[t])
			})
		}
		if squares/checkedRows > share*share*meanSquareStep(rows, j) {
			return false
		}
	}
	return true
}
