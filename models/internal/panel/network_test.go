package panel

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

func TestASampleByHand(t *testing.T) {
	e := newEncoder(Layout{Window: 6, Patch: 3, Horizon: 2, Seasons: []int{2}})
	x := make([]float32, e.size)
	scale := e.encode(x, Series{Values: []float64{10, 14, 10, 14, 999}}, 4)
	require.Equal(t, scaling{center: 12, spread: 2}, scale)
	require.Equal(t, []float32{0, 0, -1, 1, -1, 1}, x[e.patches:][:6], "the lags")
	require.InDelta(t, 1.0/3, x[6], 1e-6, "the known share of the first patch")
	require.InDeltaSlice(t, []float32{-1, 1, -1, 1}, x[e.size-4:], 1e-3, "the profile, and the last cycle")
}

func TestAForecastFollowsTheUnitOfItsSeriesAndNothingElse(t *testing.T) {
	series := waves(40)
	n := train(t, series, quick(40)).Network
	all := make([][]uncertainty.Forecast, len(series))
	require.NoError(t, parallel.For(4, len(series), func(_, k int) (err error) {
		all[k], err = n.Forecast(series[k], 15)
		return err
	}))
	for k, s := range series {
		alone, err := n.Forecast(s, 4)
		require.NoError(t, err)
		require.Equal(t, alone, all[k][:4])
		require.Greater(t, all[k][6].Variance[0], all[k][5].Variance[0], "beyond the network's horizon")
	}
	for _, unit := range []float64{1e-90, 1e90} {
		values := slices.Clone(series[4].Values)
		for i := range values {
			values[i] *= unit
		}
		steps, err := n.Forecast(Series{Values: values}, 6)
		require.NoError(t, err)
		require.InEpsilon(t, all[4][5].Quantiles[2][0]*unit, steps[5].Quantiles[2][0], 1e-5)
	}
	for _, values := range [][]float64{{7}, {0, 0, 0}, {7, math.NaN(), 7}, append([]float64{3}, slices.Repeat([]float64{7}, 200)...)} {
		steps, err := n.Forecast(Series{Values: values}, 2)
		require.NoError(t, err)
		require.True(t, steps[1].Fallback)
		require.Equal(t, values[len(values)-1], steps[1].Mean[0])
		require.Greater(t, steps[1].Variance[0], 0.1)
	}
}

func TestAHistoryShorterThanASeasonIsNotForecastWithCertainty(t *testing.T) {
	n := train(t, []Series{wave(100, 400, 0)}, quick(60)).Network
	steps, err := n.Forecast(wave(100, 5, 3), 1)
	require.NoError(t, err)
	require.Greater(t, math.Sqrt(steps[0].Variance[0]), 1.0, "the noise alone is 1")
}

func TestTheBandOfOneShortSeriesGrowsAsItsErrorsDo(t *testing.T) {
	noise := random.New(3, "walk").Normals(300)
	for want, values := range map[float64][]float64{1: noise, 4: floats.CumSum(make([]float64, len(noise)), noise)} {
		s := quick(30)
		s.Horizon, s.Seasons, s.Rate = 16, nil, 0.001
		steps, err := train(t, []Series{{Values: values}}, s).Network.Forecast(Series{Values: values}, 16)
		require.NoError(t, err)
		require.InEpsilon(t, want, math.Sqrt(steps[15].Variance[0]/steps[0].Variance[0]), 0.3)
	}
}

func TestOneSkewedSeriesGetsSkewedQuantiles(t *testing.T) {
	amounts := Series{Values: random.New(1, "amounts").Normals(400)}
	for i, v := range amounts.Values {
		amounts.Values[i] = math.Exp(v)
	}
	s := quick(30)
	s.Seasons, s.Rate = nil, 0.001
	steps, err := train(t, []Series{amounts}, s).Network.Forecast(amounts, 1)
	require.NoError(t, err)
	lower, upper, err := steps[0].Interval(0.9)
	require.NoError(t, err)
	require.InDelta(t, 0.19, lower[0], 0.4)
	require.InDelta(t, 5.2, upper[0], 2)
}

// stock is a backbone of stock ops. All its activations give it the same parameters.
type stock struct {
	activation func(*G.Node) (*G.Node, error)
}

func (s stock) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	x, err := g.Linear("hidden", G.Must(G.Reshape(x, []int{x.Shape()[0], x.Shape()[1] * x.Shape()[2]})), 8)
	if err != nil {
		return nil, err
	}
	return s.activation(x)
}

func TestAFileLoadsOnlyIntoItsBackbone(t *testing.T) {
	series, s := waves(10), quick(40)
	s.Backbone = stock{G.Tanh}
	n := train(t, series, s).Network
	file, err := store.Encode("test", n.Sync)
	require.NoError(t, err)

	loaded := &Network{Backbone: stock{G.Tanh}}
	require.NoError(t, store.Decode("test", file, loaded.Sync))
	want, _ := n.Forecast(series[0], 6)
	got, err := loaded.Forecast(series[0], 6)
	require.NoError(t, err)
	require.Equal(t, want, got)

	for _, other := range []nn.Backbone{stock{G.Sigmoid}, nn.Dense{}} {
		require.ErrorIs(t, store.Decode("test", file, (&Network{Backbone: other}).Sync), core.ErrOtherBackbone)
	}
}
