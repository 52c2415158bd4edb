package live_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/uncertainty"
)

// peak is 0 at a point, and 1 a few widths away from it.
func peak(x, at []float64, width float64) float64 {
	return 1 - math.Exp(-math.Pow(floats.Distance(x, at, 2)/width, 2)/2)
}

func TestItFollowsPlantsOfManyShapes(t *testing.T) {
	for name, p := range map[string]plant{
		"a bowl": moving(),
		"a cone": {start: repeat(3, 0.5), noise: 0.002, cost: func(x []float64, step int) float64 {
			return floats.Distance(x, orbit(3, step, 0.1, 700), 2)
		}},
		"a bent valley": {start: repeat(2, 0.5), noise: 0.01, cost: func(x []float64, step int) float64 {
			best := orbit(2, step, 0.08, 900)
			u, v := 4*(x[0]-best[0])+1, 4*(x[1]-best[1])+1
			return (1-u)*(1-u) + 20*(v-u*u)*(v-u*u)
		}},
		"a peak that is narrower than the first probes": {start: []float64{0.501, 0.504}, noise: 0.01, cost: func(x []float64, step int) float64 {
			return peak(x, orbit(2, step, 0.005, 600), 0.004)
		}},
		"no signal at the start": {start: repeat(3, 0.3), noise: 0.01, cost: func(x []float64, step int) float64 {
			return peak(x, orbit(3, step, 0.03, 800), 0.08)
		}},
		"an optimum that leaves a bound": {start: repeat(2, 0.9), noise: 0.002, cost: func(x []float64, step int) float64 {
			best := []float64{1.3 - float64(step)/500, 0.5}
			return squares(x, best) - math.Pow(max(best[0]-1, 0), 2)
		}},
		"twenty variables": {start: repeat(20, 0.5), noise: 0.002, cost: func(x []float64, step int) float64 {
			return squares(x, orbit(20, step, 0.08, 4000)) / 4
		}},
	} {
		assert.Less(t, p.run(t, 600).gain(250), 0.1, name)
	}
}

func TestItCopesWithTheSensor(t *testing.T) {
	clean := moving().run(t, 700).regret(300)
	for name, sensor := range map[string]func(r *live.Reading, step int, rng random.Stream) int{
		"late and out of order": func(_ *live.Reading, _ int, rng random.Stream) int { return rng.IntN(5) },
		"missing": func(_ *live.Reading, _ int, rng random.Stream) int {
			return 1000 * (rng.IntN(4) / 3)
		},
		"failed or faulty": func(r *live.Reading, _ int, rng random.Stream) int {
			if kind := rng.IntN(40); kind < 4 {
				r.Value = []float64{math.NaN(), math.Inf(-1), 30, -5}[kind]
			}
			return 0
		},
		"stuck for a while": func(r *live.Reading, step int, _ random.Stream) int {
			if step >= 330 && step < 370 {
				r.Value = 0
			}
			return 0
		},
		"coarse": func(r *live.Reading, _ int, _ random.Stream) int {
			r.Value = math.Round(r.Value/0.004) * 0.004
			return 0
		},
		"a hundred times as sensitive after a while": amplify(100),
		"a hundredth as sensitive after a while":     amplify(0.01),
	} {
		p := moving()
		p.sensor = sensor
		assert.Less(t, p.run(t, 700).regret(300), 2*clean, name)
	}
}

func TestItLearnsThatTheNoiseHasGrown(t *testing.T) {
	p := moving()
	p.sensor = func(r *live.Reading, step int, rng random.Stream) int {
		r.Value += 0.04 * rng.NormFloat64() * float64(step/300)
		return 0
	}
	assert.InEpsilon(t, 0.04, p.run(t, 380).tracker.Status().Noise, 0.3)
}

func amplify(factor float64) func(*live.Reading, int, random.Stream) int {
	return func(r *live.Reading, step int, _ random.Stream) int {
		if step >= 280 {
			r.Value *= factor
		}
		return 0
	}
}

func TestScalesDoNotMatter(t *testing.T) {
	want := moving().run(t, 400).regret(200)
	for _, scale := range []float64{1e-30, 1e30} {
		p := moving()
		unit := p.cost
		p.start = floats.ScaleTo(make([]float64, 3), scale, p.start)
		p.config.Domain.Space = slices.Repeat(dynopt.Space{{Upper: scale}}, 3)
		p.cost = func(x []float64, step int) float64 { return unit(floats.ScaleTo(make([]float64, 3), 1/scale, x), step) }
		p.sensor = func(r *live.Reading, _ int, _ random.Stream) int {
			r.Value = (r.Value + 1e4) * scale
			return 0
		}
		assert.InEpsilon(t, want, p.run(t, 400).regret(200), 0.5)
	}
}

func TestTimesMayHaveAnyUnitAndSpacing(t *testing.T) {
	p, rng := moving(), random.New(1, "gaps")
	tracker, regret := p.begin(t, 1).tracker, 0.0
	for n, step := 0, 0; n < 500; n, step = n+1, step+rng.IntN(3) {
		time := 1.7e9 + 60*float64(step)
		offer, err := tracker.Ask(time, nil)
		require.NoError(t, err)
		cost := p.cost(offer.X, step)
		require.NoError(t, tracker.Tell(t.Context(), live.Reading{Time: time, X: offer.X, Value: cost + p.noise*rng.NormFloat64()}))
		if n >= 200 {
			regret += cost / 300
		}
	}
	assert.Less(t, regret, 2*p.run(t, 500).regret(300))
}

func TestProbesFadeWhileNothingMovesAndReturnAfterAJump(t *testing.T) {
	r := plant{start: repeat(2, 0.5), noise: 0.005, cost: func(x []float64, step int) float64 {
		return 4 * squares(x, repeat(2, 0.45+0.12*float64(step/800)))
	}}.run(t, 150)
	early := r.regret(100)
	late := r.goOn(t, 650).regret(200)
	assert.Less(t, late, early/2)
	assert.Less(t, late, r.noise/8)
	assert.Less(t, r.goOn(t, 60).regret(30), r.noise)
}

func TestItSearchesWiderWhenTheSignalIsLost(t *testing.T) {
	for _, noise := range []float64{0.01, 0} {
		r := plant{start: repeat(2, 0.3), noise: noise, cost: func(x []float64, step int) float64 {
			return min(peak(x, repeat(2, 0.3+0.25*float64(min(step/200, 1))), 0.05), 0.99)
		}}.run(t, 200)
		assert.False(t, r.tracker.Status().Searching)
		searched := false
		for range 40 {
			searched = r.goOn(t, 10).tracker.Status().Searching || searched
		}
		assert.True(t, searched)
		assert.Less(t, r.regret(100), 0.01, "noise %v", noise)
	}
}

func TestTheContextExplainsTheLevelAndTheOptimum(t *testing.T) {
	draws := random.New(1, "context").Normals(500)
	p := plant{
		start: repeat(2, 0.5), noise: 0.002,
		cost: func(x []float64, step int) float64 {
			return 3 * squares(x, []float64{0.5 + 0.1*math.Tanh(draws[step]/2), 0.45})
		},
		sensor: func(r *live.Reading, step int, _ random.Stream) int {
			r.Value += math.Exp(draws[step] / 4)
			return 0
		},
		context: func(step int) []float64 { return []float64{300 + 10*draws[step], 1} },
	}
	assert.Less(t, p.run(t, 500).gain(250), 0.15)
}

// seasonal repeats the change of one season ago. It counts its rows.
type seasonal struct {
	length  int
	rows    [][]float64
	failure error
}

func (s *seasonal) Observe(_ context.Context, rows ...[]float64) error {
	s.rows = append(s.rows, rows...)
	return s.failure
}

func (s *seasonal) Predict(horizon int) (forecasts []uncertainty.Forecast, _ error) {
	last := s.rows[len(s.rows)-1]
	for h := range horizon {
		before := s.rows[len(s.rows)-1-s.length:]
		mean := floats.SubTo(make([]float64, len(last)), before[1+h], before[0])
		floats.Add(mean, last)
		forecasts = append(forecasts, uncertainty.Forecast{Mean: mean, Variance: repeat(len(last), 1e-6)})
	}
	return forecasts, nil
}

func cycling() plant {
	return plant{start: repeat(2, 0.5), noise: 0.002, cost: func(x []float64, step int) float64 { return 3 * squares(x, orbit(2, step, 0.08, 40)) }}
}

func TestAPredictorFeedsCyclesForward(t *testing.T) {
	p := cycling()
	without := p.run(t, 800).regret(300)
	p.predictor = &seasonal{length: 10}
	assert.Less(t, p.run(t, 800).regret(300), without/1.5)

	p.predictor = &seasonal{length: 15}
	assert.Less(t, p.run(t, 800).regret(300), 1.2*without, "a wrong forecast earns no trust")

	p.predictor = &seasonal{failure: errors.New("no")}
	r := p.run(t, 800)
	assert.Equal(t, without, r.regret(300))
	assert.Positive(t, r.tracker.Status().Failures)
	assert.EqualError(t, r.tracker.Status().Failure, "no")
}

func TestThePredictorRestsWithoutACycle(t *testing.T) {
	p, predictor := moving(), &seasonal{length: 10}
	p.predictor = predictor
	p.run(t, 400)
	assert.Empty(t, predictor.rows)
}

func TestLimitsAreKeptAsSurelyAsAsked(t *testing.T) {
	p := capped()
	careful := p.run(t, 800)
	assert.LessOrEqual(t, careful.unsafe, 4)
	assert.Less(t, careful.gain(500), 0.04)
	assert.InDelta(t, -p.limits(careful.offers[799].X, 799)[0], careful.offers[799].Margins[0], 0.005)

	p.config.Safety = 0.6
	bold := p.run(t, 800)
	assert.Greater(t, bold.unsafe, 40)
	assert.Less(t, bold.unsafe, 400)
	assert.Less(t, bold.regret(500), careful.regret(500))
}

func TestItFollowsACurvedLimitOnAPlainSlope(t *testing.T) {
	r := plant{
		start: repeat(3, 0.5), noise: 0.003,
		cost: func(x []float64, step int) float64 {
			return floats.Sum(orbit(3, step, 0.05, 600)) + 0.2*math.Sqrt(3) - floats.Sum(x)
		},
		limits: func(x []float64, step int) []float64 {
			return []float64{math.Pow(floats.Distance(x, orbit(3, step, 0.05, 600), 2)/0.2, 2) - 1, -1}
		},
	}.run(t, 500)
	assert.LessOrEqual(t, r.unsafe, 5)
	assert.Less(t, r.gain(250), 0.06)
}

func TestFromAnUnsafePointItHeadsBackAndSaysSo(t *testing.T) {
	p := capped()
	p.start = repeat(2, 0.65)
	r := p.run(t, 200)
	assert.True(t, r.offers[1].Unsafe)
	assert.False(t, r.offers[199].Unsafe)
	assert.Less(t, r.unsafe, 20)
	assert.GreaterOrEqual(t, r.tracker.Status().Unsafe, r.unsafe-1)
	assert.Greater(t, r.tracker.Status().Violated, r.unsafe/2)

	sudden := capped()
	limits := sudden.limits
	sudden.limits = func(x []float64, step int) []float64 { return []float64{limits(x, step)[0] + 0.1*float64(step/300)} }
	assert.Less(t, sudden.run(t, 400).unsafe, 8, "the limit jumps")
}

func TestMovesStayWithinTheirSizes(t *testing.T) {
	p := moving()
	p.start = repeat(3, 0.3)
	p.config.Domain.MaxMove, p.config.MinMove = []float64{0.02}, []float64{0.005}
	r := p.run(t, 600)
	for i, offer := range r.offers[1:] {
		before := r.offers[i].X
		require.LessOrEqual(t, floats.Distance(offer.X, before, 2), 0.02)
		for j, x := range offer.X {
			require.True(t, x == before[j] || math.Abs(x-before[j]) > 0.00499, "step %d moves by %v", i, x-before[j])
		}
	}
	assert.Less(t, r.regret(300), 0.006)
}

func TestIntegerLogarithmicAndFixedVariables(t *testing.T) {
	p := plant{start: []float64{20, 1, 7}, noise: 0.002, cost: func(x []float64, step int) float64 {
		return math.Pow((x[0]-25-float64(step)/50)/30, 2) + math.Pow(math.Log(x[1]/0.1)/5, 2)
	}}
	p.config.Domain.Space = dynopt.Space{{Upper: 60, Kind: dynopt.Integer}, {Lower: 1e-4, Upper: 100, Kind: dynopt.Logarithmic}, {Lower: 7, Upper: 7}}
	r := p.run(t, 500)
	for _, offer := range r.offers {
		_, err := p.config.Domain.Space.Encode(offer.X)
		require.NoError(t, err)
	}
	assert.Less(t, r.gain(200), 0.01)
}

func TestAnActuatorMayBeOff(t *testing.T) {
	p := capped()
	want := p.run(t, 500).regret(300)
	p.actuator = func(x []float64) { floats.Scale(1.03, x) }
	r := p.run(t, 500)
	assert.LessOrEqual(t, r.unsafe, 4)
	assert.Less(t, r.regret(300), 1.5*want)
}

func TestALogIsAWarmStart(t *testing.T) {
	p := moving()
	logged := p.run(t, 600)
	late := p
	floats.AddConst(0.02, logged.offers[599].X)
	late.start, late.cost = logged.offers[599].X, func(x []float64, step int) float64 { return p.cost(x, 600+step) }
	cold, warm := late.run(t, 100), late.begin(t, 1)
	for i := range logged.readings {
		logged.readings[i].Time -= 600
	}
	slices.Reverse(logged.readings)
	require.NoError(t, warm.tracker.Tell(t.Context(), logged.readings...))
	assert.Less(t, warm.goOn(t, 100).regret(100), cold.regret(100)/1.4)
}

func TestTheClassicalMethodsFollowToo(t *testing.T) {
	best := moving().run(t, 800).gain(400)
	for _, method := range []live.Method{live.ExtremumSeeking{Size: 0.025, Gain: 0.2}, live.SPSA{Size: 0.025, Gain: 0.6}} {
		p := moving()
		p.config.Method, p.config.Noise = method, p.noise
		gain := p.run(t, 800).gain(400)
		assert.Less(t, gain, 0.2, "%T", method)
		assert.Greater(t, gain, best, "%T", method)

		p = capped()
		p.config.Method = method
		assert.Less(t, p.run(t, 800).unsafe, 80, "%T", method)
	}
}
