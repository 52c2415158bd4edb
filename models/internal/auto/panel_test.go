package auto

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// A constant forecasts one value.
type constant struct {
	core.Method
	value float64
}

func (c constant) Forecast(_ core.History, horizon int) ([]uncertainty.Forecast, error) {
	return core.RandomWalk([]float64{c.value}, horizon, func(int) float64 { return 1 }), nil
}

func TestTheTrialsOfABatchAskTheNetworkThatHasNotSeenThem(t *testing.T) {
	network := heldOut{core.Wrapper{Method: constant{value: 1}}, constant{value: 2}}
	for replaying, want := range map[bool]float64{false: 1, true: 2} {
		steps, err := network.Forecast(core.History{Replaying: replaying}, 1)
		require.NoError(t, err)
		assert.Equal(t, want, steps[0].Mean[0])
	}
}
