package auto_test

import (
	"context"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/auto"
	"github.com/foretrack/foretrack/dynopt/internal/tracktest"
	"github.com/foretrack/foretrack/dynopt/quadratic"
	"github.com/foretrack/foretrack/uncertainty"
)

type loop = tracktest.Loop

// line extends the last move, as a predictor does that has seen a smooth path.
type line struct{ before, last []float64 }

func (l *line) Observe(_ context.Context, rows ...[]float64) error {
	l.before, l.last = l.last, rows[0]
	return nil
}

func (l *line) Predict(int) ([]uncertainty.Forecast, error) {
	f := uncertainty.Forecast{Mean: make([]float64, len(l.last)), Variance: make([]float64, len(l.last)), Fallback: l.before == nil}
	for j := range l.before {
		f.Mean[j], f.Variance[j] = 2*l.last[j]-l.before[j], 1
	}
	return []uncertainty.Forecast{f}, nil
}

// run returns the outcome of the last of three seeds, with the geometric means of all.
func run(t *testing.T, l loop) (o tracktest.Outcome) {
	const seeds = 3
	mean, median := 1.0, 1.0
	for seed := range uint64(seeds) {
		optimizer, err := auto.New(l.Space.Bounds(), auto.Config{Seed: seed})
		require.NoError(t, err)
		o = l.Run(t, optimizer, &line{}, seed)
		mean, median = mean*max(o.Mean, 1e-12), median*max(o.Median, 1e-12)
	}
	o.Mean, o.Median = math.Cbrt(mean), math.Cbrt(median)
	t.Logf("mean %.3g, median %.3g", o.Mean, o.Median)
	return o
}

func square(v float64) float64 { return v * v }

func bowl(x []float64, time float64) (sum float64) {
	for j, v := range x {
		sum += square(v - math.Sin(time/float64(7+2*j)+float64(j)))
	}
	return sum
}

func TestItRecoversWhenTheReadingsChangeInKind(t *testing.T) {
	const at = 30
	from := func(before, after func(loss, z float64) float64) func(float64, int, float64) float64 {
		return func(loss float64, period int, z float64) float64 {
			if period < at {
				return before(loss, z)
			}
			return after(loss, z)
		}
	}
	scaled := func(scale, noise float64) func(loss, z float64) float64 {
		return func(loss, z float64) float64 { return scale*loss + noise*z }
	}
	for name, c := range map[string]struct {
		read    func(float64, int, float64) float64
		warning string
	}{
		"the noise rises": {from(scaled(1, 1e-4), scaled(1, 0.01)), "afresh"},
		"noise sets in":   {from(scaled(1, 0), scaled(1, 0.01)), "afresh"},
		"the scale rises": {from(scaled(0.01, 1e-4), scaled(1, 0.01)), "afresh"},
		"the sensor sticks": {func(loss float64, period int, z float64) float64 {
			if period >= at && period < at+10 {
				return 0.5
			}
			return loss + 0.01*z
		}, "stuck"},
	} {
		t.Run(name, func(t *testing.T) {
			o := run(t, loop{Space: tracktest.Reals(3), Budget: 20, Periods: at + 30, Skip: at + 12, Loss: bowl, Read: c.read})
			assert.Less(t, o.Mean, 1.5e-3) // A new tracker has about 5e-4 in its periods 12 to 30.
			assert.Contains(t, o.Warnings, c.warning)
			assert.Empty(t, o.Last.Warning)
		})
	}
}

func TestWhileTheSensorIsStuckTheSearchDoesNotFollowItsOwnForecasts(t *testing.T) {
	p := problem{Dim: 2, Budget: 12, Shape: tracktest.Valley}
	tracker := p.Tracker(t, build(t, p), &line{})
	p.Follow(t, tracker, 20)
	p.Shape = func([]float64) float64 { return 0.5 }
	first := p.Period(t, tracker).Best.X
	p.Follow(t, tracker, 8)
	assert.InDeltaSlice(t, first, tracker.Status().Recommended, 1e-9)
}

func TestSteadyNoiseWithFaultyReadingsGivesNoWarning(t *testing.T) {
	o := run(t, loop{Space: tracktest.Reals(3), Budget: 20, Periods: 60, Skip: 30, Loss: bowl, Read: func(loss float64, _ int, z float64) float64 {
		if math.Mod(math.Abs(z)*1e4, 1) < 0.02 {
			return loss + 1
		}
		return loss + 0.01*z
	}})
	assert.Less(t, o.Median, 3e-4)
	assert.NotContains(t, o.Warnings, "afresh")
}

func TestADriftWithinThePeriodIsAllowedForAndNamed(t *testing.T) {
	for dim, budget := range map[int]int{4: 12, 3: 150} {
		o := run(t, loop{Space: tracktest.Reals(dim), Budget: budget, Periods: 40, Skip: 15, Loss: bowl, Within: true})
		assert.Less(t, o.Mean, 0.01) // The last period's optimum has about 0.02.
		assert.Contains(t, o.Warnings, "--live")
	}
}

func TestPeriodsOfOneOrTwoEvaluationsAreJoined(t *testing.T) {
	for _, budget := range []int{1, 2} {
		still := func(x []float64, _ float64) float64 { return bowl(x, 5) }
		assert.Less(t, run(t, loop{Space: tracktest.Reals(3), Budget: budget, Periods: 100, Skip: 80, Loss: still}).Mean, 1e-4)
	}
}

func TestIntegersThatMoveTogetherAreNotFollowedLate(t *testing.T) {
	whole := dynopt.Variable{Upper: 200, Kind: dynopt.Integer}
	l := loop{Space: dynopt.Space{whole, whole, whole}, Budget: 30, Periods: 40, Skip: 15, Loss: func(x []float64, time float64) float64 {
		return square(x[0]-time) + 2*square(x[1]-2*x[0]) + 3*square(x[2]+x[0]-100)
	}}
	assert.Less(t, run(t, l).Mean, 0.02)

	// Without a coarse model and a quadratic shape, the polls must find the valley.
	loss := l.Loss
	l.Loss = func(x []float64, time float64) float64 { return math.Sqrt(1+loss(x, time)) - 1 }
	for seed := range uint64(4) {
		model, err := quadratic.New(l.Space.Bounds(), quadratic.Config{Seed: seed})
		require.NoError(t, err)
		assert.Less(t, l.Run(t, model, &line{}, seed).Median, 0.02)
	}
}

func TestUnderNoiseALargerBudgetGetsCloserToAnExactConstraint(t *testing.T) {
	l := loop{Space: tracktest.Reals(3), Periods: 30, Skip: 15, Read: tracktest.Noise(0.01)}
	l.Loss = func(x []float64, time float64) float64 {
		return square(x[0]-2*math.Cos(time/9)) + square(x[1]-2*math.Sin(time/9)) + square(x[2]) - 1
	}
	l.Constraints = func(x []float64) []float64 { return []float64{square(x[0]) + square(x[1]) - 1} }
	l.Score = func(x []float64, _ float64) float64 { return -l.Constraints(x)[0] }
	l.Budget = 20
	few := run(t, l).Median
	l.Budget = 100
	assert.Less(t, run(t, l).Median, few/4)
}

func TestEqualitiesHold(t *testing.T) {
	for name, h := range map[string]func(x []float64) float64{
		"a plane":  func(x []float64) float64 { return floats.Sum(x) - math.Sqrt(3) },
		"a sphere": func(x []float64) float64 { return floats.Dot(x, x) - 1 },
	} {
		t.Run(name, func(t *testing.T) {
			// Both are nearest to the target at (1, 1, 1)/√3.
			o := run(t, loop{Space: tracktest.Reals(3), Budget: 40, Periods: 15, Skip: 3, Loss: func(x []float64, time float64) float64 {
				target := 2 + math.Sin(time/3)
				return square(x[0]-target) + square(x[1]-target) + square(x[2]-target) - 3*square(target-1/math.Sqrt(3))
			}, Constraints: func(x []float64) []float64 { return []float64{h(x), -h(x)} }})
			assert.Less(t, o.Mean, 1e-4)
			assert.InDelta(t, 0, h(o.Last.Best.X), 1e-6)
		})
	}
}

func TestAnyPenaltyOnlyMarksAForbiddenRegion(t *testing.T) {
	for _, penalty := range []float64{1e6, 1e200, math.MaxFloat64} {
		o := run(t, loop{Space: tracktest.Reals(3), Budget: 40, Periods: 20, Skip: 8, Loss: func(x []float64, time float64) float64 {
			if x[0] < -0.3 || x[1] > 1.2 || x[2] < 0.01 && time == 0 {
				return penalty
			}
			return bowl(x, time)
		}})
		assert.Less(t, o.Mean, 1e-4, penalty)
		assert.Equal(t, penalty > 1e100, o.Warnings != "", penalty)
	}
}

func TestACategoryTakesOverAlthoughNoOptimumMoves(t *testing.T) {
	space := append(tracktest.Reals(1), dynopt.Category("mode", "slow", "fast", "off"))
	o := run(t, loop{Space: space, Budget: 30, Periods: 40, Skip: 22, Loss: func(x []float64, time float64) float64 {
		mode := int(x[1])
		return []float64{0, 0.05*time - 1, 2}[mode] + square(x[0]-[]float64{-1, 2, -1}[mode])
	}, Read: func(loss float64, _ int, _ float64) float64 { return loss + 1 }})
	assert.Less(t, o.Mean, 1e-6)
}

func TestEachCategoryHasItsOwnOptimum(t *testing.T) {
	space := append(tracktest.Reals(2), dynopt.Category("mode", "a", "b", "c", "d"), dynopt.Category("pump", "off", "on"))
	for _, noise := range []float64{0, 0.01} {
		o := run(t, loop{Space: space, Budget: 80, Periods: 40, Skip: 8, Read: tracktest.Noise(noise), Loss: func(x []float64, time float64) float64 {
			mode, best := int(x[2]), []int{3, 1}[int(time)/20]
			loss := bowl([]float64{x[0] - []float64{3, -2, 0, 2.5}[mode], x[1] + 2*x[3]}, time) + 0.5*(1-x[3])
			if mode != best {
				loss++
			}
			return loss
		}})
		assert.Less(t, o.Mean, 0.15)
		assert.Less(t, o.Median, 1e-9+noise/20)
	}
}

// A time-varying Gaussian process (Bogunovic, Scarlett and Cevher 2016) has a mean loss of 0.016 on the
// first dip.
func TestFewNoisyEvaluationsFollowADipInAPlain(t *testing.T) {
	for _, c := range []struct{ width, swing, speed, noise, most float64 }{{1, 1.5, 0.015, 0.1, 0.003}, {0.6, 0.8, 0.04, 0.05, 0.01}} {
		o := run(t, loop{Space: tracktest.Reals(2), Budget: 8, Periods: 120, Skip: 40, Read: tracktest.Noise(c.noise), Loss: func(x []float64, time float64) float64 {
			apart := square(x[0]-c.swing*math.Sin(c.speed*time+1)) + square(x[1]-c.swing*math.Sin(1.4*c.speed*time+3))
			return 1 - math.Exp(-apart/2/square(c.width))
		}})
		assert.Less(t, o.Mean, c.most)
	}
}
