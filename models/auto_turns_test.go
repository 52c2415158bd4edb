package models_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models"
)

// eventful returns a season with a typo, a line with a level shift, and a season that starts late.
func eventful(n int) [][]float64 {
	rng := random.New(1, "eventful")
	return series(n, func(t float64) []float64 {
		e := rng.Normals(3)
		return []float64{
			monthly(t) + e[0] + when(t == 50, 900),
			t/10 + e[1]/10 + when(t >= 60, 30),
			when(t > 10, 5*math.Sin(2*math.Pi*t/7)) + e[2]/3,
		}
	})
}

func TestSpreadWorkGivesTheSameBitsHoweverTheModelIsUsed(t *testing.T) {
	t.Parallel()
	const small = "auto:spread=16,steps=2,members=theta+ets+arima+ar+analog+rnn(units=4,window=4,effort=2)"
	for name, c := range map[string]struct {
		spec   string
		rows   [][]float64
		inputs bool
	}{
		"faults and seasons": {"auto:spread=16,steps=2", eventful(75), false},
		"nonlinear motion":   {small, logisticMap(75), false},
		"inputs":             {"auto:spread=16,steps=1,members=seasonal-naive+theta", eventful(75), true},
	} {
		t.Run(name, func(t *testing.T) {
			m := fitted(t, c.spec, nil)
			if c.inputs {
				_, inputs := driven(90)
				for i, row := range c.rows {
					inputs[i][0] += row[2]
				}
				require.NoError(t, m.SetInputs(inputs...))
			}
			require.NoError(t, m.Observe(t.Context(), c.rows[:20]...))
			twin := reloaded(t, m)
			for i, row := range c.rows[20:] {
				if c.inputs || i%5 == 0 {
					twin = reloaded(t, twin)
				} else {
					predict(t, twin, 9)
				}
				if twin.Observe(&fuse{Context: t.Context()}, row) != nil {
					require.NoError(t, twin.Observe(t.Context(), row))
				}
				require.NoError(t, m.Observe(t.Context(), row))
				require.Equal(t, predict(t, m, 2), predict(t, twin, 2), "row %d", 21+i)
			}
			assert.Equal(t, m.Info(), twin.Info())
		})
	}
}

// oneStepMisses feeds rows singly, and returns each column's mean absolute error on them.
func oneStepMisses(t *testing.T, m *models.Model, rows [][]float64) []float64 {
	misses := make([]float64, len(rows[0]))
	for _, row := range rows {
		for j, mean := range predict(t, m, 1)[0].Mean {
			misses[j] += math.Abs(row[j]-mean) / float64(len(rows))
		}
		require.NoError(t, m.Observe(t.Context(), row))
	}
	return misses
}

func TestSpreadWorkFindsFaultsAndSeasonsAndIsNearlyAsAccurate(t *testing.T) {
	t.Parallel()
	rows := eventful(130)
	var misses [][]float64
	for _, spread := range []string{"16", "1000"} {
		m := fitted(t, "auto:members=persistence+theta+ets+ar,steps=1,spread="+spread, rows[:20])
		oneStepMisses(t, m, rows[20:70])
		misses = append(misses, oneStepMisses(t, m, rows[70:]))
		assert.Equal(t, [][]int{{12}, nil, {7}}, m.Info().Seasons)
		assert.Subset(t, m.Info().Notes, []string{
			"row 51 of column 1 is taken for a typo, and is replaced by the expected value",
			"row 61 of column 2 is taken for the start of a new level, which the forecast follows",
		})
	}
	assert.NotEqual(t, misses[1], misses[0])
	assert.InEpsilonSlice(t, misses[1], misses[0], 0.1)
}

func TestACostlyMemberWithoutWeightWinsItBack(t *testing.T) {
	rng := random.New(1, "back")
	known := func(t float64) float64 { return math.Sin(t/2) + math.Sin(t*t)/20 } // to one member only
	rows := series(160, func(t float64) []float64 {
		return []float64{known(t) + when(t > 100, (t-100)*(t-100)/200) + rng.NormFloat64()/100}
	})
	sine := &formula{of: func(t float64) (float64, error) { return known(t), nil }}
	own := map[string]models.Predictor{"sine": sine}
	m := fittedWith(t, "auto:members=sine+pretrained,steps=1,spread=64", models.Options{Predictors: own}, rows[:70])
	oneStepMisses(t, m, rows[70:100])
	require.Zero(t, m.Members()[1].Weight)
	oneStepMisses(t, m, rows[100:130])
	assert.Less(t, oneStepMisses(t, m, rows[130:])[0], 0.2)
}
