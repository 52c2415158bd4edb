package serve_test

import (
	"encoding/json"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestIntervalsAndQuantilesLieWithinTheCap(t *testing.T) {
	replies := talk(t,
		`{"op":"create","name":"p","predictor":"persistence","cap":13}`,
		`{"op":"observe","name":"p","rows":[[8],[10],[8],[10],[8],[10]]}`,
		`{"op":"predict","name":"p","level":0.95,"quantiles":[0.1,0.99]}`,
		`{"op":"predict","name":"p","quantiles":[90]}`,
		`{"op":"predict","name":"p","level":95}`)
	var answer struct {
		Steps []struct {
			Lower, Upper []float64
			Quantiles    map[string][]float64
		}
	}
	require.NoError(t, json.Unmarshal([]byte(replies[2]), &answer))
	step := answer.Steps[0]
	assert.InDeltaSlice(t,
		[]float64{10 - 2*1.959964, 13, 10 - 2*1.281552, 13},
		[]float64{step.Lower[0], step.Upper[0], step.Quantiles["0.1"][0], step.Quantiles["0.99"][0]}, 1e-5)
	assert.Contains(t, replies[3], "between 0 and 1")
	assert.Contains(t, replies[4], "between 0 and 1")
}
