package search

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/spec"
)

func TestSettingRangesByHand(t *testing.T) {
	for text, middle := range map[string]string{"a=4:64": "16", "a=2:4": "3", "a=0:0.25": "0.125", "a=1e-4:1e-2": "0.001", "a=0.9:0.901": "0.9005", "a=x/y/z": "y"} {
		k, _, err := parseSettingRange(text)
		require.NoError(t, err)
		all := settingRanges{k}
		box := all.space().Bounds()
		x := []float64{(box.Lower[0] + box.Upper[0]) / 2}
		s := all.apply(spec.Spec{}, x)
		got, _ := s.Get("a")
		assert.Equal(t, middle, got)
		assert.InDeltaSlice(t, x, all.find(s), 1e-12)
		assert.Nil(t, all.find(s.With("a", "100")))
	}
}

func TestTheUsualRangesHoldTheDefaults(t *testing.T) {
	for name := range usualRanges {
		job := Tuning{Predictor: name, Holdout: 0.25, Budget: 2, Horizon: 1}
		require.NoError(t, job.prepare())
		assert.NotNil(t, job.ranges.find(job.spelledOut(job.given)), name)
	}
}
