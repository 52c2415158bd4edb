package metric_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/foretrack/foretrack/bench/metric"
)

func Example() {
	curves := [][]float64{{4, 2, 1, 1}, {8, 0, 0, 0}}
	fmt.Println(metric.BOG(curves), metric.BEBC(curves), metric.ARR(curves))
	// Output: 2 0.5 0.625
}

func TestRCSByHand(t *testing.T) {
	// The worst error is 4, so the divisor is 4·(1 + 2).
	assert.InDeltaSlice(t, []float64{8.0 / 12, 2.0 / 12}, metric.RCS([][]float64{{4, 2}}, [][]float64{{2, 0}}), 1e-15)
}

func TestPELeavesOutPeriodsWithoutAForecast(t *testing.T) {
	assert.InDelta(t, math.Sqrt(12.5), metric.PE([][]float64{nil, {3, 4}}, [][]float64{{9, 9}, {0, 0}}), 1e-15)
}

func TestEdgeCases(t *testing.T) {
	solved := [][]float64{{0, 0}}
	assert.Equal(t, 1.0, metric.ARR(solved))
	assert.Equal(t, []float64{0, 0}, metric.RCS(solved, solved))
	for _, v := range []float64{metric.BOG(nil), metric.BEBC(nil), metric.ARR([][]float64{{}}), metric.PE(nil, nil)} {
		assert.True(t, math.IsNaN(v))
	}
}
