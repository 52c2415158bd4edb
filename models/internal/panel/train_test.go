package panel

import (
	"context"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/tcn"
)

// wave has a season of 12 with a tenth of the level as its height, and noise of a hundredth.
func wave(level float64, rows, phase int) Series {
	values := random.New(uint64(phase), "wave").Normals(rows)
	for t, noise := range values {
		values[t] = level * (1 + 0.1*math.Sin(math.Pi*float64(t+phase)/6) + 0.01*noise)
	}
	return Series{Values: values}
}

func waves(count int) []Series {
	series := make([]Series, count)
	for k := range series {
		series[k] = wave(math.Pow(10, float64(k%9-4)), 40+k%50, k)
	}
	return series
}

func quick(steps int) Settings {
	s := Defaults(nn.Dense{Units: 16, Blocks: 1, Dropout: 0.1}, 6, []int{12})
	s.Steps, s.Batch, s.Rate, s.Workers = steps, 64, 0.005, 1
	return s
}

func train(t *testing.T, series []Series, s Settings) Result {
	t.Helper()
	r, err := Train(t.Context(), series, s)
	require.NoError(t, err)
	return r
}

func TestANetworkForecastsSeriesThatItNeverSaw(t *testing.T) {
	n := train(t, waves(60), quick(500)).Network
	var squares, covered, epistemic, count float64
	for phase := 100; phase < 200; phase++ {
		values := wave(1e7, 56, phase).Values
		known := slices.Clone(values[:50])
		known[phase%50] = math.NaN()
		steps, err := n.Forecast(Series{Values: known}, 6)
		require.NoError(t, err)
		for h, f := range steps {
			lower, upper, err := f.Interval(0.8)
			require.NoError(t, err)
			epistemic += f.Epistemic[0] / f.Variance[0]
			if y := values[50+h]; lower[0] <= y && y <= upper[0] {
				covered++
			}
			miss := (f.Mean[0] - values[50+h]) / 1e5
			squares += miss * miss
			count++
		}
	}
	require.Less(t, math.Sqrt(squares/count), 1.35, "the noise is 1, and the seasonal naive error 1.41")
	require.Positive(t, epistemic)
	require.InDelta(t, 0.82, covered/count, 0.1)
}

func TestInputsThatAreKnownAheadAreUsed(t *testing.T) {
	promoted := func(seed int) Series {
		rng, s := random.New(uint64(seed), "promotions"), Series{}
		effect := []float64{10, -5, 20}[seed%3]
		for range 86 {
			on := float64(rng.IntN(4) / 3)
			s.Values, s.Inputs = append(s.Values, 100+effect*on+rng.NormFloat64()), append(s.Inputs, []float64{on})
		}
		return s
	}
	var series []Series
	for k := range 20 {
		series = append(series, promoted(k))
	}
	settings := quick(400)
	settings.Seasons = nil
	n := train(t, series, settings).Network
	var squares float64
	for k := 50; k < 80; k++ {
		s := promoted(k)
		steps, err := n.Forecast(Series{Values: s.Values[:80], Inputs: s.Inputs}, 6)
		require.NoError(t, err)
		for h, f := range steps {
			miss := f.Mean[0] - s.Values[80+h]
			squares += miss * miss / 180
		}
	}
	require.Less(t, math.Sqrt(squares), 1.6, "the noise is 1, and the error without the input 5.8")
	_, err := n.Forecast(promoted(1), 6)
	require.ErrorContains(t, err, "needs inputs for 86 rows and 6 steps ahead")
}

func TestValidationTakesTheNewestRows(t *testing.T) {
	counting := Series{Values: make([]float64, 100)}
	for i := range counting.Values {
		counting.Values[i] = float64(i)
	}
	layout := Layout{Window: 8, Patch: 1, Horizon: 6}
	data, e := newDataset([]Series{counting}, layout, 0.2), newEncoder(layout)
	// targetRows returns the first and the last row that is a target.
	targetRows := func(list []window) []float64 {
		var rows []float64
		x, y := make([]float32, e.size), make([]float32, 7)
		for _, w := range list {
			w.load(e, x, y)
			for h, v := range y[:6] {
				if !math.IsNaN(float64(v)) {
					rows = append(rows, float64(w.origin+h))
				}
			}
		}
		return []float64{slices.Min(rows), slices.Max(rows)}
	}
	batch := make([]window, 2000)
	data.draw(batch, 1, false)
	require.Equal(t, []float64{2, 79}, targetRows(batch))
	require.Equal(t, []float64{80, 99}, targetRows(data.held(1).list))
	data.draw(batch, 1, true)
	require.Equal(t, []float64{2, 99}, targetRows(batch))
}

func TestPatienceEndsTheSearch(t *testing.T) {
	noise, s := []Series{{Values: random.New(1, "noise").Normals(80)}}, quick(100_000)
	s.Patience = 100
	r := train(t, noise, s)
	last := r.Curve[len(r.Curve)-1]
	require.Less(t, last.Step, 1000)
	require.Equal(t, last.Steps, last.Step)

	for _, steps := range []int{1, 2, 77} {
		s.Steps, s.Holdout = steps, 0
		r = train(t, noise, s)
		require.Equal(t, steps, r.Curve[len(r.Curve)-1].Step)
		require.Zero(t, r.BestStep)
	}
}

func TestWorkersAndInterruptionsLeaveTheBitsAlone(t *testing.T) {
	series, s := waves(12), quick(180)
	s.Rate /= 10 // so slow that the best step comes late, and the second stage is long
	whole := train(t, series, s)
	s.Workers, s.Checkpoint = 2, filepath.Join(t.TempDir(), "training")
	for _, stop := range []int{20, 100, 150} { // twice in the search, and once after it
		ctx, cancel := context.WithCancel(t.Context())
		s.Progress = func(p nn.Progress) {
			if p.Step == stop {
				cancel()
			}
		}
		r, err := Train(ctx, series, s)
		cancel()
		require.ErrorIs(t, err, context.Canceled)
		_, err = r.Network.Forecast(series[0], 6)
		require.NoError(t, err)
	}
	var resumedAt []int
	s.Progress = func(p nn.Progress) { resumedAt = append(resumedAt, p.Step) }
	resumed := train(t, series, s)
	require.Len(t, resumedAt, 1)
	require.Equal(t, whole.Network.Weights, resumed.Network.Weights)
	require.Equal(t, whole.Network.Factor, resumed.Network.Factor)
	require.Len(t, resumed.Curve, len(whole.Curve))

	_, err := Train(t.Context(), series[1:], s)
	require.ErrorContains(t, err, "stored with data")
	s.Rate /= 2
	_, err = Train(t.Context(), series, s)
	require.ErrorContains(t, err, "stored with settings")
}

func TestFineTuningStartsFromTheWeights(t *testing.T) {
	first, s := train(t, waves(20), quick(60)).Network, quick(15)
	s.From, s.Backbone, s.Horizon, s.Rate, s.Seed = first, nil, 0, 1e-4, 5
	tuned := train(t, waves(30), s).Network
	require.Equal(t, first.Layout, tuned.Layout)
	require.NotEqual(t, first.Weights, tuned.Weights)
	for i, w := range first.Weights {
		require.InDeltaSlice(t, w.Data, tuned.Weights[i].Data, 15*s.Rate)
	}
}

func TestPanelsThatCannotBeTrainedOn(t *testing.T) {
	_, err := Train(t.Context(), []Series{wave(1, 20, 0), {Values: make([]float64, 99)}}, quick(9))
	require.ErrorIs(t, err, ErrTooFewRows)
	require.ErrorContains(t, err, "20 rows in all, but a network needs 32")
	_, err = Train(t.Context(), []Series{wave(1, 50, 0), {Values: []float64{1, math.Inf(1)}}}, quick(9))
	require.ErrorContains(t, err, "series 2: row 2 is +Inf")
	_, err = Train(t.Context(), []Series{{}}, quick(9))
	require.ErrorContains(t, err, "no values")
}

// BenchmarkTrainLargePanel trains on 30,000 series of 500 rows. Run it with -cpu 1,2: the
// checksum shows that the weights are the same, and MB is the memory that the process took.
func BenchmarkTrainLargePanel(b *testing.B) {
	series := make([]Series, 30_000)
	for k := range series {
		series[k] = wave(float64(1+k), 500, k)
	}
	s := Defaults(tcn.Backbone{Filters: 48, Dropout: 0.1}, 24, []int{12})
	s.Patience = 0
	b.ResetTimer()
	var checksum uint64
	for range b.N {
		r, err := Train(b.Context(), series, s)
		require.NoError(b, err)
		checksum = 0
		for _, w := range r.Network.Weights {
			checksum = hashOf(checksum, w.Data)
		}
	}
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	b.ReportMetric(float64(memory.Sys>>20), "MB")
	b.ReportMetric(float64(checksum%1e6), "checksum")
}
