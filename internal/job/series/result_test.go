package series

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/uncertainty"
)

func TestJoinedColumnsKeepTheirDistributions(t *testing.T) {
	normal := uncertainty.Forecast{Mean: []float64{10}, Variance: []float64{4}}
	skewed := uncertainty.Forecast{Mean: []float64{3}, Variance: []float64{9}, Levels: []float64{0.1, 0.5, 0.9}, Quantiles: [][]float64{{1}, {2}, {8}}}
	joined := join([]uncertainty.Forecast{normal, skewed}, [][]int{{2}, {0}}, 3)
	got, err := Range{}.Quantile(joined, 0.9)
	require.NoError(t, err)
	assert.InDelta(t, 8, got[0], 1e-12)
	assert.True(t, math.IsNaN(got[1]))
	assert.InDelta(t, 10+2*1.281552, got[2], 1e-5)
	assert.Equal(t, skewed, pick(joined, []int{0}))
}

func TestAStepWithoutAnyForecastHasAnUndefinedInterval(t *testing.T) {
	lower, upper, err := Range{}.Interval(join(nil, nil, 2), 0.9)
	require.NoError(t, err)
	assert.True(t, math.IsNaN(lower[1]) && math.IsNaN(upper[0]))
}
