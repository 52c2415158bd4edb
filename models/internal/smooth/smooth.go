// Package smooth holds the moving average that seasonal decompositions start from.
//
// The weights of the pretrained network were trained on its results, so they must not change.
package smooth

import "gonum.org/v1/gonum/floats"

// MovingAverage returns the mean of the period values around each value, of which there
// must be at least period+2. At both ends it goes on as a line, with the slope of the
// nearest period. With positive set, that line falls by at most half.
func MovingAverage(values []float64, period int, positive bool) []float64 {
	n, half := len(values), period/2
	means := make([]float64, n)
	sum := floats.Sum(values[:2*half])
	for t := half; t < n-half; t++ {
		sum += values[t+half]
		means[t] = sum / float64(period)
		if period%2 == 0 {
			means[t] -= (values[t-half] + values[t+half]) / float64(2*period)
		}
		sum -= values[t-half]
	}
	first, last := half, n-half-1
	span := min(period, last-first)
	extend := func(from, inner, direction int) {
		slope := (means[from] - means[inner]) / float64(span)
		if positive {
			slope = max(slope, -means[from]/float64(period))
		}
		for k := 1; k <= half; k++ {
			means[from+direction*k] = means[from] + float64(k)*slope
		}
	}
	extend(first, first+span, -1)
	extend(last, last-span, 1)
	return means
}
