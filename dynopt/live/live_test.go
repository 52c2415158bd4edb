package live_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/random"
)

func Example() {
	tracker, _ := live.New(nil, live.Config{Domain: dynopt.Domain{Space: dynopt.Space{{Lower: 0, Upper: 10}}}})
	for step := range 200 {
		now := float64(step)
		offer, _ := tracker.Ask(now, nil)
		miss := offer.X[0] - (4 + now/100) // The optimum moves from 4 to 6.
		_ = tracker.Tell(context.Background(), live.Reading{Time: now, X: offer.X, Value: miss * miss})
	}
	offer, _ := tracker.SetPoint(200, nil)
	fmt.Printf("%.1f\n", offer.SetPoint)
	// Output: [6.0]
}

func TestBadSettingsAreRefused(t *testing.T) {
	plain := dynopt.Domain{Space: unitSpace(2)}
	for want, config := range map[string]live.Config{
		"there are 0 dimensions":           {},
		"the limit for a live plant is":    {Domain: dynopt.Domain{Space: unitSpace(201)}},
		"the start is not valid":           {Domain: dynopt.Domain{Space: unitSpace(2), Start: []float64{0, 2}}},
		"mode has categories":              {Domain: dynopt.Domain{Space: dynopt.Space{dynopt.Category("mode", "a", "b")}}},
		"the noise is -1":                  {Domain: plain, Noise: -1},
		"the safety is 1,":                 {Domain: plain, Safety: 1},
		"the safety is NaN":                {Domain: plain, Safety: math.NaN()},
		"the smallest move has 3 numbers":  {Domain: plain, MinMove: repeat(3, 0.1)},
		"smallest move of variable 2 is 3": {Domain: plain, MinMove: []float64{0, 3}},
		"must be below the largest":        {Domain: dynopt.Domain{Space: unitSpace(2), MaxMove: []float64{0.1}}, MinMove: []float64{0.2}},
		"size":                             {Domain: plain, Method: live.SPSA{Size: 2}},
	} {
		_, err := live.New(nil, config)
		assert.ErrorContains(t, err, want)
	}
}

func stored(t *testing.T, tracker *live.Tracker) []byte {
	data, err := tracker.MarshalBinary()
	require.NoError(t, err)
	return data
}

func TestABadReadingChangesNothing(t *testing.T) {
	r := capped().run(t, 30)
	before, good := stored(t, r.tracker), live.Reading{Time: 30, X: repeat(2, 0.4)}
	for want, bad := range map[string]live.Reading{
		"reading 2: the time is NaN":              {Time: math.NaN(), X: good.X},
		"the point has 1 coordinates":             {X: good.X[:1]},
		"variable 1 is NaN":                       {X: repeat(2, math.NaN())},
		"variable 1 is 40, which is far":          {X: repeat(2, 40)},
		"the context has 1 values, but earlier":   {X: good.X, Context: []float64{1}},
		"2 constraints, but earlier there were 1": {X: good.X, Constraints: repeat(2, 0)},
	} {
		assert.ErrorContains(t, r.tracker.Tell(t.Context(), good, bad), want)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorIs(t, r.tracker.Tell(ended, good), context.Canceled)
	_, err := r.tracker.Ask(math.Inf(1), nil)
	assert.ErrorContains(t, err, "the time is +Inf")
	assert.Error(t, r.tracker.UnmarshalBinary(stored(t, moving().run(t, 30).tracker)))
	assert.Error(t, r.tracker.UnmarshalBinary(before[:len(before)/2]))
	_, err = r.tracker.SetPoint(31, nil)
	require.NoError(t, err)
	assert.Equal(t, before, stored(t, r.tracker))
}

func TestAStoredTrackerGoesOnWithTheSameBits(t *testing.T) {
	for _, method := range []live.Method{nil, live.SPSA{}} {
		p := capped()
		p.config.Method = method
		p.context = func(step int) []float64 { return []float64{math.Sin(float64(step / 20))} }
		p.sensor = func(_ *live.Reading, _ int, rng random.Stream) int { return rng.IntN(3) }
		whole, parts := p.run(t, 340), p.begin(t, 1)
		for _, steps := range []int{0, 1, 4, 30, 270, 35} {
			data := stored(t, parts.goOn(t, steps).tracker)
			parts.tracker = p.begin(t, 1).tracker
			require.NoError(t, parts.tracker.UnmarshalBinary(data))
		}
		assert.Equal(t, whole.offers, parts.offers)
		assert.Equal(t, whole.tracker.Status(), parts.tracker.Status())
	}
}

func TestAskingNeverWaitsAndProbingCanBePaused(t *testing.T) {
	tracker := moving().run(t, 100).tracker
	ask := func() live.Offer {
		offer, err := tracker.Ask(100, nil)
		require.NoError(t, err)
		return offer
	}
	first, second := ask(), ask()
	assert.NotEqual(t, first.X, second.X)
	assert.Equal(t, first.SetPoint, second.SetPoint)
	assert.Positive(t, first.ProbeCost)

	tracker.Pause(true)
	assert.Equal(t, live.Offer{X: first.SetPoint, SetPoint: first.SetPoint}, ask())
	tracker.Pause(false)
	assert.NotEqual(t, first.SetPoint, ask().X)
}

func TestProbesResumeGentlyAfterALongPause(t *testing.T) {
	r := plant{start: repeat(2, 0.45), noise: 0.002, cost: func(x []float64, _ int) float64 { return 4 * squares(x, repeat(2, 0.5)) }}.begin(t, 1)
	for range 2 { // Before anything is known, and later.
		r.tracker.Pause(true)
		r.goOn(t, 400).tracker.Pause(false)
		assert.Less(t, r.goOn(t, 10).regret(10), 0.05)
		assert.Less(t, r.goOn(t, 100).regret(30), 0.003)
	}
}

func TestTheStatusCountsWhatCouldNotBeUsed(t *testing.T) {
	tracker := moving().run(t, 400).tracker
	x := repeat(3, 0.5)
	require.NoError(t, tracker.Tell(t.Context(), live.Reading{Time: 1, X: x}, live.Reading{Time: 400, X: x, Value: math.NaN()}))
	status := tracker.Status()
	assert.Equal(t, [4]int{400, 402, 1, 1}, [4]int{status.Asked, status.Readings, status.Invalid, status.TooOld})
	assert.InEpsilon(t, 0.002, status.Noise, 0.25)
}

// Whatever the readings are, every offer is a point of the space.
func FuzzAnyReadingsGiveValidOffers(f *testing.F) {
	for seed := range uint64(24) {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, seed uint64) {
		rng := random.New(seed, "fuzz")
		odd := []float64{0, 0, 1, -1e-300, 1e-90, 1e99, -1e99, 1e300, math.NaN(), math.Inf(1)}
		oddShare, scale := []float64{0, 0.05, 0.5, 1}[rng.IntN(4)], odd[rng.IntN(6)]
		draw := func(kinds int) float64 {
			if rng.Float64() < oddShare {
				return odd[rng.IntN(kinds)]
			}
			return scale * rng.NormFloat64()
		}
		space := unitSpace(1 + rng.IntN(3))
		tracker, err := live.New(&seasonal{length: 10}, live.Config{Domain: dynopt.Domain{Space: space}, Seed: seed})
		require.NoError(t, err)
		for step := range 150 {
			r := live.Reading{Time: float64(step) + draw(7), Context: []float64{draw(7)}, Value: draw(len(odd))}
			offer, err := tracker.Ask(r.Time, r.Context)
			require.NoError(t, err)
			for _, x := range [][]float64{offer.X, offer.SetPoint} {
				_, err = space.Encode(x)
				require.NoError(t, err)
			}
			require.False(t, math.IsNaN(tracker.Status().ProbeCost))
			r.X = offer.X
			if seed%2 == 0 {
				r.Constraints = []float64{draw(len(odd))}
			}
			require.NoError(t, tracker.Tell(t.Context(), r))
		}
	})
}
