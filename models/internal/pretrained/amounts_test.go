package pretrained

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/foretrack/foretrack/internal/random"
)

func (s Step) quantile(level float64) float64 { return s.Quantiles[slices.Index(Levels[:], level)] }

func TestTheKindsOfAmounts(t *testing.T) {
	for _, c := range []struct {
		series []float64
		want   kind
	}{
		{[]float64{0, 0, 7, 0, 0, 0, 0, 5}, kind{erratic: true, rests: true, intermittent: true}},
		{[]float64{3, 0, 2, 5, 1, 2, 4, 1}, kind{erratic: true, rests: true}},
		{[]float64{3, 1, 2, 5, 1, 2, 4, 1}, kind{erratic: true}},
		{[]float64{3, -1, 2, 5, 1, 2, 4, 1}, kind{}},
		{[]float64{7, 6, 5, 4, 3, 2, 1, 0}, kind{}}, // a line may go on below zero
		{[]float64{50, 52, 49, 51, 50, 53, 48, 50}, kind{}},
	} {
		assert.Equal(t, c.want, kindOf(c.series), "%v", c.series)
	}
}

func TestTheMeanOfRareSalesIsTheirRate(t *testing.T) {
	const products, rows = 60, 120
	f, rng := shipped(t), random.New(1, "sales")
	for _, share := range []float64{0.03, 0.12} {
		var rate, zeros float64
		for range products {
			sold := tabulate(rows, func(float64) float64 {
				if rng.Float64() < share {
					return float64(5 + rng.IntN(11))
				}
				return 0
			})
			sold[rng.IntN(rows)] = 10
			step := forecast(t, f, sold, 4)[3]
			rate += step.Mean / products
			if step.quantile(0.5) == 0 {
				zeros++
			}
		}
		assert.InDelta(t, 10*(share+1.0/rows), rate, 0.2) // a fiftieth of one sale
		assert.Greater(t, zeros, 0.9*products)
	}
}

func TestASaleInTheLastRowIsNoNewLevel(t *testing.T) {
	sold := make([]float64, 150)
	sold[20], sold[64], sold[101], sold[149] = 40, 55, 35, 50
	step := forecast(t, shipped(t), sold, 1)[0]
	assert.Less(t, step.Mean, 8.0)
	assert.Zero(t, step.quantile(0.05))
	assert.Greater(t, step.quantile(0.99), 20.0)
}

func TestAnHourThatIsAlwaysZeroHasANarrowBand(t *testing.T) {
	rng := random.New(1, "clouds")
	var sky float64
	power := tabulate(24*20, func(t float64) float64 {
		hour := math.Mod(t, 24)
		if hour == 0 {
			sky = rng.Between(0.4, 1)
		}
		return 100 * sky * max(1-(hour-13)*(hour-13)/49, 0)
	})
	steps := forecast(t, shipped(t), power, 48, 24)
	for _, h := range []int{2, 23, 26} {
		assert.Zero(t, steps[h].quantile(0.01))
		assert.Less(t, steps[h].quantile(0.95), 3.0)
		assert.Less(t, steps[h].deviation(), 3.0)
	}
	assert.InDelta(t, 54, steps[13].quantile(0.95)-steps[13].quantile(0.05), 20)
}

func TestSkewedAmountsGetTheirQuantiles(t *testing.T) {
	const draws = 20
	f, truth := shipped(t), distuv.LogNormal{Sigma: 0.8, Src: random.New(1, "skewed").Rand}
	var mean Step
	for range draws {
		step := forecast(t, f, tabulate(300, func(float64) float64 { return truth.Rand() }), 3)[2]
		assert.Positive(t, step.Quantiles[0])
		mean.Mean += step.Mean / draws
		for k, quantile := range step.Quantiles {
			mean.Quantiles[k] += quantile / draws
		}
	}
	assert.InEpsilon(t, truth.Mean(), mean.Mean, 0.1)
	for _, level := range []float64{0.1, 0.5, 0.9, 0.95} {
		assert.InDelta(t, truth.Quantile(level), mean.quantile(level), 0.2*max(truth.Quantile(level), 1), "level %v", level)
	}
}

func TestAnOddLastRowMayLastOrNot(t *testing.T) {
	f := shipped(t)
	for _, odd := range []float64{60, 120, 300} {
		series := noisy(slices.Repeat([]float64{200}, 48), 4)
		series[47] = odd
		step := forecast(t, f, series, 1)[0]
		assert.Less(t, step.quantile(0.05), min(odd, 200)+8, "after %v", odd)
		assert.Greater(t, step.quantile(0.95), max(odd, 200)-8, "after %v", odd)
	}
}

func TestAPriceThatChangedMayChangeAgain(t *testing.T) {
	price := slices.Concat(slices.Repeat([]float64{10}, 35), slices.Repeat([]float64{12}, 15))
	steps := forecast(t, shipped(t), price, 30)
	band := func(s Step) float64 { return s.quantile(0.95) - s.quantile(0.05) }
	assert.InDelta(t, 12, steps[29].Mean, 1e-9)
	assert.Less(t, band(steps[0]), 0.2)
	assert.Greater(t, band(steps[29]), 0.5)
	assert.Greater(t, steps[29].deviation(), 0.15)
}
