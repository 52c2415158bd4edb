package pretrained

import (
	"math"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
)

func shipped(t testing.TB) *Forecaster {
	t.Helper()
	data, err := store.ReadFile("../neural/pretrained.safetensors")
	require.NoError(t, err)
	require.Less(t, len(data), 2_000_000)
	weights, err := Decode(data)
	require.NoError(t, err)
	f, err := NewForecaster(weights)
	require.NoError(t, err)
	return f
}

func forecast(t testing.TB, f *Forecaster, series []float64, horizon int, periods ...int) []Step {
	t.Helper()
	steps := make([]Step, horizon)
	require.NoError(t, f.Forecast([][]Step{steps}, []*View{NewView(series, periods)}))
	return steps
}

func tabulate(n int, value func(t float64) float64) []float64 {
	series := make([]float64, n)
	for t := range series {
		series[t] = value(float64(t))
	}
	return series
}

func noisy(clean []float64, size float64) []float64 {
	rng := random.New(uint64(len(clean)), "noise")
	return tabulate(len(clean), func(t float64) float64 { return clean[int(t)] + size*rng.NormFloat64() })
}

func (s Step) deviation() float64 { return math.Sqrt(s.Aleatoric + s.Epistemic) }

func TestForecastsContinueWhatAPersonWouldDraw(t *testing.T) {
	wave := func(t, period float64) float64 { return math.Sin(2 * math.Pi * t / period) }
	cases := map[string]struct {
		value            func(t float64) float64
		rows, horizon    int
		noise, tolerance float64 // the tolerance is on the RMSE from the clean values
		periods          []int
	}{
		"line":          {func(t float64) float64 { return 3 - 2*t }, 5, 10_000, 0, 1e-6, nil},
		"constant":      {func(float64) float64 { return 7 }, 3, 10_000, 0, 1e-12, nil},
		"exact season":  {func(t float64) float64 { return math.Mod(t, 5) }, 20, 1000, 0, 1e-9, []int{5}},
		"smooth path":   {func(t float64) float64 { return wave(t, 40) + wave(t, 23) }, 50, 1, 0, 1e-5, nil},
		"noisy line":    {func(t float64) float64 { return 50 + t }, 60, 12, 1, 1.5, nil},
		"unknown cycle": {func(t float64) float64 { return 10 * wave(t, 9.3) }, 120, 10, 0.3, 1, nil},
		"quarters":      {func(t float64) float64 { return (100 + 2*t) * (1 + 0.3*wave(t, 4)) }, 32, 8, 2, 5, []int{4}},
		"new level": {
			func(t float64) float64 { return 50 + 10*wave(t, 12) + 40*min(math.Floor(t/110), 1) }, 120, 24, 1, 5, []int{12},
		},
		"working hours": {
			func(t float64) float64 {
				if math.Mod(t, 168) < 120 && math.Abs(math.Mod(t, 24)-13) < 5 {
					return 70
				}
				return 20
			}, 840, 168, 2, 3, []int{24, 168},
		},
		"years of days": {func(t float64) float64 { return 12 + 9*wave(t, 365.25) }, 1095, 365, 3, 1.5, []int{365}},
	}
	f := shipped(t)
	for name, c := range cases {
		clean := tabulate(c.rows+c.horizon, c.value)
		var squares float64
		for h, step := range forecast(t, f, noisy(clean[:c.rows], c.noise), c.horizon, c.periods...) {
			miss := step.Mean - clean[c.rows+h]
			squares += miss * miss
		}
		assert.Less(t, math.Sqrt(squares/float64(c.horizon)), c.tolerance, name)
	}
}

func TestOneTypoMovesNeitherForecastNorBand(t *testing.T) {
	f := shipped(t)
	series := noisy(tabulate(120, func(t float64) float64 { return 50 + 10*math.Sin(2*math.Pi*t/12) }), 1)
	want := forecast(t, f, series, 12, 12)
	for _, row := range []int{0, 30, 112, 118} {
		typed := slices.Clone(series)
		typed[row] *= 100
		for h, step := range forecast(t, f, typed, 12, 12) {
			assert.InDelta(t, want[h].Mean, step.Mean, 1, "row %d", row)
			assert.InEpsilon(t, want[h].deviation(), step.deviation(), 0.3, "row %d", row)
		}
	}
}

func TestTheBandOfAWalkGrowsAsARootAndCovers(t *testing.T) {
	const walks, rows, horizon = 100, 200, 16
	f, rng := shipped(t), random.New(1, "walks")
	var growth, covered, between, epistemic float64
	for range walks {
		var at float64
		walk := tabulate(rows+horizon, func(float64) float64 {
			at += rng.NormFloat64()
			return at
		})
		steps := forecast(t, f, walk[:rows], horizon)
		growth += steps[horizon-1].deviation() / steps[0].deviation() / walks
		for h, step := range steps {
			epistemic += step.Epistemic / (step.Aleatoric + step.Epistemic) / (walks * horizon)
			if math.Abs(step.Mean-walk[rows+h]) < 1.645*step.deviation() {
				covered += 1.0 / (walks * horizon)
			}
			if step.quantile(0.1) < walk[rows+h] && walk[rows+h] < step.quantile(0.9) {
				between += 1.0 / (walks * horizon)
			}
		}
	}
	assert.InDelta(t, 0.8, between, 0.06)
	assert.InDelta(t, 4, growth, 0.9)
	assert.InDelta(t, 0.9, covered, 0.06)
	assert.Positive(t, epistemic)
	assert.Less(t, epistemic, 0.2)
}

func TestAStepDoesNotDependOnTheHorizonOrOnOtherCallers(t *testing.T) {
	f := shipped(t)
	series := noisy(tabulate(30, math.Sqrt), 0.1)
	want := forecast(t, f, series, 100, 4)
	var callers sync.WaitGroup
	for _, horizon := range []int{1, 2, chunk, chunk + 1, 50} {
		callers.Go(func() {
			steps := make([]Step, horizon)
			assert.NoError(t, f.Forecast([][]Step{steps}, []*View{NewView(series, []int{4})}))
			assert.Equal(t, want[:horizon], steps)
		})
	}
	callers.Wait()
}

func TestManyGoroutinesShareOneRunnerForEachCore(t *testing.T) {
	f, alone := shipped(t), shipped(t)
	const callers = 200
	series := func(i int) []float64 { return noisy(tabulate(10+i, math.Sqrt), 0.1) }
	got := make([][]Step, callers)
	var group sync.WaitGroup
	for i := range callers {
		group.Go(func() {
			got[i] = make([]Step, 3)
			assert.NoError(t, f.Forecast(got[i:i+1], []*View{NewView(series(i), nil)}))
		})
	}
	group.Wait()
	for i := range callers {
		assert.Equal(t, forecast(t, alone, series(i), 3), got[i])
	}
	assert.LessOrEqual(t, len(f.idle), runtime.GOMAXPROCS(0))
}

func TestSeriesThatAreEncodedTogetherGetTheirOwnForecasts(t *testing.T) {
	f := shipped(t)
	var want, got [][]Step
	var views []*View
	for i := range 3 {
		series := noisy(tabulate(40+30*i, func(t float64) float64 { return math.Sin(t / float64(2+i)) }), 0.1)
		want, got = append(want, forecast(t, f, series, 3)), append(got, make([]Step, 3))
		views = append(views, NewView(series, nil))
	}
	require.NoError(t, f.Forecast(got, views))
	assert.Equal(t, want, got)
}

func TestTheOldestRowsOfTheContextMatterAndEarlierOnesDoNot(t *testing.T) {
	f := shipped(t)
	series := noisy(make([]float64, Context+50), 1)
	want := forecast(t, f, series, 3)
	clear(series[:50])
	assert.Equal(t, want, forecast(t, f, series, 3))
	clear(series[51:100])
	assert.NotEqual(t, want, forecast(t, f, series, 3))
}

func TestWeightsThatDoNotFitAreRefused(t *testing.T) {
	_, err := NewForecaster(shipped(t).Weights()[1:])
	require.ErrorContains(t, err, "the weights lack")
	_, err = NewForecaster(nil)
	require.ErrorContains(t, err, "the weights lack")
}

func BenchmarkForecast(b *testing.B) {
	f := shipped(b)
	for _, c := range []struct {
		name          string
		rows, horizon int
		periods       []int
	}{
		{"20 rows, 1 step", 20, 1, nil},
		{"200 rows, 1 step", 200, 1, nil},
		{"120 months, 18 steps", 120, 18, []int{12}},
		{"1536 hours, 48 steps", Context, 48, []int{24, 168}},
	} {
		series, steps := noisy(tabulate(c.rows, math.Sqrt), 0.1), make([]Step, c.horizon)
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				if err := f.Forecast([][]Step{steps}, []*View{NewView(series, c.periods)}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
