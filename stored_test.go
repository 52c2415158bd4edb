package foretrack_test

import (
	"encoding/json"
	"flag"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/models"
)

var samples = flag.String("samples", "", "a new folder in testdata, to fill with samples of the present format")

// Each sample has a JSON file beside it, with what it gave when it was stored.
type sample struct {
	Spec string
	Want []float64
}

func eachSample(t *testing.T, pattern string, read func(t *testing.T, path, spec string) []float64) {
	paths, _ := filepath.Glob("testdata/*/" + pattern + ".safetensors")
	require.NotEmpty(t, paths)
	for _, path := range paths {
		t.Run(path, func(t *testing.T) {
			var s sample
			text, err := os.ReadFile(strings.TrimSuffix(path, "safetensors") + "json")
			require.NoError(t, err)
			require.NoError(t, json.Unmarshal(text, &s))
			got := read(t, path, s.Spec)
			if strings.Contains(path, "model-auto") && path < filepath.Join("testdata", "v3") {
				// Its members and weights are as they were, but they are mixed by today's method.
				assert.InDeltaSlice(t, []float64{s.Want[0], s.Want[2]}, []float64{got[0], got[2]}, 0.005)
				assert.InEpsilonSlice(t, s.Want, got, 0.25)
				return
			}
			assert.InDeltaSlice(t, s.Want, got, 1e-4) // processors round differently
		})
	}
}

func row(t int) []float64 { return []float64{math.Sin(float64(t)/3) + 0.1*math.Sin(float64(t*t))} }

func readModel(t *testing.T, path, _ string) []float64 {
	m, err := models.Load(path, models.Options{})
	require.NoError(t, err)
	steps, err := m.Predict(2)
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), row(m.Info().Rows)))
	return []float64{steps[0].Mean[0], steps[0].Variance[0], steps[1].Mean[0], steps[1].Variance[0]}
}

// sampleSeries has whole numbers, which are the same on every processor.
func sampleSeries() (s models.Series) {
	for t := range 50 {
		s.Values = append(s.Values, float64(10+t%4+t*t%3))
	}
	return s
}

func trainSample(t *testing.T, spec, checkpoint string) *models.Network {
	training, options := models.Training{Spec: spec, Checkpoint: checkpoint}, models.Options{Horizon: 2, Seasons: []int{4}}
	trained, err := models.TrainNetwork(t.Context(), []models.Series{sampleSeries()}, training, options)
	require.NoError(t, err)
	return trained.Network
}

func forecastSample(t *testing.T, network *models.Network) []float64 {
	steps, err := network.Forecast(sampleSeries(), 2)
	require.NoError(t, err)
	return []float64{steps[0].Mean[0], steps[0].Variance[0], steps[1].Mean[0], steps[1].Quantiles[0][0]}
}

func readNetwork(t *testing.T, path, _ string) []float64 {
	network, err := models.LoadNetwork(path, models.Options{})
	require.NoError(t, err)
	return forecastSample(t, network)
}

// readTraining resumes from a copy, since training writes to its checkpoint.
func readTraining(t *testing.T, path, spec string) []float64 {
	data, err := os.ReadFile(path)
	require.NoError(t, err)
	path = filepath.Join(t.TempDir(), "training")
	require.NoError(t, os.WriteFile(path, data, 0o600))
	return forecastSample(t, trainSample(t, spec, path))
}

func newTracker(t *testing.T, optimizer string) *dynopt.Tracker {
	tracker, err := catalog.Tracking{Optimizer: optimizer, Predictor: "persistence"}.New(dynopt.Cube(1, -5, 5), models.Options{})
	require.NoError(t, err)
	return tracker
}

func step(t *testing.T, tracker *dynopt.Tracker) {
	center := row(tracker.Status().Period)[0]
	values, err := dynopt.Evaluate(t.Context(), tracker.Ask(), 1, func(x []float64) float64 { return math.Abs(x[0] - center) })
	require.NoError(t, err)
	require.NoError(t, tracker.Tell(values))
}

func readTracker(t *testing.T, path, optimizer string) []float64 {
	tracker := newTracker(t, optimizer)
	require.NoError(t, tracker.Restore(path))
	step(t, tracker)
	return []float64{tracker.Ask()[0][0], tracker.Status().Best.Value, float64(tracker.Status().Evaluations)}
}

func TestStoredModelsStillOpen(t *testing.T)       { eachSample(t, "model-*", readModel) }
func TestStoredTrackersStillOpen(t *testing.T)     { eachSample(t, "tracker-*", readTracker) }
func TestStoredNetworksStillOpen(t *testing.T)     { eachSample(t, "network-*", readNetwork) }
func TestStoredTrainingsStillOpen(t *testing.T)    { eachSample(t, "training-*", readTraining) }
func TestStoredLiveTrackersStillOpen(t *testing.T) { eachSample(t, "live-*", readLiveTracker) }
func TestStoredLiveRunsStillOpen(t *testing.T)     { eachSample(t, "plant-*", readLiveCheckpoint) }

func TestMakeSamples(t *testing.T) {
	if *samples == "" {
		t.Skip("needs -samples")
	}
	require.NoError(t, os.Mkdir(*samples, 0o777))
	keep := func(kind, spec string, save func(string) error, read func(*testing.T, string, string) []float64) {
		name, _, _ := strings.Cut(spec, ":")
		path := filepath.Join(*samples, kind+"-"+name)
		require.NoError(t, save(path+".safetensors"))
		text, err := json.Marshal(sample{spec, read(t, path+".safetensors", spec)})
		require.NoError(t, err)
		require.NoError(t, os.WriteFile(path+".json", append(text, '\n'), 0o600))
	}
	for _, spec := range []string{"auto:steps=2,spread=16", "tcn:filters=4,mixing=joint", "lstm:units=4,layers=2", "hybrid:members=var+rnn(units=4)"} {
		m, err := models.New(spec, models.Options{})
		require.NoError(t, err)
		for i := range 30 {
			require.NoError(t, m.Observe(t.Context(), row(i)))
		}
		keep("model", spec, m.Save, readModel)
	}
	for _, spec := range []string{"tcn:filters=4,steps=30", "gru:units=4,steps=30"} {
		keep("network", spec, func(path string) error { return trainSample(t, spec, "").Save(path) }, readNetwork)
	}
	keep("training", "mlp:units=4,steps=30", func(path string) error {
		trainSample(t, "mlp:units=4,steps=30", path)
		return nil
	}, readTraining)
	for _, kind := range catalog.Kinds("live-optimizers") {
		keep("live", kind.Name, newHillTracker(t, kind.Name).Save, readLiveTracker)
	}
	keep("plant", "auto", func(path string) error {
		liveSample(t, "auto", path)
		return nil
	}, readLiveCheckpoint)
	for _, kind := range catalog.Kinds("optimizers") {
		tracker := newTracker(t, kind.Name)
		for batch := range 45 {
			step(t, tracker)
			if batch%10 == 9 {
				require.NoError(t, tracker.Change(t.Context()))
			}
		}
		keep("tracker", kind.Name, tracker.Save, readTracker)
	}
}
