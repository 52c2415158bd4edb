package dynopt_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/auto"
	"github.com/foretrack/foretrack/dynopt/es"
	"github.com/foretrack/foretrack/dynopt/internal/tracktest"
	"github.com/foretrack/foretrack/internal/points"
)

func ownLoop(t *testing.T) *dynopt.Tracker {
	optimizer, err := auto.New(dynopt.Cube(2, -5, 5), auto.Config{})
	require.NoError(t, err)
	tracker, err := dynopt.New(optimizer, nil, dynopt.Config{Budget: 30})
	require.NoError(t, err)
	return tracker
}

func TestAReadingOfAnEarlierPeriodIsOnlyCounted(t *testing.T) {
	tracker := ownLoop(t)
	asked := tracker.Ask()
	late, own := dynopt.Result{X: asked[0], Value: -100, Earlier: true}, dynopt.Result{X: []float64{4, 4}, Value: 3}
	require.NoError(t, tracker.TellResults([]dynopt.Result{late, own}))
	assert.Equal(t, asked, tracker.Ask())

	data, err := tracker.MarshalBinary()
	require.NoError(t, err)
	tracker = ownLoop(t)
	require.NoError(t, tracker.UnmarshalBinary(data))
	s := tracker.Status()
	assert.Equal(t, own.X, s.Recommended)
	assert.Equal(t, []int{1, 1, 1, 1}, []int{s.Evaluations, s.Used, s.Unmatched, s.Earlier})
}

func TestTheSearchGoesOnWhenAnActuatorIsOff(t *testing.T) {
	tracker := ownLoop(t)
	for range 60 {
		x := tracker.Ask()[0]
		x = dynopt.Cube(2, -5, 5).Clamp([]float64{x[0] + 0.4, x[1] - 0.3})
		require.NoError(t, tracker.TellResults([]dynopt.Result{{X: x, Value: points.SquaredDistance(x, []float64{3, 2})}}))
	}
	assert.Positive(t, tracker.Status().Unmatched)
	assert.Less(t, tracker.Status().Best.Value, 0.5) // The first point has 12.
}

func TestThereIsARecommendationRightAfterAChange(t *testing.T) {
	p := tracktest.Problem{Dim: 2, Budget: 300, Shape: tracktest.Valley}
	model, err := auto.New(p.Box(), auto.Config{})
	require.NoError(t, err)
	population, err := es.New(p.Box(), es.Config{Preset: es.PresetPublished})
	require.NoError(t, err)
	for _, optimizer := range []dynopt.Optimizer{model, population} {
		tracker := p.Tracker(t, optimizer, &tracktest.Seer{Problem: p})
		assert.Nil(t, tracker.Status().Recommended)
		for range 6 {
			for tracker.Status().Used < p.Budget {
				p.Batch(t, tracker)
			}
			require.NoError(t, tracker.Change(t.Context()))
		}
		s := tracker.Status()
		assert.Nil(t, s.Best.X)
		assert.InDeltaSlice(t, p.Center(s.Period), s.Recommended, 1e-9)
	}
}

func TestAPeriodWithoutAFeasiblePointSaysSo(t *testing.T) {
	tracker := ownLoop(t)
	tell := func(constraint float64) dynopt.Status {
		require.NoError(t, tracker.TellResults([]dynopt.Result{{X: tracker.Ask()[0], Constraints: []float64{constraint}}}))
		return tracker.Status()
	}
	assert.False(t, tracker.Status().NoneFeasible)
	assert.True(t, tell(1).NoneFeasible)
	assert.Nil(t, tracker.Status().Recommended)
	assert.False(t, tell(-1).NoneFeasible)
}

func TestCategoriesNeedNamesOfTheirOwn(t *testing.T) {
	mode := dynopt.Category("mode", "slow", "fast", "off")
	assert.Equal(t, []string{"slow", "fast", "off"}, mode.Kind.Categories())
	assert.Equal(t, []float64{2}, dynopt.Space{mode}.Decode([]float64{1.7}))
	assert.ErrorContains(t, dynopt.Space{dynopt.Category("mode", "a", "a")}.Check(), "a name of its own")
	assert.ErrorContains(t, dynopt.Space{dynopt.Category("mode", "a", "")}.Check(), "a name of its own")
	mode.Upper = 3
	assert.ErrorContains(t, dynopt.Space{mode}.Check(), "from 0 to 2")
}
