// Package limit holds the sizes beyond which input is refused.
package limit

import "github.com/foretrack/foretrack/internal/spec"

const (
	// MaxDim is the largest number of dimensions.
	MaxDim = 1000
	// MaxInputs is the largest number of inputs of a series, or of values in a context.
	MaxInputs = 100
	// MaxSeries is the largest number of series in a panel.
	MaxSeries = 1_000_000
	// MaxHorizon is the largest number of steps to forecast.
	MaxHorizon = 10_000
	// MaxCells is the largest number of cells in a workbook, a forecast, a path or a record of a run.
	MaxCells = 20_000_000
	// MaxTableCells is the largest number of cells in any other table.
	MaxTableCells = 200_000_000
	// MaxWeights is the largest number of weights in a network.
	MaxWeights = 50_000_000
	// MaxValue is the largest magnitude of a value. It keeps the square of any difference finite.
	MaxValue = 1e100
)

// Dim checks a number of dimensions.
func Dim(n int) error {
	if n < 1 || n > MaxDim {
		return spec.Errorf("there are %d dimensions, but the limit is 1 to %d", n, MaxDim)
	}
	return nil
}

// Horizon checks a number of steps to forecast.
func Horizon(n int) error {
	if n < 1 || n > MaxHorizon {
		return spec.Errorf("the horizon is %d, but the limit is 1 to %d", n, MaxHorizon)
	}
	return nil
}

// Cells checks a size against MaxCells.
func Cells(rows, cols int) error {
	if float64(rows)*float64(cols) > MaxCells {
		return spec.Errorf("%d rows of %d columns are over the limit of 20 million cells", rows, cols)
	}
	return nil
}

// Table checks a size against MaxTableCells.
func Table(rows, cols int) error {
	if float64(rows)*float64(cols) > MaxTableCells {
		return spec.Errorf("%d rows of %d columns are over the limit of 200 million cells", rows, cols)
	}
	return nil
}

// Weights checks a number of weights, which is the product of the sizes.
func Weights(sizes ...int) error {
	count := 1.0
	for _, n := range sizes {
		count *= float64(n)
	}
	if count > MaxWeights {
		return spec.Errorf("the network has at least %.0f weights, but the limit is 50 million", count)
	}
	return nil
}
