package classical

import (
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/analog"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// analogs forecasts each column from the earlier times at which it looked most alike.
type analogs struct {
	core.Stateless
	Window     int `spec:"window" default:"6" range:"1..100" help:"newest rows that are compared with earlier ones"`
	Neighbours int `spec:"neighbours" default:"32" range:"3..500" help:"earlier times that the step is interpolated between"`
	Memory     int `spec:"memory" default:"1000" range:"8..1000000" help:"newest rows to search"`
}

// NewAnalog builds "analog".
func NewAnalog(a analogs, _ core.Env) (core.Method, error) { return a, nil }

func (a analogs) Traits() core.Traits {
	return core.Traits{Needed: analog.LeastValues, Kept: a.Memory, Nonlinear: true}
}

func (a analogs) Clone() core.Method { return a }

func (a analogs) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, forecaster := core.Blank(horizon, past.Dim()), analog.New(a.Window, a.Neighbours)
	for j := range past.Dim() {
		forecaster.Forecast(points.Column(past.Rows, j), horizon, func(h int, mean, variance float64) {
			steps[h].Mean[j], steps[h].Variance[j] = mean, variance
		})
	}
	return steps, nil
}

// Unbeatable reports whether the errors on the newest rows were, in each of a sample of
// the columns, as small a share of the steps as a trained network gets at best.
func (a analogs) Unbeatable(past core.History) bool {
	const checkedRows, share = 16, 0.03
	rows := past.Newest(a.Memory)
	if len(rows) < analog.LeastValues+checkedRows {
		return false
	}
	forecaster := analog.New(a.Window, a.Neighbours)
	for j := 0; j < past.Dim(); j += past.SampleStride() {
		var squares float64
		values := points.Column(rows, j)
		for t := len(values) - checkedRows; t < len(values); t++ {
			forecaster.Forecast(values[:t], 1, func(_ int, mean, _ float64) {
				squares += (mean - values[t]) * (mean - values[t])
			})
		}
		if squares/checkedRows > share*share*core.MeanSquareStep(rows, j) {
			return false
		}
	}
	return true
}
