package blend

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

func history(values ...float64) core.History {
	return core.History{Rows: slices.Collect(slices.Chunk(values, 1)), Count: len(values)}
}

func opinion(mean, variance float64) Opinion {
	return Opinion{Steps: []uncertainty.Forecast{{Mean: []float64{mean}, Variance: []float64{variance}}}}
}

// judged returns the evidence on members that forecast n zeros with some errors, each with a stated
// variance. NaN is no forecast. The mixture is the first member, with an interval of ±1.
func judged(n int, variance float64, errors func(t int) []float64) Evidence {
	past, r := history(make([]float64, n+1)...), Record{Members: len(errors(0)), Steps: 1}
	var members []int
	for t := range n {
		misses := errors(t)
		opinions := make([]Opinion, len(misses))
		members = members[:0]
		for i, miss := range misses {
			members = append(members, i)
			if !math.IsNaN(miss) {
				opinions[i] = opinion(miss, variance)
			}
		}
		r = r.With(past.Before(n-t), opinions, [][]Band{{{misses[0] - 1, misses[0], misses[0] + 1}}}, n)
	}
	return r.Evidence(past, 0, members, n)
}

func refined(e Evidence) End {
	return e.Refine(Even(slices.Repeat([]float64{1}, len(e.members))), 0.9)[1]
}

func TestWeightsGoFromInverseVariancesToTheLeastSquaredError(t *testing.T) {
	// The second member has three times the error of the first, with the same sign.
	e := misses{gram: convex.Gram{{1, 3}, {3, 9}}, claim: 1}
	assert.Equal(t, []float64{0.3, 0.7}, e.weigh([]float64{0.3, 0.7}))
	// By hand: one error and the claim give the variances 1 and 5, so the matrix is a multiple of {3, 3}, {3, 19}.
	e.count = 1
	assert.InDeltaSlice(t, []float64{1, 0}, e.weigh([]float64{0.5, 0.5}), 0.01)
	e.gram = convex.Gram{{1, 0}, {0, 9}} // Now it is {3, 0}, {0, 19}.
	assert.InDeltaSlice(t, []float64{19.0 / 22, 3.0 / 22}, e.weigh([]float64{0.5, 0.5}), 0.005)
	e.gram, e.count = convex.Gram{{1, -1}, {-1, 4}}, 1e9 // The formula of Bates and Granger gives 5/7.
	assert.InDeltaSlice(t, []float64{5.0 / 7, 2.0 / 7}, e.weigh([]float64{0.1, 0.9}), 1e-6)
}

func TestAMemberThatBecomesExactIsForgivenItsFirstErrors(t *testing.T) {
	rng := random.New(1, "exact")
	w := refined(judged(40, 0, func(t int) []float64 {
		if t < 20 {
			return []float64{rng.NormFloat64(), 30 * rng.NormFloat64()}
		}
		return []float64{rng.NormFloat64(), 1e-9 * rng.NormFloat64()}
	})).Weights
	assert.Less(t, w[0], 1e-9)
}

func TestNewerErrorsCountMore(t *testing.T) {
	rng := random.New(1, "newer")
	w := refined(judged(200, 1, func(t int) []float64 {
		errors := []float64{rng.NormFloat64(), 2 * rng.NormFloat64()}
		if t >= 100 {
			slices.Reverse(errors)
		}
		return errors
	})).Weights
	assert.Greater(t, w[1], 0.62)
}

func TestARunOfLuckIsNoExactForecast(t *testing.T) {
	assert.Greater(t, refined(judged(3, 1, func(int) []float64 { return []float64{0, 0.1} })).Weights[1], 0.4)
}

func TestAMemberIsJudgedOnTheRowsThatItForecast(t *testing.T) {
	weight := func(size float64) float64 {
		rng := random.New(1, "absent")
		return refined(judged(200, 0, func(t int) []float64 {
			if t%8 > 0 {
				return []float64{rng.NormFloat64(), math.NaN()}
			}
			return []float64{rng.NormFloat64(), size * rng.NormFloat64()}
		})).Weights[1]
	}
	assert.Greater(t, weight(0.2), 0.9)
	assert.Less(t, weight(3), 0.02)
	assert.Less(t, weight(math.NaN()), 0.3, "one without a record has to earn its weight")
}

func TestAMemberWithoutAStartingWeightCanEarnIt(t *testing.T) {
	e := judged(50, 0, func(int) []float64 { return []float64{1, 0.001} })
	assert.Greater(t, e.Refine(Even([]float64{1, 0}), 0.9)[1].Weights[1], 0.9)
}

func TestEverySeriesOfAPoolHasTheSameScale(t *testing.T) {
	rng := random.New(1, "pool")
	of := func(first, second float64) Evidence {
		return judged(30, 0, func(int) []float64 { return []float64{first * rng.NormFloat64(), second * rng.NormFloat64()} })
	}
	assert.Greater(t, refined(Pool([]Evidence{of(1, 5), of(1, 5), of(1, 5), of(5e6, 1e6)})).Weights[0], 0.6)
}

func TestTheFactorLeavesOneOnlyForScoresBeyondChance(t *testing.T) {
	rng := random.New(1, "factor")
	factor := func(n int, size func(t int) float64) float64 {
		return math.Exp(refined(judged(n, 1, func(t int) []float64 { return []float64{size(t) * rng.NormFloat64() / 1.645} })).LogFactor)
	}
	for _, size := range []float64{0.001, 1, 50} {
		assert.InEpsilon(t, size, factor(100, func(int) float64 { return size }), 0.25)
	}
	assert.InDelta(t, 1, factor(15, func(int) float64 { return 1.3 }), 0.15, "a small difference may be chance")
	assert.Equal(t, 1.0, factor(4, func(int) float64 { return 0.01 }), "a few scores do not narrow it")
	assert.Less(t, factor(12, func(t int) float64 { return math.Pow(1e9, float64(t/11)) }), 2.5, "one outlier does not blow it up")
	assert.Less(t, factor(100, func(t int) float64 { return math.Pow(0.01, float64(t/70)) }), 0.1, "it follows errors that fall")
}

func TestGammaQuantilesAgreeWithGonum(t *testing.T) {
	for _, size := range []float64{0.001, 0.04, 0.6, 1, 7, 1000} {
		for _, level := range core.Levels {
			x := gammaQuantile(size, level, distuv.UnitNormal.Quantile(level))
			if x > 1e-100 {
				assert.InDelta(t, level, distuv.Gamma{Alpha: size, Beta: 1}.CDF(x), 1e-6)
			}
		}
	}
}

func mixed(t *testing.T, past core.History, factor float64, opinions ...Opinion) uncertainty.Forecast {
	fit := Even(slices.Repeat([]float64{1}, len(opinions)))
	steps, err := Mixer{Past: past, Opinions: opinions, Fits: []Fit{fit}, Steps: 1, Width: factor}.Forecast(1)
	require.NoError(t, err)
	require.NoError(t, steps[0].Check(1))
	return steps[0]
}

func quantiles(t *testing.T, f uncertainty.Forecast, levels ...float64) (values []float64) {
	for _, level := range levels {
		q, err := f.Quantile(level)
		require.NoError(t, err)
		values = append(values, q[0])
	}
	return values
}

func TestQuantilesAreAveragedAndStretchedAboutTheMedian(t *testing.T) {
	skewed := opinion(3, 16)
	skewed.Steps[0].Levels, skewed.Steps[0].Quantiles = []float64{0.1, 0.5, 0.9}, [][]float64{{1}, {2}, {10}}
	f := mixed(t, history(-1, 1), 2, skewed, opinion(0, 1))
	// The averages are (1 − 1.2816)/2, 1 and (10 + 1.2816)/2.
	assert.InDeltaSlice(t, []float64{-1.2816, 1, 10.2816}, quantiles(t, f, 0.1, 0.5, 0.9), 1e-4)
	assert.Equal(t, []float64{1.5, 25}, []float64{f.Mean[0], f.Variance[0]})
	assert.Nil(t, mixed(t, history(-1, 1), 1, opinion(0, 1)).Levels)
}

func TestAmountsGetTheGammaDistribution(t *testing.T) {
	// With a mean and a standard deviation of 2 it is the exponential distribution.
	exponential := []float64{-2 * math.Log(0.95), 2 * math.Ln2, -2 * math.Log(0.05)}
	resting, skewed := history(0, 0, 1.5, 2, 0, 3, 1, 5), history(0.1, 0.2, 1.5, 1, 0.3, 0.5, 1, 9)
	of := func(past core.History, factor, mean float64) []float64 {
		return quantiles(t, mixed(t, past, factor, opinion(mean, 4)), 0.05, 0.5, 0.95)
	}
	assert.InDeltaSlice(t, exponential, of(skewed, 1, 2), 1e-6)
	assert.Positive(t, of(skewed, 3, 2)[0], "a wider interval stays above zero")
	assert.InDeltaSlice(t, exponential, of(resting, 0.5, 2), 1e-6, "one that rests at zero is not narrowed")
	assert.Equal(t, []float64{0, 1, 6}, of(history(0, 0, 1, 2, 0, 3, 1, 5), 1, 2), "counts are whole")
	assert.Negative(t, of(skewed, 1, 0.01)[0], "a forecast below all values may cross zero")
	assert.Negative(t, of(history(floats.Span(make([]float64, 9), 9, 1)...), 1, 2)[0], "a line is not skewed")
}

func TestAPhaseThatIsAlwaysZeroGetsANarrowBand(t *testing.T) {
	upper := func(cycles int) float64 {
		past := history(slices.Repeat([]float64{0, 7.5}, cycles)...)
		past.Seasons.Lengths = [][]int{{2}}
		return quantiles(t, mixed(t, past, 1, opinion(2, 4)), 0.95)[0]
	}
	assert.InDelta(t, -2*math.Log(0.05)/32, upper(30), 1e-6)
	assert.InDelta(t, -2*math.Log(0.05), upper(5), 1e-6, "five zeros may be chance")
}

func TestOverlappingTrialsShareTheirWeightAndLateStepsAreScaledDown(t *testing.T) {
	const steps, rows = 12, 1000
	evidence := func(every int) Evidence {
		past, r := history(make([]float64, rows)...), Record{Members: 1, Steps: steps}
		walk, bands := core.RandomWalk([]float64{0}, steps, func(int) float64 { return 1 }), make([][]Band, steps)
		for h, f := range walk {
			f.Mean[0], bands[h] = math.Sqrt(float64(h+1)), []Band{{-1, 0, 1}}
		}
		for back := 120; back > 0; back -= every {
			r = r.With(past.Before(back), []Opinion{{Steps: walk}}, bands, rows)
		}
		return r.Evidence(past, 0, []int{0}, rows)
	}
	dense, sparse := evidence(1), evidence(Stride(steps))
	assert.InEpsilon(t, sparse.misses[1].count, dense.misses[1].count, 0.05)
	assert.InDelta(t, 1, dense.misses[1].gram[0][0], 1e-9)
	var count float64
	for _, s := range sparse.scores[1] {
		count += s.weight
	}
	assert.Less(t, count, 120.0/steps, "120 rows hold no more independent errors of 12 steps")
}
