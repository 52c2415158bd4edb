// Package analog forecasts a series from the earlier times at which it looked most as it
// does now, which is known as the method of analogues. The step that followed each of those
// times is interpolated by a Gaussian process. There is nothing to train, and a smooth
// deterministic law is followed closely even if it is chaotic.
package analog

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/linalg"
	"github.com/foretrack/foretrack/internal/points"
)

const (
	// LeastValues is the length of the shortest series that can be forecast.
	LeastValues = 8
	// fading is the weight of a value in the distance between two windows, over that of the next value.
	fading = 0.8
)

// A Forecaster holds the buffers for one forecast at a time.
type Forecaster struct {
	window, most int
	weights      []float64 // of the values in a window, oldest first
	nearest      []neighbour
	process      process
}

// A neighbour is an earlier window that is close to the newest one.
type neighbour struct {
	start    int
	distance float64 // squared
}

// New returns a forecaster with the given length of a window and number of neighbours.
// Both must be at least 1.
func New(window, neighbours int) *Forecaster {
	return &Forecaster{window: window, most: neighbours}
}

// Forecast reports the mean and the variance of each step after a series of at least
// LeastValues values. Each mean is taken as the next value for the steps after it.
func (f *Forecaster) Forecast(series []float64, horizon int, report func(h int, mean, variance float64)) {
	n, last := len(series), series[len(series)-1]
	unit := max(floats.Max(series)-floats.Min(series), 1e-150)
	path := make([]float64, n, n+horizon)
	for t, v := range series {
		path[t] = (v - last) / unit
	}
	window := min(f.window, n/4)
	f.weights = f.weights[:0]
	for i := range window {
		f.weights = append(f.weights, math.Pow(fading, float64(window-1-i)))
	}
	// Chaos makes errors grow exponentially, but not beyond the range or the spread of a random walk.
	step := floats.Distance(path[1:], path[:n-1], 2) / math.Sqrt(float64(n-1))
	covariance := points.New(window, window)
	for h := range horizon {
		query := path[len(path)-window:]
		f.search(path[:n], query)
		move, variance := f.process.interpolate(path, query, f.weights, f.nearest)
		path = append(path, query[window-1]+move)
		if h == 0 {
			covariance[window-1][window-1] = variance
		} else {
			propagate(covariance, f.process.gradient(f.weights), variance, max(0.25, float64(h+1)*step*step))
		}
		report(h, last+unit*path[n+h], covariance[window-1][window-1]*unit*unit)
	}
}

// search finds the windows that are nearest to a query, among those that a value follows.
// Of equally near ones it keeps the newer.
func (f *Forecaster) search(values, query []float64) {
	f.nearest = f.nearest[:0]
	farthest := math.Inf(1)
	for start := len(values) - len(query) - 1; start >= 0; start-- {
		var distance float64
		for i, v := range values[start:][:len(query)] {
			apart := f.weights[i] * (v - query[i])
			distance += apart * apart
		}
		if distance >= farthest {
			continue
		}
		at := min(len(f.nearest), f.most-1)
		f.nearest = append(f.nearest[:at], neighbour{})
		for ; at > 0 && f.nearest[at-1].distance > distance; at-- {
			f.nearest[at] = f.nearest[at-1]
		}
		f.nearest[at] = neighbour{start, distance}
		if len(f.nearest) == f.most {
			farthest = f.nearest[f.most-1].distance
		}
	}
}

// propagate moves the covariance of a window's errors on by one step, to first order. The
// gradient is that of the step, and the variance of the new value is at most widest.
func propagate(covariance [][]float64, gradient []float64, variance, widest float64) {
	last := len(gradient) - 1
	gradient[last]++ // the step starts from the newest value
	cross := linalg.MulVec(covariance, gradient)
	variance += max(floats.Dot(cross, gradient), 0)
	if variance > widest {
		floats.Scale(math.Sqrt(widest/variance), cross)
		variance = widest
	}
	for i := range last {
		copy(covariance[i], covariance[i+1][1:])
		covariance[i][last], covariance[last][i] = cross[i+1], cross[i+1]
	}
	covariance[last][last] = variance
}
