package models_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/tcn"
)

var zeroConfigs = []models.Config{
	models.AutoConfig{}, models.PersistenceConfig{}, models.SeasonalNaiveConfig{}, models.ThetaConfig{}, models.ETSConfig{},
	models.ARIMAConfig{}, models.ARConfig{}, models.VARConfig{}, models.KalmanConfig{}, models.AnalogConfig{},
	models.ContextConfig{}, models.PretrainedConfig{},
	models.RNNConfig{}, models.LSTMConfig{}, models.GRUConfig{}, models.MLPConfig{}, models.TCNConfig{}, models.EnsembleConfig{}, models.HybridConfig{},
	models.CalibratedConfig{}, models.OracleConfig{}, models.NetworkConfig{},
}

func TestEveryKindHasAConfigThatCanStateEveryValue(t *testing.T) {
	require.Len(t, zeroConfigs, len(models.Kinds()))
	for i, kind := range models.Kinds() {
		require.Equal(t, kind.Name, zeroConfigs[i].Spec())
		fields := map[string]reflect.Kind{}
		for _, f := range reflect.VisibleFields(reflect.TypeOf(zeroConfigs[i])) {
			if !f.Anonymous {
				fields[f.Tag.Get("spec")] = f.Type.Kind()
			}
		}
		assert.Len(t, fields, len(kind.Settings), kind.Name)
		for _, s := range kind.Settings {
			require.Contains(t, fields, s.Key, kind.Name)
			takesZero := s.Range == "on|off" || strings.HasPrefix(s.Range, "0..")
			alwaysZero := (s.Default == "0" || s.Default == "off") && s.Published == ""
			if takesZero && !alwaysZero {
				assert.Equal(t, reflect.Pointer, fields[s.Key], "%s:%s", kind.Name, s.Key)
			}
		}
	}
}

func TestEveryConstructorBuildsItsKind(t *testing.T) {
	o := models.Options{Truth: [][]float64{{0}}, Backbone: tcn.Backbone{Filters: 2}}
	var names, want []string
	add := func(m *models.Model, err error) {
		require.NoError(t, err)
		name, _, _ := strings.Cut(m.Info().Spec, ":")
		names, want = append(names, name), append(want, models.Kinds()[len(want)].Name)
	}
	add(models.NewAuto(models.AutoConfig{Weighting: models.WeightingHorizon, Train: models.TrainAlways}, o))
	add(models.NewPersistence(models.PersistenceConfig{}, o))
	add(models.NewSeasonalNaive(models.SeasonalNaiveConfig{}, o))
	add(models.NewTheta(models.ThetaConfig{}, o))
	add(models.NewETS(models.ETSConfig{Trend: models.TrendDamped, Form: models.FormLog}, o))
	add(models.NewARIMA(models.ARIMAConfig{}, o))
	add(models.NewAR(models.ARConfig{}, o))
	add(models.NewVAR(models.VARConfig{}, o))
	add(models.NewKalman(models.KalmanConfig{Motion: models.MotionVelocity}, o))
	add(models.NewAnalog(models.AnalogConfig{Window: 3}, o))
	add(models.NewContext(models.ContextConfig{Memory: 50}, o))
	add(models.NewPretrained(models.PretrainedConfig{Finetune: true}, o))
	add(models.NewRNN(models.RNNConfig{}, o))
	add(models.NewLSTM(models.LSTMConfig{}, o))
	add(models.NewGRU(models.GRUConfig{}, o))
	add(models.NewMLP(models.MLPConfig{}, o))
	add(models.NewTCN(models.TCNConfig{}, o))
	add(models.NewEnsemble(models.EnsembleConfig{}, o))
	add(models.NewHybrid(models.HybridConfig{}, o))
	add(models.NewCalibrated(models.CalibratedConfig{}, o))
	add(models.NewOracle(models.OracleConfig{}, o))
	add(models.NewNetwork(models.NetworkConfig{Mixing: models.MixingJoint, Scaling: models.ScalingRange, Loss: models.LossCalibration}, o))
	assert.Equal(t, want, names)
}

func TestAnExplicitZeroSurvivesAPreset(t *testing.T) {
	m, err := models.NewTCN(models.TCNConfig{
		Dropout: new(0.0), Blocks: new(0),
		NetworkConfig: models.NetworkConfig{Preset: models.PresetPublished, Uncertainty: new(false)},
	}, models.Options{})
	require.NoError(t, err)
	assert.Contains(t, m.Info().Spec, "filters=27,kernel=6,blocks=0,dropout=0,")
	assert.Contains(t, m.Info().Spec, "uncertainty=off")
}

func TestConfigsNest(t *testing.T) {
	config := models.CalibratedConfig{Steps: 2, Of: models.EnsembleConfig{Members: []models.Config{
		models.KalmanConfig{Process: []float64{1e21, 0.5}}, models.Named("ar:order=2"), models.Named("mine"),
	}}}
	assert.Equal(t, "calibrated:of=ensemble(members=kalman(process=1e21/0.5)+ar(order=2)+mine),steps=2", config.Spec())
	m, err := models.NewCalibrated(config, models.Options{Predictors: map[string]models.Predictor{"mine": offBy(0)}})
	require.NoError(t, err)
	assert.Len(t, m.Members(), 3)
}

func TestABadConfigNamesItsSetting(t *testing.T) {
	_, err := models.NewTCN(models.TCNConfig{Filters: -1}, models.Options{})
	require.ErrorContains(t, err, "filters is")
	_, err = models.NewETS(models.ETSConfig{Trend: "dampd"}, models.Options{})
	require.ErrorContains(t, err, `did you mean "damped"`)
	for _, member := range []models.Config{nil, (*models.ARConfig)(nil)} {
		_, err = models.NewEnsemble(models.EnsembleConfig{Members: []models.Config{member}}, models.Options{})
		require.ErrorContains(t, err, `unknown predictor "nil"`)
	}
}
