// Package lagged fits the short autoregressions that tests and filters of a series need.
package lagged

import (
	"github.com/foretrack/foretrack/internal/linalg"
)

// LeastRows is the number of rows from which an autoregression on [Lags] can be fitted.
const LeastRows = 16

// Lags returns the lags of the linear autoregression of n rows, in rising order.
func Lags(n int, seasons []int) (lags []int) {
	for lag := 1; lag <= min(max(n/8, 3), 12); lag++ {
		lags = append(lags, lag)
	}
	for _, length := range seasons {
		if length > lags[len(lags)-1] && 4*length <= n {
			lags = append(lags, length, length+1)
		}
	}
	return lags
}

// Factor returns the triangle of an autoregression that some columns of the same length share.
// Its regressors are 1, the values at the lags, which rise, and the products of the values at
// some more. The values themselves come last. A ridge is the root of the penalty on the regressors.
func Factor(columns [][]float64, lags []int, products [][]int, ridge float64) linalg.Triangle {
	size := 1 + len(lags) + len(products)
	data, x := linalg.NewTriangle(size+1), make([]float64, 0, size+1)
	for i := range size {
		data[i][i] = ridge
	}
	for _, values := range columns {
		for t := lags[len(lags)-1]; t < len(values); t++ {
			x = append(x[:0], 1)
			for _, lag := range lags {
				x = append(x, values[t-lag])
			}
			for _, factors := range products {
				product := 1.0
				for _, lag := range factors {
					product *= values[t-lag]
				}
				x = append(x, product)
			}
			data.Add(append(x, values[t]))
		}
	}
	return data
}
