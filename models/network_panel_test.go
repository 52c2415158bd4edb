package models_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// sales are counts that touch zero.
func sales(rows int) (s models.Series) {
	for t := range rows {
		s.Values = append(s.Values, max(0, math.Round(4*math.Sin(float64(t*t)))))
	}
	return s
}

func trainNetwork(t *testing.T, spec string, options models.Options) *models.Network {
	t.Helper()
	options.Horizon = 3
	r, err := models.TrainNetwork(t.Context(), []models.Series{sales(40), sales(70)}, models.Training{Spec: spec, Steps: 12}, options)
	require.NoError(t, err)
	return r.Network
}

func TestEveryBackboneForecastsAlikeAsANetworkAndAsAModel(t *testing.T) {
	for _, spec := range []string{"tcn:filters=4", "rnn:units=4", "lstm:units=4", "gru:units=4,window=7,patch=2", "mlp:units=4,passes=2"} {
		path := filepath.Join(t.TempDir(), "network")
		network, history := trainNetwork(t, spec, models.Options{Cap: new(1.0)}), sales(50)
		want, err := network.Forecast(history, 3)
		require.NoError(t, err)
		require.Equal(t, []float64{0, 1}, []float64{want[0].Quantiles[0][0], want[0].Quantiles[12][0]}, "the floor and the cap")
		require.NoError(t, network.Save(path))

		loaded, err := models.LoadNetwork(path, models.Options{})
		require.NoError(t, err)
		require.Equal(t, network.Info(), loaded.Info())
		many, err := loaded.ForecastMany(t.Context(), []models.Series{sales(9), history}, 3)
		require.NoError(t, err)
		require.Equal(t, want, many[1])

		model, err := models.Load(path, models.Options{})
		require.NoError(t, err)
		for _, v := range history.Values {
			require.NoError(t, model.Observe(t.Context(), []float64{v}))
		}
		require.NoError(t, model.Save(path))
		again, err := models.Load(path, models.Options{})
		require.NoError(t, err)
		require.Equal(t, model.Info(), again.Info())
		got, err := again.Predict(3)
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func TestScopes(t *testing.T) {
	for spec, want := range map[string][2]bool{ // for one step of one series, and for two series
		"tcn": {false, true}, "LSTM:units=9,steps=5": {false, true}, "gru:scope=panel": {true, true}, "mlp:patch=2": {true, true},
		"tcn:scope=series": {}, "tcn:effort=5": {}, "rnn:preset=published": {}, "tcn:preset=v1": {}, "ar": {}, "tcn:(": {},
	} {
		require.Equal(t, want, [2]bool{models.TrainsOnPanel(spec, 1, 1), models.TrainsOnPanel(spec, 2, 1)}, spec)
	}
	for spec, message := range map[string]string{
		"tcn:scope=panel,effort=5": "effort is a setting of scope=series", "tcn:patch=2,effort=5": "settings of scope=panel",
		"tcn:scope=all": "unknown scope",
	} {
		_, err := models.New(spec, models.Options{})
		require.ErrorContains(t, err, message)
	}
	untrained, err := models.New("tcn:scope=panel", models.Options{})
	require.NoError(t, err)
	require.ErrorContains(t, untrained.Observe(t.Context(), []float64{1}), "train it with a horizon")
}

func TestWrongUsesOfANetwork(t *testing.T) {
	network, series := trainNetwork(t, "mlp:units=4", models.Options{Seasons: []int{4}}), []models.Series{sales(50)}
	for message, use := range map[string]struct {
		models.Training
		models.Options
	}{
		"not a network":     {models.Training{Spec: "ets"}, models.Options{Horizon: 1}},
		"horizon":           {models.Training{Spec: "tcn"}, models.Options{}},
		"steps is":          {models.Training{Spec: "tcn", Steps: -1}, models.Options{Horizon: 1}},
		"which is 3":        {models.Training{From: network}, models.Options{Horizon: 5}},
		"the seasons [7]":   {models.Training{From: network}, models.Options{Seasons: []int{7}}},
		"takes the inputs":  {models.Training{From: network, InputNames: []string{"price"}}, models.Options{}},
		"nil or zero":       {models.Training{From: new(models.Network)}, models.Options{}},
		"needs a Backbone":  {models.Training{Spec: "network"}, models.Options{Horizon: 1}},
		"of scope=series":   {models.Training{Spec: "tcn:preset=published"}, models.Options{Horizon: 1}},
		"needs the dates o": {models.Training{Spec: "tcn:calendar=on"}, models.Options{Horizon: 1}},
	} {
		_, err := models.TrainNetwork(t.Context(), series, use.Training, use.Options)
		require.ErrorContains(t, err, message)
	}
	_, err := (*models.Network)(nil).Forecast(series[0], 1)
	require.ErrorContains(t, err, "nil or zero")

	stop := func(nn.Progress) bool { return false }
	r, err := models.TrainNetwork(t.Context(), series, models.Training{From: network, Steps: 999, Rate: 1e-5}, models.Options{Progress: stop})
	require.NoError(t, err)
	require.Len(t, r.Checks, 1)
	require.Contains(t, r.Network.Info().Spec, "rate=1e-05")
}
