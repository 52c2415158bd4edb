package drift

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/diff/fd"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
)

// bowl has the Hessian [[4, 1], [1, 10]] around a point that moves by speed in a step.
func bowl(x []float64, time, speed float64) float64 {
	u, v := x[0]-0.4-speed*time, x[1]-0.6
	return 7 + 2*u*u + u*v + 5*v*v
}

// readings returns noisy readings of a function, within 0.1 of (0.5, 0.5).
func readings(n int, noise float64, f func(x []float64, time float64) float64) []Reading {
	rng := random.New(1, "test")
	all := make([]Reading, n)
	for i := range all {
		x := []float64{rng.Between(0.4, 0.6), rng.Between(0.4, 0.6)}
		all[i] = Reading{Time: float64(i), X: x, Value: f(x, float64(i)) + noise*rng.NormFloat64()}
	}
	return all
}

func still(x []float64, _ float64) float64 { return bowl(x, 0, 0) }

func filtered(config Config, all []Reading) *Filter {
	f := New(config)
	for _, r := range all {
		f.Add(r)
	}
	return f
}

func modelAt(f *Filter, time float64, context ...float64) *Model {
	m := new(Model)
	f.At(m, time, context, nil)
	return m
}

func TestItLearnsTheShapeTheMotionAndTheNoise(t *testing.T) {
	f := filtered(Config{Dim: 2}, readings(600, 0.002, func(x []float64, time float64) float64 { return bowl(x, time, 3e-4) }))
	m := modelAt(f, 600)
	curvature, doubt := m.Curvature()
	assert.InDeltaSlice(t, []float64{4, 1, 1, 10}, curvature, 0.4)
	assert.Less(t, doubt, 0.4)
	m.Recenter([]float64{0.58, 0.6})
	assert.InDeltaSlice(t, []float64{0, 0}, m.Slope(), 0.05)
	assert.InEpsilon(t, 0.002, f.Noise(), 0.2)
	assert.InEpsilon(t, 3e-4, f.latest().mean[f.velocity], 0.3)
	assert.Greater(t, f.Signal(), 10.0)
}

func TestItLearnsHowFastTheLevelWalks(t *testing.T) {
	for _, step := range []float64{0.002, 0.02} {
		rng, walk := random.New(2, "walk"), 0.0
		f := filtered(Config{Dim: 2}, readings(600, 0.004, func(x []float64, _ float64) float64 {
			walk += step * rng.NormFloat64()
			return still(x, 0) + walk
		}))
		assert.InEpsilon(t, step, math.Sqrt(f.rates[levelWalk]), 0.35)
	}
}

func TestReadingsMayShareATime(t *testing.T) {
	all := readings(400, 0.002, func(x []float64, time float64) float64 { return bowl(x, math.Floor(time/8), 0.003) })
	for i := range all {
		all[i].Time = float64(i / 8)
	}
	m := modelAt(filtered(Config{Dim: 2}, all), 50)
	m.Recenter([]float64{0.55, 0.6})
	assert.InDeltaSlice(t, []float64{0, 0}, m.Slope(), 0.06)
}

func TestTheContextExplainsTheLevelAndTheSlope(t *testing.T) {
	truth := func(x []float64, z float64) float64 { return bowl(x, z-1000, 0.01) + (z-1000)/5 }
	all, rng := readings(300, 0.002, still), random.New(3, "context")
	for i := range all {
		z := rng.Between(995, 1005)
		all[i].Context = []float64{z}
		all[i].Value += truth(all[i].X, z) - still(all[i].X, 0)
	}
	f, x := filtered(Config{Dim: 2, Context: 1}, all), []float64{0.55, 0.45}
	for _, z := range []float64{996, 1004} {
		assert.InDelta(t, truth(x, z), modelAt(f, 300, z).Mean(x), 0.004)
	}
}

func TestFaultsAndAStuckSensorHardlyMoveTheModel(t *testing.T) {
	all := readings(300, 0.002, still)
	for i := 20; i < 280; i += 17 {
		all[i].Value += 50
	}
	for i := 285; i < 300; i++ {
		all[i].Value = all[284].Value
	}
	f, x := filtered(Config{Dim: 2}, all), []float64{0.45, 0.55}
	assert.InDelta(t, still(x, 0), modelAt(f, 300).Mean(x), 0.003)
	assert.InEpsilon(t, 0.002, f.Noise(), 0.25)
}

func TestAJumpIsFollowedWithinAFewReadings(t *testing.T) {
	after := func(x []float64) float64 { return bowl(x, 1, 0.15) + 1 }
	f := filtered(Config{Dim: 2}, readings(315, 0.002, func(x []float64, time float64) float64 {
		if time < 300 {
			return still(x, 0)
		}
		return after(x)
	}))
	x := []float64{0.45, 0.55}
	assert.InDelta(t, after(x), modelAt(f, 315).Mean(x), 0.01)
	assert.Greater(t, f.Shock(), 0.5)
}

func TestALateReadingTakesItsPlaceInTime(t *testing.T) {
	all := readings(400, 0.002, still)
	for _, delay := range []int{1, kept - 1, kept, 100} {
		late := all[399-delay]
		f := filtered(Config{Dim: 2}, slices.Delete(slices.Clone(all), 399-delay, 400-delay))
		require.True(t, f.Add(late))
		assert.Equal(t, all[200:], f.Recent(200))
		found := slices.Clone(f.latest().covariance)
		f.replay(0)
		assert.Equal(t, f.latest().covariance, found, "delay %d", delay)
		assert.False(t, f.Add(all[0]), "it is older than the window")
	}
}

func TestAModelAgreesWithItself(t *testing.T) {
	m := modelAt(filtered(Config{Dim: 2, Limit: true}, readings(40, 0.002, still)), 45)
	x := []float64{0.3, 0.7}
	_, gradient := m.Bound(x, 3)
	numeric := fd.Gradient(nil, func(x []float64) float64 {
		mean, variance := m.Value(x)
		return mean + 3*math.Sqrt(variance)
	}, x, &fd.Settings{Formula: fd.Central})
	assert.InDeltaSlice(t, numeric, gradient, 1e-6)

	mean, variance := m.Value(x)
	m.Recenter([]float64{0.9, 0.1})
	movedMean, movedVariance := m.Value(x)
	assert.InEpsilon(t, mean, movedMean, 1e-9)
	assert.InEpsilon(t, variance, movedVariance, 1e-6)

	before, lesson := m.SlopeCovariance()[0], m.Lesson(x)[0]
	m.Assume(x)
	assert.InEpsilon(t, before-lesson*lesson, m.SlopeCovariance()[0], 1e-9)
}

func TestLaterReadingsCorrectThePast(t *testing.T) {
	var filteredError, smoothedError float64
	truth := func(x []float64, time float64) float64 { return still(x, 0) + 0.02*math.Sin(time/8) }
	f, x, past := New(Config{Dim: 2}), []float64{0.5, 0.5}, new(Model)
	for i, r := range readings(500, 0.004, truth) {
		f.Add(r)
		if i >= 200 {
			require.True(t, f.Past(past, r.Time-8))
			smoothedError += square(past.Mean(x) - truth(x, r.Time-8))
			filteredError += square(modelAt(f, r.Time).Mean(x) - truth(x, r.Time))
		}
	}
	assert.Less(t, smoothedError, filteredError/2)
	assert.False(t, f.Past(past, 100))
}

func TestAStoredFilterGoesOnWithTheSameBits(t *testing.T) {
	all := readings(420, 0.002, still)
	whole := filtered(Config{Dim: 2}, all)
	for _, n := range []int{0, 3, 100, 333} {
		data, err := store.Encode("test", filtered(Config{Dim: 2}, all[:n]).Sync)
		require.NoError(t, err)
		f := New(Config{Dim: 2})
		require.NoError(t, store.Decode("test", data, f.Sync))
		for _, r := range all[n:] {
			f.Add(r)
		}
		assert.Equal(t, whole.latest().mean, f.latest().mean, "stored after %d", n)
		assert.Equal(t, whole.latest().covariance, f.latest().covariance, "stored after %d", n)
	}
}
