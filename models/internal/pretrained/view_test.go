package pretrained

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
)

func TestDifferencesContinueAPolynomial(t *testing.T) {
	cubic := func(t float64) float64 { return t*t*t - 4*t }
	d := newDifferences(tabulate(10, cubic), maxOrder)
	assert.Equal(t, 4, d.best)
	value, doubt := d.extrapolate(4, 5)
	assert.Equal(t, cubic(14), value)
	assert.Less(t, doubt, 1e-20)
}

func TestBurgRecoversAnAutoregression(t *testing.T) {
	rng := random.New(1, "burg")
	series := []float64{0, 0}
	for t := range 5000 {
		series = append(series, 1.2*series[t+1]-0.5*series[t]+rng.NormFloat64())
	}
	model := fitBurg(series, 0, 2)
	assert.InDeltaSlice(t, []float64{-0.5, 1.2}, model.weights, 0.03)
	assert.InDelta(t, 1.2*last(series)-0.5*series[len(series)-2], model.at(1), 0.1)
}

func TestAWaveIsContinuedExactlyFromAFewValues(t *testing.T) {
	wave := func(t float64) float64 { return 3 + math.Sin(0.7*t+1) }
	d := newDifferences(tabulate(5, wave), maxOrder)
	model := fitWave(&d, 2)
	assert.InDelta(t, wave(24), model.at(20), 1e-9)
}

func TestAnAnalogRepeatsWhatFollowedIt(t *testing.T) {
	a := findAnalog([]float64{1, 5, 2, 8, 3, 0, 9, 1, 5, 2, 8})
	assert.Equal(t, []float64{3 - 8, 0 - 8, 9 - 8}, []float64{a.change(1), a.change(2), a.change(3)})
}

func TestARepetitionForecastsFromTheSamePhase(t *testing.T) {
	r := fitRepetition([]float64{1, 10, 2, 30, 3, 20, 4, 60}, 2)
	next, third := r.forecasts(1, 1), r.forecasts(3, 3)
	assert.Equal(t, []float64{4, 5, 2.5}, []float64{next[0], next[2], next[3]})
	assert.Equal(t, []float64{4, 6, 2.5}, []float64{third[0], third[2], third[3]})

	// Each cycle lies 3 above the one before, so the forecast changes add up.
	rising := fitRepetition([]float64{0, 5, 3, 8, 6, 11, 9, 14}, 2)
	assert.InDelta(t, 20, rising.forecasts(4, 4)[1], 1e-9)
}

func TestLinesAndAveragesByHand(t *testing.T) {
	level, slope := fitLine([]float64{0, 2, 1}, 1e12)
	assert.InDelta(t, 0.5, slope, 1e-9)
	assert.InDelta(t, 0.5, level, 1e-9)
	assert.InDelta(t, (0.5*2+5)/1.5, smoothed([]float64{2, 5}, 2), 1e-12)
	assert.InDeltaSlice(t, []float64{(0.5*1 + 4) / 1.5, 2}, fold([]float64{1, 2, 4}, 2, 0.5), 1e-12)
	assert.Equal(t, []float64{1, 1, 0, 0, 1}, blur([]float64{3, 0, 0, 0, 0}, 1))
}

func TestASeasonIsAddedOrMultipliedAsTheSeriesIs(t *testing.T) {
	shape := []float64{0.3, -0.1, -0.4, 0.2}
	added := NewView(noisy(tabulate(48, func(t float64) float64 { return 100 + 5*t + 50*shape[int(t)%4] }), 0.5), []int{4})
	assert.False(t, added.seasons[0].multiplicative)
	assert.InDelta(t, 50*shape[2], added.unit*added.seasons[0].values[2], 1)
	multiplied := NewView(noisy(tabulate(48, func(t float64) float64 { return (100 + 5*t) * (1 + shape[int(t)%4]) }), 0.5), []int{4})
	assert.True(t, multiplied.seasons[0].multiplicative)
	assert.InDeltaSlice(t, shape, multiplied.seasons[0].values, 0.01)
}

func TestWhichPeriodsAreUsed(t *testing.T) {
	assert.Empty(t, usable([]int{1, 12, math.MaxInt}, 19))
	assert.Equal(t, []int{12}, usable([]int{12, 365}, 20))
	assert.Equal(t, []int{7, 365}, usable([]int{7, 30, 365}, 800))
	assert.Equal(t, []int{24, 168}, usable([]int{24}, 400))
	assert.Equal(t, []int{48, 336}, usable([]int{336}, 700))
}

func TestSpikesAreRepairedAndShiftsReportedUnlessTheyAreSeasonal(t *testing.T) {
	series := noisy(make([]float64, 100), 1)
	for t := 5; t < len(series); t += 25 {
		series[t] += 50
	}
	for t := 70; t < len(series); t++ {
		series[t] += 30
	}
	want := slices.Clone(series)
	series[40] = 1000
	shifts, spikes := removeSpikes(series, []int{25})
	assert.InDeltaSlice(t, []float64{1000}, spikes, 5)
	require.Len(t, shifts, 1)
	assert.Equal(t, 70, shifts[0].row)
	assert.InDelta(t, 30, shifts[0].size, 5)
	assert.InDeltaSlice(t, want, series, 4)
}

// The forecaster runs the three parts of the network, and training runs the whole.
func TestThePartsComputeWhatTheWholeDoes(t *testing.T) {
	f := shipped(t)
	whole, err := New(f.Weights(), 0, 1)
	require.NoError(t, err)
	v := NewView(noisy(tabulate(40, math.Sqrt), 0.1), []int{4})
	x, y := make([]float32, SampleSize), make([]float32, Queries*Outputs)
	require.True(t, v.Sample(x, y, make([]float64, Queries), nil, []int{1, 2, 3, 4, 5, 6, 7, 8}))
	var out nn.Output
	require.NoError(t, whole.Sample(&out, x, passes, 0))
	means := out.Mean
	steps := make([]Step, Queries)
	require.NoError(t, f.Forecast([][]Step{steps}, []*View{v}))
	for h, step := range steps {
		var mean float64
		for pass := range passes {
			mean += float64(means[(pass*Queries+h)*Outputs]) / passes
		}
		at := v.writeQuery(x, h+1)
		// The dropout masks differ, because they are numbered within each graph.
		assert.InDelta(t, mean, (step.Mean/v.unit-at.anchor)/at.scale, 0.1)
	}
}

func TestTheGradientsOfJoinAndMixMatchFiniteDifferences(t *testing.T) {
	rng := random.New(1, "layers")
	draw := func(n int) []float32 {
		values := make([]float32, n)
		for i := range values {
			values[i] = float32(rng.NormFloat64())
		}
		return values
	}
	for _, c := range []struct {
		layer   nn.Layer
		in      [][]float32
		outputs int
	}{
		{join{2}, [][]float32{draw(2 * 3 * 4), draw(2 * 4)}, 2 * 3 * 4},
		{mix{2}, [][]float32{draw(2 * 4), draw(2 * candidates), draw(2 * querySize)}, 2 * 5},
	} {
		out, weights := make([]float32, c.outputs), draw(c.outputs)
		loss := func() (sum float64) {
			c.layer.Forward(out, c.in)
			for i, v := range out {
				sum += float64(v) * float64(weights[i])
			}
			return sum
		}
		before := loss()
		grads := [][]float32{draw(len(c.in[0])), draw(len(c.in[1]))}
		c.layer.Backward(grads, weights, out, c.in)
		for input, grad := range grads {
			for i, got := range grad {
				const step = 1e-3
				original := c.in[input][i]
				c.in[input][i] += step
				assert.InDelta(t, (loss()-before)/step, got, 2e-3, "%T, input %d", c.layer, input)
				c.in[input][i] = original
			}
		}
	}
}
