package pretrained

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLikelihoodsHaveTheirGradients(t *testing.T) {
	const miss, variance, step = 0.7, 1.9, 1e-6
	check := func(likelihood func(miss, variance float64) (loss, byMiss, byVariance float64), missWeight, varianceWeight float64) {
		loss, byMiss, byVariance := likelihood(miss, variance)
		moved, _, _ := likelihood(miss+step, variance)
		widened, _, _ := likelihood(miss, variance+step)
		assert.InDelta(t, missWeight*(moved-loss)/step, byMiss, 1e-5)
		assert.InDelta(t, varianceWeight*(widened-loss)/step, byVariance, 1e-5)
	}
	weight := math.Pow(variance, 0.25)
	check(student, weight, weight)
	weight = math.Pow(variance+0.1, 0.25)
	check(func(miss, variance float64) (float64, float64, float64) { return gaussian(miss, miss, variance) }, weight, weight)
}

// Gradient descent on values from 0.005 to 0.995 must end at their own quantiles.
func TestTheCriterionIsLowestAtTheQuantiles(t *testing.T) {
	const values = 100
	view, at := &View{unit: 1}, frame{anchor: 0.2, scale: 0.5, factor: 1, activity: 1}
	view.series = make([]float64, MinRows)
	var out, grad, y [Outputs]float32
	for round := range 400 {
		for i := range values {
			value := (float64(i*37%values) + 0.5) / values
			view.writeTargets(y[:], at, 1, []float64{value}, nil)
			criterion(grad[:], out[:], y[:])
			for k, slope := range grad {
				out[k] -= slope / float32(10+round)
			}
		}
	}
	var outputs []float32
	for range passes {
		outputs = append(outputs, out[:]...)
	}
	got := (&finisher{View: view}).step(1, at, combine(outputs, Outputs))
	assert.InDelta(t, 0.5, got.Mean, 0.01)
	assert.InDeltaSlice(t, Levels[:], got.Quantiles[:], 0.02)
}
