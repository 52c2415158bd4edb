package models_test

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
)

type array struct{ Data []float64 }

func (a array) rows() [][]float64 { return slices.Collect(slices.Chunk(a.Data, 2)) }

type forecasts struct {
	Mean     array `json:"forecast"`
	Variance array `json:"forecast_variance"`
}

// classical holds what statsmodels and NumPy make of one series.
func classical(t *testing.T) (r struct {
	Series          array
	AR, VAR, Kalman forecasts
}) {
	data, err := os.ReadFile("testdata/classical.json")
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(data, &r))
	return r
}

func TestLeastSquaresMatchesStatsmodels(t *testing.T) {
	r := classical(t)
	for spec, want := range map[string]forecasts{"ar:order=3,ridge=off": r.AR, "var:order=2,ridge=off": r.VAR} {
		for h, f := range predict(t, fitted(t, spec, r.Series.rows()), 3) {
			assert.InDeltaSlice(t, want.Mean.rows()[h], f.Mean, 1e-7, spec)
			assert.InDeltaSlice(t, want.Variance.rows()[h], f.Variance, 1e-7, spec)
		}
	}
}

func TestKalmanMatchesTheReferenceAtEveryRow(t *testing.T) {
	r := classical(t)
	m := fitted(t, "kalman:process=0.0625/0.125,noise=0.25,state=1/0.5/-1/0,prior=4/1", nil)
	for i, row := range r.Series.rows() {
		require.NoError(t, m.Observe(t.Context(), row))
		f := predict(t, m, 1)[0]
		require.InDeltaSlice(t, r.Kalman.Mean.rows()[i+1], f.Mean, 1e-7)
		require.InDeltaSlice(t, r.Kalman.Variance.rows()[i+1], f.Variance, 1e-7)
	}
}

func TestARIsExactOnAnyLinearRecurrence(t *testing.T) {
	for seed := range uint64(10) {
		p := random.New(seed, "").Normals(6)
		rows := series(105, func(t float64) []float64 {
			return []float64{p[0] + p[1]*t + math.Sin(p[2]*t+p[3]) + p[4]*math.Cos(p[5]*t)}
		})
		for h, f := range predict(t, fitted(t, "ar", rows[:100]), 5) {
			assert.InDelta(t, rows[100+h][0], f.Mean[0], 1e-6)
		}
	}
}

func TestKalmanLearnsTheNoise(t *testing.T) {
	rng := random.New(1, "")
	rows := series(400, func(t float64) []float64 { return []float64{t/2 + 3*rng.NormFloat64()} })
	f := predict(t, fitted(t, "kalman", rows), 1)[0]
	assert.InDelta(t, 200, f.Mean[0], 1.5)
	assert.InEpsilon(t, 9, f.Variance[0], 0.35)
}
