package models_test

import (
	"bytes"
	"encoding/binary"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
)

func stored(t testing.TB, spec string) []byte {
	data, err := fitted(t, spec, waves(20)).MarshalBinary()
	require.NoError(t, err)
	return data
}

func TestDamagedFilesAreRefused(t *testing.T) {
	data := stored(t, "tcn:filters=2,window=4,effort=1")
	assert.Contains(t, string(data), "blocks.0.conv1.weight_v")
	replace := func(old, with string) []byte {
		require.Contains(t, string(data), old)
		return bytes.Replace(data, []byte(old), []byte(with), 1)
	}
	for want, damaged := range map[string][]byte{
		"cut short":         data[:len(data)-1],
		"not a whole":       append(binary.LittleEndian.AppendUint64(nil, 1<<60), data[8:]...),
		"of another kind":   {},
		"upgrade Foretrack": replace(`"version":"3"`, `"version":"9"`),
		"the weights lack":  replace("filters=2", "filters=9"),
		"state.history":     replace(`"state.dim":"2"`, `"state.dim":"3"`),
	} {
		m := fitted(t, "persistence", waves(3))
		require.ErrorContains(t, m.UnmarshalBinary(damaged), want)
		assert.Equal(t, 3, m.Info().Rows)
	}
}

// The first release trained "ensemble:members=ar+kalman(motion=velocity)" on
// 40 counts with a season of 8, wrote this file, and gave this forecast from it.
func TestAnOlderFileGetsNoSeasonsFloorOrDamping(t *testing.T) {
	m, err := models.Load("testdata/counts-v1.safetensors", models.Options{})
	require.NoError(t, err)
	m = reloaded(t, m)
	for _, v := range []float64{9, 4, 0} {
		require.NoError(t, m.Observe(t.Context(), []float64{v}))
	}
	f := predict(t, m, 300)[299]
	assert.InEpsilon(t, 8.030962560693531, f.Mean[0], 1e-6)
	assert.InEpsilon(t, 37.60551873153714, f.Variance[0], 1) // An ensemble now calibrates it.
	assert.Empty(t, m.Info().Notes)
	assert.Nil(t, m.Info().Seasons)

	// This one holds "kalman:motion=velocity" after the same 40 rows.
	m, err = models.Load("testdata/kalman-v1.safetensors", models.Options{})
	require.NoError(t, err)
	assert.InEpsilon(t, 378.8936997406936, predict(t, reloaded(t, m), 300)[299].Mean[0], 1e-6)
}

func FuzzModelFile(f *testing.F) {
	for _, specs := range contracts {
		for _, spec := range specs[:min(len(specs), 1)] {
			if data := stored(f, spec); len(data) < 50_000 {
				f.Add(data)
			}
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var m models.Model
		if m.UnmarshalBinary(data) != nil {
			return
		}
		if steps, err := m.Predict(2); err == nil {
			require.NoError(t, steps[1].Check(m.Info().Dim))
		}
	})
}
