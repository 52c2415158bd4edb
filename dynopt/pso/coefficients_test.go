package pso

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestConvergenceBoundsByHand(t *testing.T) {
	assert.InDelta(t, 4, bound(0.5, 2), 1e-12)   // 24·0.75/4.5
	assert.InDelta(t, 4.5, bound(0.5, 3), 1e-12) // 18·0.75/3
}
