package catalog_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/models"
)

func TestTheSpellingOfAnOptimizerChangesNothing(t *testing.T) {
	stored := func(optimizer string) []byte {
		tracker, err := catalog.Tracking{Optimizer: optimizer}.New(dynopt.Cube(2, 0, 1), models.Options{})
		require.NoError(t, err)
		data, err := tracker.MarshalBinary()
		require.NoError(t, err)
		return data
	}
	for plain, other := range map[string]string{"kmut-n": " kmut-n", "kmut-p": "KMUT-P ()", "mqso": " MQSO"} {
		predictor := catalog.Tracking{Optimizer: plain}.WithDefaults().Predictor
		assert.Contains(t, predictor, "kalman")
		assert.Equal(t, predictor, catalog.Tracking{Optimizer: other}.WithDefaults().Predictor)
		assert.Len(t, stored(other), len(stored(plain)))
	}
}

func TestTheSpellingOfAPredictorChangesNothing(t *testing.T) {
	for _, text := range []string{"calibrated", "Calibrated", " AUTO"} {
		model, err := catalog.Predictor(text, 20, models.Options{})
		require.NoError(t, err)
		assert.Contains(t, model.Info().Spec, "steps=20", text)
	}
}

func TestAPredictorIsNoOracleByItsName(t *testing.T) {
	own, err := models.New("persistence", models.Options{})
	require.NoError(t, err)
	options := models.Options{Predictors: map[string]models.Predictor{"my-oracle": own}}
	_, err = catalog.Tracking{Optimizer: "mqso", Predictor: "calibrated:of=my-oracle"}.New(dynopt.Cube(2, 0, 1), options)
	require.NoError(t, err)
	_, err = catalog.Tracking{Optimizer: "mqso", Predictor: "calibrated:of=Oracle"}.New(dynopt.Cube(2, 0, 1), options)
	require.ErrorContains(t, err, "knows a single path")
}
