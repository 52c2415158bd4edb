package uncertainty

import (
	"fmt"
	"math"
	"slices"
)

// Quantile returns for each dimension the value that is not exceeded with the given
// probability, such as 0.1. Without Quantiles it is that of the normal distribution.
//
// Otherwise it follows straight lines between them on a normal probability plot, and
// continues the first and the last line, so that an end that is flat stays flat. If they
// are skewed to the right and none is negative, the lower tail is lognormal and stays at or above 0.
func (f Forecast) Quantile(level float64) ([]float64, error) {
	if !(level > 0 && level < 1) {
		return nil, fmt.Errorf("the quantile is %v, but must lie between 0 and 1, as 0.9 does", level)
	}
	if err := f.Check(len(f.Mean)); err != nil {
		return nil, err
	}
	if i := slices.Index(f.Levels, level); i >= 0 {
		return slices.Clone(f.Quantiles[i]), nil
	}
	return f.row(normalQuantile(level)), nil
}

// normalQuantile returns a quantile of the standard normal distribution.
func normalQuantile(level float64) float64 {
	const edge = 1 - 0x1p-53 // Beyond it, the inverse of the error function is infinite.
	return math.Sqrt2 * math.Erfinv(max(2*level-1, -edge))
}

func (f Forecast) row(z float64) []float64 {
	row := make([]float64, len(f.Mean))
	for j := range row {
		row[j] = f.at(z, j)
	}
	return row
}

// at returns the quantile of dimension j at the level at which the standard normal one is z.
func (f Forecast) at(z float64, j int) float64 {
	if len(f.Levels) == 0 {
		return f.Mean[j] + z*math.Sqrt(f.Variance[j])
	}
	i, _ := slices.BinarySearch(f.Levels, math.Erfc(-z/math.Sqrt2)/2)
	i = min(max(i, 1), len(f.Levels)-1)
	low, high := f.Quantiles[i-1][j], f.Quantiles[i][j]
	from, to := normalQuantile(f.Levels[i-1]), normalQuantile(f.Levels[i])
	share := (z - from) / (to - from)
	switch {
	case low == high:
		return low
	case share >= 1:
		return high + (share-1)*(high-low)
	case i == 1 && share < 0 && low >= 0 && f.skewedRight(j):
		return low * math.Pow(low/high, -share)
	}
	return low + share*(high-low)
}

// skewedRight reports whether the last line on the normal probability plot is steeper than the first.
func (f Forecast) skewedRight(j int) bool {
	slope := func(i int) float64 {
		return (f.Quantiles[i][j] - f.Quantiles[i-1][j]) / (normalQuantile(f.Levels[i]) - normalQuantile(f.Levels[i-1]))
	}
	const rounding = 1e-6 // of quantiles that were computed in float32
	return slope(len(f.Levels)-1) > slope(1)*(1+rounding)
}

func (f Forecast) checkQuantiles(dim int) error {
	if len(f.Quantiles) != len(f.Levels) || len(f.Levels) == 1 {
		return fmt.Errorf("the forecast has %d levels and %d rows of quantiles, but needs the same number, and not 1", len(f.Levels), len(f.Quantiles))
	}
	for i, level := range f.Levels {
		if !(level > 0 && level < 1) || i > 0 && level <= f.Levels[i-1] {
			return fmt.Errorf("the levels of the forecast are %v, but must rise between 0 and 1", f.Levels)
		}
		if len(f.Quantiles[i]) != dim {
			return fmt.Errorf("the forecast has %d quantiles at the level %v, but needs %d", len(f.Quantiles[i]), level, dim)
		}
		for j, q := range f.Quantiles[i] {
			if !(math.Abs(q) <= math.MaxFloat64) || i > 0 && q < f.Quantiles[i-1][j] {
				return fmt.Errorf("the forecast of dimension %d has the quantile %v at the level %v, but quantiles must be finite and never fall", j+1, q, level)
			}
		}
	}
	return nil
}
