package search

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestSettingRangesByHand(t *testing.T) {
	for text, middle := range map[string]string{"a=4:64": "16", "a=2:4": "3", "a=0:0.25": "0.125", "a=1e-4:1e-2": "0.001", "a=0.9:0.901": "0.9005", "a=x/y/z": "y"} {
		k, _, err := parseSettingRange(text)
		require.NoError(t, err)
		assert.Equal(t, middle, k.value(0.5))
		assert.InDelta(t, 0.5, k.position(middle), 1e-12)
		assert.True(t, math.IsNaN(k.position("100")))
	}
}

func TestTheUsualRangesHoldTheDefaults(t *testing.T) {
	for name := range usualRanges {
		job := Tuning{Predictor: name, Holdout: 0.25, Budget: 2, Horizon: 1}
		require.NoError(t, job.prepare())
		assert.NotNil(t, job.ranges.find(job.spelledOut(job.given)), name)
	}
}
