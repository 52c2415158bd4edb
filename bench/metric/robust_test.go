package metric_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/foretrack/foretrack/bench/metric"
)

func TestRobustMeasuresByHand(t *testing.T) {
	// The solutions last for three periods, for none, and for the last two.
	acceptable := []bool{true, true, true, false, true, true}
	switched := []bool{true, false, false, true, true, false}
	assert.InDelta(t, (3+2+1+0+2+1)/6.0, metric.Survival(acceptable, switched), 1e-12)
	assert.InDelta(t, 1-2/5.0, metric.RobustnessRate(switched), 1e-12)
	assert.InDelta(t, (2+10+3)/3.0, metric.AverageError([]float64{1, 2, 3, 10, 2, 4}, switched), 1e-12)
	assert.InDelta(t, 45, metric.AverageFitness([]float64{40, math.Inf(1), 50}), 1e-12)
	assert.InDelta(t, 5/4.0, metric.SwitchingCost([][]float64{nil, {0, 0}, {0, 0}, {3, 4}}), 1e-12)
	assert.InDelta(t, 1, metric.Survival([]bool{true, true}, []bool{true, true}), 1e-12) // a switch ends a life

	for _, v := range []float64{
		metric.Survival(nil, nil), metric.RobustnessRate([]bool{true}), metric.AverageError(nil, nil), metric.AverageFitness(nil), metric.SwitchingCost(nil),
	} {
		assert.True(t, math.IsNaN(v))
	}
}
