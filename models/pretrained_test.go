package models_test

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

func TestPretrainedFindsOrTakesSeasonsOf4To365(t *testing.T) {
	for _, length := range []int{4, 7, 12, 52, 365} {
		clean := func(t float64) float64 {
			angle := 2 * math.Pi * t / float64(length)
			return 50 + 10*math.Sin(angle) + 5*math.Cos(2*angle)
		}
		rng, n := random.New(1, "seasons"), 4*length+20
		rows := series(n, func(t float64) []float64 { return []float64{clean(t) + 0.5*rng.NormFloat64()} })
		for _, told := range [][]int{nil, {length}} {
			m, err := models.New("pretrained", models.Options{Seasons: told})
			require.NoError(t, err)
			require.NoError(t, m.Observe(t.Context(), rows...))
			var squares float64
			for h, f := range predict(t, m, length) {
				squares += math.Pow(f.Mean[0]-clean(float64(n+h)), 2)
				assert.InEpsilon(t, f.Variance[0], f.Aleatoric[0]+f.Epistemic[0], 1e-9)
			}
			assert.Less(t, math.Sqrt(squares/float64(length)), 1.0, "season %d, told %v", length, told)
		}
	}
}

func TestFinetuningLearnsAMapAndLeavesOtherModelsAlone(t *testing.T) {
	// The network never saw the sine map, whose next value is a function of the last.
	x := 0.3
	rows := series(180, func(float64) []float64 {
		x = 0.99 * math.Sin(math.Pi*x)
		return []float64{x}
	})
	misses := func(m *models.Model) (sum float64) {
		for _, row := range rows[150:] {
			sum += math.Abs(predict(t, m, 1)[0].Mean[0] - row[0])
			require.NoError(t, m.Observe(t.Context(), row))
		}
		return sum
	}
	plain := misses(fitted(t, "pretrained", rows[:150]))
	assert.Less(t, misses(fitted(t, "pretrained:finetune=on,effort=1,refit=100", rows[:150])), 0.9*plain)
	assert.Equal(t, plain, misses(fitted(t, "pretrained", rows[:150])))
}

// The sample holds the one-step network as a member, and the root package checks its forecasts.
func TestAModelWithTheOneStepNetworkKeepsItWhenSavedAgain(t *testing.T) {
	old, err := models.Load("../testdata/v1/model-auto.safetensors", models.Options{})
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "model")
	require.NoError(t, old.Save(path))
	again, err := models.Load(path, models.Options{})
	require.NoError(t, err)
	for _, m := range []*models.Model{old, again} {
		require.NoError(t, m.Observe(t.Context(), []float64{0.5}, []float64{0.7}))
	}
	assert.Equal(t, predict(t, old, 5), predict(t, again, 5))
	assert.Equal(t, old.Members(), again.Members())
}

// temptingSeries draws a series that invites extrapolation, with or without a period that fits.
func temptingSeries(rng random.Stream) (rows [][]float64, periods []int) {
	n := int(math.Exp(rng.Between(math.Log(3), math.Log(2000))))
	period, power, noise := 2+rng.IntN(n), float64(rng.IntN(8)), math.Pow(10, rng.Between(-12, 0))
	unit, offset := math.Pow(10, rng.Between(-60, 60)), float64(rng.IntN(3))
	var walk float64
	shapes := []func(t float64) float64{
		func(t float64) float64 { return math.Pow(t/float64(n), power) },
		func(t float64) float64 { return math.Exp(3 * power * (t/float64(n) - 1)) },
		func(t float64) float64 { return math.Exp(power * math.Sin(2*math.Pi*t/float64(period))) },
		func(t float64) float64 { return math.Floor(t / float64(n-1)) },
		func(float64) float64 { return math.Floor(rng.ExpFloat64() / 3) },
		func(float64) float64 { return math.Exp(power * rng.NormFloat64()) },
		func(float64) float64 {
			walk += rng.NormFloat64() / rng.NormFloat64()
			return walk
		},
	}
	shape := shapes[rng.IntN(len(shapes))]
	if rng.IntN(2) == 0 {
		noise = 0
	}
	rows = series(n, func(t float64) []float64 { return []float64{unit * (offset + shape(t) + noise*rng.NormFloat64())} })
	return rows, []int{period, period + 1 + rng.IntN(30)}[:rng.IntN(3)]
}

func TestPretrainedDoesNotDiverge(t *testing.T) {
	count := 1000
	if testing.Short() {
		count = 30
	}
	rng := random.New(1, "tempting")
	for i := range count {
		rows, periods := temptingSeries(rng)
		m, err := models.New("pretrained", models.Options{Seasons: periods})
		require.NoError(t, err)
		require.NoError(t, m.Observe(t.Context(), rows...))
		horizon := 40
		if i%200 == 0 {
			horizon = 10_000
		}
		values := slices.Concat(rows...)
		low, high := slices.Min(values), slices.Max(values)
		for h, f := range predict(t, m, horizon) {
			// The fastest of these series cross their range in their last few rows.
			room := (high - low + 1e-9*math.Abs(high)) * float64(3+2*h)
			mean, deviation := f.Mean[0], math.Sqrt(f.Variance[0])
			if !(mean >= low-room && mean <= high+room && deviation <= room+1e-100) {
				t.Fatalf("series %d of %d rows from %g to %g: step %d is %g ± %g", i, len(rows), low, high, h+1, mean, deviation)
			}
		}
	}
}

func TestWeightsOfAnEarlierLayoutAreSavedUnchanged(t *testing.T) {
	weights := func(data []byte) map[string][]float32 {
		all := map[string][]float32{}
		require.NoError(t, store.Decode("model", data, func(a *store.Archive) {
			for _, name := range a.Float32Names() {
				var values []float32
				a.Float32s(name, &values, new([]int))
				all[name] = values
			}
		}))
		return all
	}
	before, err := os.ReadFile("../testdata/v2/model-auto.safetensors")
	require.NoError(t, err)
	var m models.Model
	require.NoError(t, m.UnmarshalBinary(before))
	after, err := m.MarshalBinary()
	require.NoError(t, err)
	require.NotEmpty(t, weights(before))
	assert.True(t, reflect.DeepEqual(weights(before), weights(after)))
}
