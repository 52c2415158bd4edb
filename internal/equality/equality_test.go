package equality

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestOnlyOppositeConstraintsAreRelaxedAndOnlyOnce(t *testing.T) {
	a, b := 0.3, 0.7000004
	relaxed := Relax([]float64{a + b - 1, 2, 1 - a - b, 0, 0, -2.001, 1e-15, -2e-15}, 0)
	assert.InDeltaSlice(t, []float64{-6e-7, 2, -14e-7, 0, 0, -2.001, 1e-15, -2e-15}, relaxed, 1e-15)
	assert.Equal(t, relaxed, Relax(relaxed, 0))
	assert.Equal(t, []float64{5, 2.5, -3.5}, Relax(Append([]float64{5}, []float64{3}), 0.5))
	assert.Equal(t, []float64{1, 2}, Relax([]float64{math.NaN(), 1, 2}, 0)[1:])
	assert.Nil(t, Relax(nil, 0))
}
