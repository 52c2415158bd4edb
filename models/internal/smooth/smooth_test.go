package smooth

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestMovingAveragesByHand(t *testing.T) {
	assert.Equal(t, []float64{0.5, 2, 3.5, 5}, MovingAverage([]float64{0, 2, 4, 4}, 2, false))
	falling := []float64{13, 9, 5, 1, 3}
	assert.Equal(t, []float64{12, 9, 5, 3, 0}, MovingAverage(falling, 3, false))
	assert.Equal(t, []float64{12, 9, 5, 3, 2}, MovingAverage(falling, 3, true))
}
