package foretrack_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	G "gorgonia.org/gorgonia"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

const smallNetwork = "mlp:units=8,steps=60,batch=32,rate=0.005"

// wavePanel has series with a season of 12, each a thousand times the size of the one before.
func wavePanel(rows ...int) (panel []foretrack.Series) {
	for k, count := range rows {
		s := foretrack.Series{Name: fmt.Sprint("s", k)}
		for t, noise := range random.New(uint64(k), "waves").Normals(count) {
			s.Rows = append(s.Rows, []float64{math.Pow(1000, float64(k)) * (10 + math.Sin(math.Pi*float64(t)/6) + 0.05*noise)})
		}
		panel = append(panel, s)
	}
	return panel
}

func TestAStoredNetworkForecastsAsTheOneThatForecastTrains(t *testing.T) {
	panel, settings := wavePanel(60, 90, 41), foretrack.ForecastSettings{Predictor: smallNetwork, Horizon: 4}
	want, err := foretrack.ForecastMany(t.Context(), panel, settings)
	require.NoError(t, err)
	require.Equal(t, [][]int{{12}}, want[2].Seasons)
	require.InDelta(t, 1e6*(10+math.Sin(math.Pi*44/6)), want[2].Steps[3].Mean[0], 2e5)

	trained, err := foretrack.TrainNetwork(t.Context(), panel, foretrack.TrainSettings{ForecastSettings: settings})
	require.NoError(t, err)
	require.Equal(t, []int{3, 191}, []int{trained.Series, trained.Rows})
	settings.Predictor = filepath.Join(t.TempDir(), "network.safetensors")
	require.NoError(t, trained.Network.Save(settings.Predictor))
	got, err := foretrack.ForecastMany(t.Context(), panel, settings)
	require.NoError(t, err)
	require.Equal(t, want, got)

	settings.Horizon = 9
	longer, err := foretrack.Forecast(t.Context(), panel[0], settings)
	require.NoError(t, err)
	require.Equal(t, want[0].Steps, longer.Steps[:4])
	require.Contains(t, longer.Notes[0], "trained for 4 steps")
}

func TestALaterRowOfAnotherSeriesChangesNoEarlierForecast(t *testing.T) {
	backtest := func(changed int) []float64 {
		panel := wavePanel(70, 70)
		panel[1].Rows[changed][0] *= 2
		settings := foretrack.BacktestSettings{Predictor: smallNetwork, Horizon: 2, Start: 40, Stride: 10, Refit: 1}
		results, _, err := foretrack.BacktestMany(t.Context(), panel, settings)
		require.NoError(t, err)
		var means []float64
		for _, f := range results[0].Steps {
			means = append(means, f.Mean[0])
		}
		return means
	}
	// The forecasts know 40, 50 and 60 rows.
	late, early := backtest(69), backtest(50)
	require.Equal(t, late[:2], early[:2])
	require.NotEqual(t, late[2], early[2], "the network learns from the other series")
}

func TestScopeSeriesKeepsTheSeriesApart(t *testing.T) {
	settings := foretrack.ForecastSettings{Predictor: "gru:units=4,steps=20,scope=series", Horizon: 2}
	together, err := foretrack.ForecastMany(t.Context(), wavePanel(40, 50), settings)
	require.NoError(t, err)
	alone, err := foretrack.Forecast(t.Context(), wavePanel(40)[0], settings)
	require.NoError(t, err)
	require.Equal(t, alone.Steps, together[0].Steps)
}

func TestAPanelTooSmallForOneNetwork(t *testing.T) {
	results, err := foretrack.ForecastMany(t.Context(), wavePanel(5, 6), foretrack.ForecastSettings{Predictor: "tcn"})
	require.NoError(t, err)
	require.True(t, results[0].Steps[0].Fallback)
	_, err = foretrack.TrainNetwork(t.Context(), wavePanel(5, 6), foretrack.TrainSettings{})
	require.ErrorContains(t, err, "11 rows in all, but a network needs 32")
}

// Four days are too few to show a weekly season, so only their dates tell when Saturday comes.
func TestTheCalendarTellsWhatAShortHistoryCannot(t *testing.T) {
	days := func(first, count int) foretrack.Series {
		var s foretrack.Series
		for i, noise := range random.New(uint64(first), "days").Normals(count + 3) {
			day := time.Date(2024, 1, 1+first+i, 0, 0, 0, 0, time.UTC)
			s.Times = append(s.Times, day)
			if day.Weekday() == time.Saturday {
				noise += 4
			}
			if i < count {
				s.Rows = append(s.Rows, []float64{100 + noise})
			}
		}
		return s
	}
	var panel []foretrack.Series
	for k := range 300 {
		panel = append(panel, days(k, 15))
	}
	settings := foretrack.ForecastSettings{Predictor: "mlp:units=32,steps=450,batch=64,rate=0.01,calendar=on,window=4", Horizon: 3, Seasons: []int{1}}
	for week := range 10 {
		panel = append(panel, days(700+7*week, 4)) // from Monday to Thursday
	}
	results, err := foretrack.ForecastMany(t.Context(), panel, settings)
	require.NoError(t, err)
	rise := 0.0
	for _, r := range results[300:] {
		rise += (r.Steps[1].Mean[0] - max(r.Steps[0].Mean[0], r.Steps[2].Mean[0])) / 10
	}
	require.InDelta(t, 4, rise, 1.5)

	_, err = foretrack.ForecastMany(t.Context(), wavePanel(40), settings)
	require.ErrorContains(t, err, "needs the dates")
}

// activated is a user's backbone. Every activation gives it the same parameters.
type activated func(*G.Node) (*G.Node, error)

func (a activated) Build(g *nn.Graph, x *G.Node) (*G.Node, error) {
	x, err := g.Recurrent("rnn", x, nn.Recurrent{Units: 4})
	if err != nil {
		return nil, err
	}
	return a(x)
}

func TestYourOwnBackboneWorksInEveryJob(t *testing.T) {
	const spec = "network:steps=30,batch=32"
	own, panel, folder := activated(G.Tanh), wavePanel(40, 50), t.TempDir()
	settings := foretrack.ForecastSettings{Predictor: spec, Backbone: own, Horizon: 3}
	_, err := foretrack.ForecastMany(t.Context(), panel, settings)
	require.NoError(t, err)
	_, _, err = foretrack.BacktestMany(t.Context(), panel, foretrack.BacktestSettings{Predictor: spec, Backbone: own})
	require.NoError(t, err)
	tracked, err := foretrack.Track(t.Context(), foretrack.Problem{}, foretrack.TrackSettings{Backbone: own, Periods: 18, Evaluations: 20})
	require.NoError(t, err)
	require.Equal(t, "network", tracked.Settings.Predictor)

	network, err := foretrack.TrainNetwork(t.Context(), panel, foretrack.TrainSettings{ForecastSettings: settings})
	require.NoError(t, err)
	model, err := foretrack.Train(t.Context(), panel[0], settings)
	require.NoError(t, err)
	for name, save := range map[string]func(string) error{"network": network.Network.Save, "model": model.Model.Save} {
		path := filepath.Join(folder, name)
		require.NoError(t, save(path))
		_, err = foretrack.Forecast(t.Context(), panel[0], foretrack.ForecastSettings{Predictor: path, Backbone: own})
		require.NoError(t, err)
		_, err = models.Load(path, models.Options{Backbone: activated(G.Sigmoid)})
		require.ErrorContains(t, err, "trained with another backbone")
	}
}

func TestTheNetworkOfOneSeriesSaysWhatItLeavesOut(t *testing.T) {
	settings := foretrack.ForecastSettings{Predictor: "rnn:units=4,memory=20,steps=25", Seasons: []int{12}}
	trained, err := foretrack.Train(t.Context(), wavePanel(200)[0], settings)
	require.NoError(t, err)
	require.Len(t, trained.Notes, 3)
	for i, text := range []string{"newest 20 windows of the 200 rows", "took 25 steps", "ignores the seasons"} {
		require.Contains(t, trained.Notes[i], text)
	}

	settings.Predictor = filepath.Join(t.TempDir(), "model.safetensors")
	require.NoError(t, trained.Model.Save(settings.Predictor))
	_, err = foretrack.Forecast(t.Context(), wavePanel(1, 50)[1], settings)
	require.ErrorContains(t, err, "the scale of another series")
}

func TestAutoLearnsFromAPanelAsItWasAtTheOrigin(t *testing.T) {
	backtest := func(changed, workers int) float64 {
		panel := wavePanel(slices.Repeat([]int{30}, 10)...)
		panel[1].Rows[changed][0] *= 2
		settings := foretrack.BacktestSettings{Predictor: "auto:members=persistence+rnn", Horizon: 2, Start: 28, Workers: workers}
		results, _, err := foretrack.BacktestMany(t.Context(), panel, settings)
		require.NoError(t, err)
		return results[0].Steps[0].Mean[0]
	}
	late := backtest(29, 1)
	require.Equal(t, late, backtest(28, 3))
	require.NotEqual(t, late, backtest(27, 1), "it learns from the other series")
}
