package serve_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
)

func TestAForecasterAnswersAsItDoesInGo(t *testing.T) {
	series := []models.Series{{Values: []float64{3, 5, 4, 6, 5, 7, 5, 8, 7, 9, 6, 9}}, {Values: []float64{2, 1, 3, 2}}}
	trained, err := models.TrainNetwork(t.Context(), slices.Repeat(series, 3), models.Training{Spec: "mlp:units=4", Steps: 3}, models.Options{Horizon: 2})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "network")
	require.NoError(t, trained.Network.Save(path))
	for _, name := range []string{"pretrained", path} {
		replies := talk(t,
			fmt.Sprintf(`{"op":"open","name":"f","predictor":%q,"cap":9.5}`, name),
			`{"op":"forecast","name":"f","horizon":2,"quantiles":[0.999999],"series":[{"values":[3,5,4,6,5,7,5,8,7,9,6,9]},{"values":[2,1,3,2]}]}`,
			`{"op":"forecast","name":"f","series":[{"values":[1]},{"values":[null]}]}`,
			`{"op":"forecast","name":"f"}`,
			`{"op":"observe","name":"f","rows":[[1]]}`,
			`{"op":"save","name":"f","path":"unused"}`)
		assert.Contains(t, replies[0], `"kind":"forecaster"`)
		var answer struct {
			Forecasts [][]struct {
				Mean, Variance []float64
				Quantiles      map[string][]float64
			}
		}
		require.NoError(t, json.Unmarshal([]byte(replies[1]), &answer))
		forecaster, err := models.OpenForecaster(name, models.Options{Cap: new(9.5)})
		require.NoError(t, err)
		want, err := forecaster.ForecastMany(t.Context(), series, 2)
		require.NoError(t, err)
		for i := range want {
			assert.Equal(t, want[i][1].Mean, answer.Forecasts[i][1].Mean)
			assert.Equal(t, want[i][1].Variance, answer.Forecasts[i][1].Variance)
		}
		assert.Equal(t, []float64{9.5}, answer.Forecasts[0][1].Quantiles["0.999999"])
		for i, message := range []string{"series 2: the series has no values", "needs series", "is a forecaster", "nothing to save"} {
			assert.Contains(t, replies[2+i], message)
		}
	}
}

func TestOpenRefusesWhatIsNoForecaster(t *testing.T) {
	replies := talk(t,
		`{"op":"open","name":"f","predictor":"ets"}`,
		`{"op":"open","name":"f","predictor":"pretrained","lower":[0]}`,
		`{"op":"create","name":"p","predictor":"ar"}`,
		`{"op":"forecast","name":"p","series":[{"values":[1]}]}`,
		`{"op":"predict","name":"p","series":[{"values":[1]}]}`)
	assert.Contains(t, replies[0], "or the file of a network")
	assert.Contains(t, replies[1], "takes only")
	assert.Contains(t, replies[3], "forecast is for a forecaster")
	assert.Contains(t, replies[4], "series goes with forecast")
}
