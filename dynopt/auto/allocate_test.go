package auto_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/tracktest"
	"github.com/foretrack/foretrack/internal/random"
)

// moving returns a shape around the point of a [tracktest.Problem], as a loss.
func moving(dim int, shape func(offset []float64) float64) func([]float64, float64) float64 {
	p := problem{Dim: dim, Shape: shape}
	return func(x []float64, time float64) float64 { return p.Value(x, int(time)) }
}

func wide(dim int) (space dynopt.Space) {
	for range dim {
		space = append(space, dynopt.Variable{Lower: -40, Upper: 60})
	}
	return space
}

// Each landscape needs another part of the allocation.
func TestEachMethodGetsTheEvaluationsWhereItGains(t *testing.T) {
	skewed := func(offset []float64) float64 {
		a, b, c := offset[0], offset[1], offset[2]
		return tracktest.Rastrigin([]float64{(a + 2*b + 2*c) / 3, (2*a + b - 2*c), (2*a - 2*b + c) * 2})
	}
	rough := func(offset []float64) float64 {
		size := tracktest.Valley(offset)
		return math.Log1p(size * (1.5 + math.Sin(1e5*size+1e4*offset[0])))
	}
	for name, c := range map[string]struct {
		loop
		most float64
	}{
		"a rotated trend":           {loop{Space: wide(3), Budget: 200, Loss: moving(3, skewed)}, 1e-4},
		"a trend in short periods":  {loop{Space: wide(8), Budget: 42, Loss: moving(8, tracktest.Rastrigin)}, 1e-4},
		"roughness":                 {loop{Space: tracktest.Reals(3), Budget: 200, Loss: moving(3, rough)}, 0.015},
		"a valley in short periods": {loop{Space: tracktest.Reals(8), Budget: 40, Loss: moving(8, tracktest.Valley)}, 1e-8},
		"a curved valley":           {loop{Space: tracktest.Reals(4), Budget: 50, Loss: moving(4, tracktest.Rosenbrock)}, 1e-6},
	} {
		t.Run(name, func(t *testing.T) {
			c.Periods, c.Skip = 30, 12
			o := run(t, c.loop)
			assert.Less(t, o.Mean, c.most)
		})
	}
}

func TestCMAESLeadsWhereTheModelSeesOnlyPlateaus(t *testing.T) {
	// The steps get ever finer towards the optimum, and the trend is no quadratic.
	steps := func(offset []float64) float64 { return math.Floor(2 * math.Log(tracktest.Valley(offset)+1e-9)) }
	o := run(t, loop{Space: tracktest.Reals(4), Budget: 200, Periods: 20, Skip: 8, Loss: moving(4, func(offset []float64) float64 {
		return 42 + steps(offset)
	})})
	assert.Less(t, o.Mean, 31.0) // The valley is then below 0.005.
	assert.Contains(t, o.Last.Method, "CMA-ES")
}

// jumpy returns a shape around a point that no predictor can follow, as a loss.
func jumpy(shape func(offset []float64) float64) func([]float64, float64) float64 {
	return func(x []float64, time float64) float64 {
		offset := random.New(uint64(time), "jumps").Normals(len(x))
		floats.AddScaledTo(offset, x, -0.6, offset)
		return shape(offset)
	}
}

func TestAModelThatPromisesTooMuchDoesNotKeepThePeriod(t *testing.T) {
	assert.Less(t, run(t, loop{Space: wide(8), Budget: 42, Periods: 30, Skip: 10, Loss: jumpy(tracktest.Rastrigin)}).Median, 5.0)
}

// A search that is short of evaluations ends near its start, so a wrong forecast could confirm itself.
func TestATrustedForecastIsStillComparedWithTheLastOptimum(t *testing.T) {
	p := problem{Dim: 3, Budget: 12, Shape: tracktest.Valley}
	tracker := p.Tracker(t, build(t, p), &tracktest.Seer{Problem: p})
	p.Follow(t, tracker, 20)
	compared := 0
	for range 6 {
		last := p.Period(t, tracker).Best.X
		assert.InDeltaSlice(t, p.Center(tracker.Status().Period), tracker.Ask()[0], 1e-9)
		if slices.ContainsFunc(tracker.Ask(), func(x []float64) bool { return floats.EqualApprox(x, last, 1e-9) }) {
			compared++
		}
	}
	assert.Equal(t, 2, compared)
}
