package models_test

import (
	"bytes"
	"context"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// monthlyPanel returns noisy series of ten years, each with a season of 12.
func monthlyPanel(count int) (panel []models.Series) {
	rng := random.New(0, "monthly")
	for k := range count {
		values := rng.Normals(120)
		for t := range values {
			values[t] += 50 + 5*math.Sin(float64(t+k)*math.Pi/6)
		}
		panel = append(panel, models.Series{Values: values})
	}
	return panel
}

// openMonthly returns "pretrained", or a briefly trained network of the default size from its file.
func openMonthly(t testing.TB, name string) models.Forecaster {
	options := models.Options{Horizon: 18, Seasons: []int{12}}
	if name != "pretrained" {
		r, err := models.TrainNetwork(t.Context(), monthlyPanel(3), models.Training{Spec: name, Steps: 2}, options)
		require.NoError(t, err)
		name = filepath.Join(t.TempDir(), "network")
		require.NoError(t, r.Network.Save(name))
	}
	forecaster, err := models.OpenForecaster(name, options)
	require.NoError(t, err)
	return forecaster
}

var backboneNames = []string{"tcn", "lstm", "gru", "rnn", "mlp"}

func TestGoroutinesShareAForecaster(t *testing.T) {
	panel := monthlyPanel(6)
	for _, name := range []string{"pretrained", "gru"} {
		forecaster := openMonthly(t, name)
		want, err := forecaster.ForecastMany(t.Context(), panel, 5)
		require.NoError(t, err)
		require.NotEqual(t, want[0], want[1])
		var group sync.WaitGroup
		for i, s := range panel {
			group.Go(func() {
				for range 3 {
					got, err := forecaster.Forecast(s, 5)
					assert.NoError(t, err)
					assert.Equal(t, want[i], got)
				}
			})
		}
		group.Wait()
		require.Equal(t, monthlyPanel(6), panel)

		_, err = forecaster.ForecastMany(t.Context(), []models.Series{panel[0], {Values: []float64{math.NaN()}}}, 1)
		require.ErrorContains(t, err, "series 2: the series has no values")
		_, err = forecaster.Forecast(panel[0], 0)
		require.ErrorContains(t, err, "horizon")
		_, err = forecaster.Forecast(models.Series{Values: []float64{1, math.Inf(1)}}, 1)
		require.ErrorContains(t, err, "Inf")
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		_, err = forecaster.ForecastMany(ctx, panel, 1)
		require.ErrorIs(t, err, context.Canceled)
	}
}

// counted counts how often its graph is built, and lets other goroutines run meanwhile.
type counted struct{ builds *atomic.Int64 }

func (c counted) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	c.builds.Add(1)
	runtime.Gosched()
	return nn.Dense{Units: 2}.Build(g, x)
}

func TestABurstOfRequestsCompilesGraphsOnlyForEachCore(t *testing.T) {
	const graphsPerCore = 3 // one finds the parameters, and one each runs with and without dropout
	backbone := counted{new(atomic.Int64)}
	network := trainNetwork(t, "network", models.Options{Backbone: backbone})
	backbone.builds.Store(0)
	var group sync.WaitGroup
	for range 50 * runtime.GOMAXPROCS(0) {
		group.Go(func() {
			_, err := network.Forecast(sales(30), 3)
			assert.NoError(t, err)
		})
	}
	group.Wait()
	require.LessOrEqual(t, int(backbone.builds.Load()), graphsPerCore*runtime.GOMAXPROCS(0))
}

func TestARequestToANetworkTakesAtMostFiftyAllocations(t *testing.T) {
	s := monthlyPanel(1)[0]
	for _, name := range backboneNames {
		forecaster := openMonthly(t, name)
		count := testing.AllocsPerRun(5, func() {
			if _, err := forecaster.Forecast(s, 18); err != nil {
				t.Fatal(err)
			}
		})
		require.LessOrEqual(t, count, 50.0, name)
	}
}

func TestThePretrainedForecasterTakesGapsAndInputs(t *testing.T) {
	forecaster, err := models.OpenForecaster("pretrained", models.Options{})
	require.NoError(t, err)
	nan := math.NaN()
	line := []float64{nan, 2, 3, 4, nan, 6, 7, 8, 9, 10, 11, nan}
	steps, err := forecaster.Forecast(models.Series{Values: line}, 2)
	require.NoError(t, err)
	require.Len(t, steps, 2)
	require.InDelta(t, 14, steps[1].Mean[0], 0.2)
	require.True(t, math.IsNaN(line[4]))

	s, rng := models.Series{Values: []float64{nan}, Inputs: [][]float64{{0}}}, random.New(0, "")
	for range 60 {
		u := rng.NormFloat64()
		s.Values, s.Inputs = append(s.Values, 20+3*u+rng.NormFloat64()/10), append(s.Inputs, []float64{u})
	}
	_, err = forecaster.Forecast(s, 1)
	require.ErrorContains(t, err, "steps ahead")
	s.Inputs = append(s.Inputs, []float64{2})
	steps, err = forecaster.Forecast(s, 1)
	require.NoError(t, err)
	require.InDelta(t, 26, steps[0].Mean[0], 0.5)

	_, err = forecaster.Forecast(models.Series{Values: slices.Concat(line[:3], slices.Repeat([]float64{nan}, 9), line[5:7])}, 1)
	require.ErrorContains(t, err, "more than a third")
	missing, err := models.OpenForecaster(filepath.Join(t.TempDir(), "none"), models.Options{})
	require.Error(t, err)
	require.True(t, missing == nil)
}

// squashed has a stock op before a fused layer.
type squashed struct{}

func (squashed) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	return nn.Dense{Units: 2}.Build(g, G.Must(G.Tanh(x)))
}

func TestExportNamesWhatItRefuses(t *testing.T) {
	var file bytes.Buffer
	require.ErrorContains(t, trainNetwork(t, "network", models.Options{Backbone: squashed{}}).WriteONNX(&file), `"tanh" cannot be exported`)
	require.ErrorContains(t, new(models.Network).WriteONNX(&file), "nil or zero")
	require.Zero(t, file.Len())
	require.NoError(t, trainNetwork(t, "network", models.Options{Backbone: nn.Dense{Units: 2}}).WriteONNX(&file))
	require.Contains(t, file.String(), "history")
}

// BenchmarkRequest forecasts 18 steps of a monthly series, from as many goroutines as the flag -cpu says.
func BenchmarkRequest(b *testing.B) {
	panel := monthlyPanel(64)
	for _, name := range append(backboneNames, "pretrained") {
		forecaster := openMonthly(b, name)
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			b.RunParallel(func(requests *testing.PB) {
				for i := 0; requests.Next(); i++ {
					if _, err := forecaster.Forecast(panel[i%len(panel)], 18); err != nil {
						b.Error(err)
						return
					}
				}
			})
		})
	}
}
