package models_test

import (
	"math"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

func fittedWith(t testing.TB, spec string, options models.Options, rows [][]float64) *models.Model {
	t.Helper()
	m, err := models.New(spec, options)
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), rows...))
	return m
}

func weekAndLine(n int) [][]float64 {
	return series(n, func(t float64) []float64 { return []float64{math.Mod(t, 7) + 0.5, t / 3} })
}

func TestSeasonsAreFoundForEachColumnUnlessTold(t *testing.T) {
	rows := weekAndLine(70)
	m := fitted(t, "seasonal-naive", rows)
	assert.Equal(t, [][]int{{7}, nil}, m.Info().Seasons)
	assert.Equal(t, []float64{2.5, 23}, predict(t, m, 10)[9].Mean)

	m = fittedWith(t, "seasonal-naive", models.Options{Seasons: []int{5, 3}}, rows)
	assert.Equal(t, [][]int{{3, 5}, {3, 5}}, m.Info().Seasons)
	assert.Equal(t, rows[65], predict(t, m, 1)[0].Mean)

	assert.Nil(t, fittedWith(t, "seasonal-naive", models.Options{Seasons: []int{1}}, rows).Info().Seasons)
	suggested := fittedWith(t, "seasonal-naive", models.Options{SuggestedSeasons: []int{12}}, rows)
	assert.Equal(t, [][]int{{7}, nil}, suggested.Info().Seasons)
}

func TestBadOptionsAreRefused(t *testing.T) {
	for want, options := range map[string]models.Options{
		"a season is 0":                   {Seasons: []int{0}},
		"4 seasons":                       {Seasons: []int{2, 3, 4, 5}},
		"the floor is 2 and the cap is 1": {Floor: new(2.0), Cap: new(1.0)},
		"the floor is NaN":                {Floor: new(math.NaN())},
		"the horizon is -1":               {Horizon: -1},
	} {
		_, err := models.New("ar", options)
		assert.ErrorContains(t, err, want)
	}
}

func TestFloorAndCapBoundForecastAndIntervalAndAreStored(t *testing.T) {
	rows := series(30, func(t float64) []float64 { return []float64{40.5 - t + math.Sin(t*t), t + math.Sin(t*t)} })
	path := filepath.Join(t.TempDir(), "model")
	require.NoError(t, fittedWith(t, "kalman", models.Options{Floor: new(5.0), Cap: new(35.0)}, rows).Save(path))
	m, err := models.Load(path, models.Options{Cap: new(33.0)})
	require.NoError(t, err)
	f := predict(t, m, 20)[19]
	assert.Equal(t, []float64{5, 33}, f.Mean)
	lower, upper, err := m.Interval(f, 0.9)
	require.NoError(t, err)
	assert.Equal(t, []float64{5, 33}, []float64{lower[0], upper[1]})
	assert.Greater(t, upper[0], 5.0)

	_, err = models.Load(path, models.Options{Seasons: []int{12}})
	assert.ErrorContains(t, err, "not trained with the seasons [12]")
}

func TestOnlyCountsAndAmountsThatRestAtZeroGetAFloor(t *testing.T) {
	rows := series(20, func(t float64) []float64 {
		count := math.Mod(t*t, 5)
		return []float64{count, count / 3, count + 1, count - 1, t / 3}
	})
	m := fitted(t, "persistence", rows)
	m.SetColumns([]string{"sales", "b", "c", "d"})
	lower, _, err := m.Interval(predict(t, m, 9)[8], 0.9)
	require.NoError(t, err)
	assert.Equal(t, []float64{0, 0}, lower[:2])
	assert.Negative(t, max(lower[2], lower[3]))
	assert.Equal(t, []string{
		"a floor of 0 is assumed for sales, whose values are counts that touch zero",
		"a floor of 0 is assumed for b, whose values rest at zero",
	}, m.Info().Notes)
	assert.Empty(t, fittedWith(t, "persistence", models.Options{Floor: new(math.Inf(-1))}, rows).Info().Notes)
}

func TestANilOrZeroModelGivesErrors(t *testing.T) {
	for _, m := range []*models.Model{nil, {}} {
		require.ErrorContains(t, m.Observe(t.Context(), []float64{1}), "models.New")
		_, err := m.Predict(1)
		require.ErrorContains(t, err, "models.New")
		_, _, err = m.Interval(uncertainty.Forecast{}, 0.9)
		require.ErrorContains(t, err, "models.New")
		require.ErrorContains(t, m.Save(filepath.Join(t.TempDir(), "model")), "models.New")
		require.Error(t, m.UnmarshalBinary(nil))
		m.SetColumns([]string{"a"})
		assert.Zero(t, m.Info())
		assert.Empty(t, m.Members())
		assert.Empty(t, m.Candidates())
	}
}

func TestInfoSharesNothingWithTheModel(t *testing.T) {
	m := fitted(t, "seasonal-naive", weekAndLine(70))
	info := m.Info()
	info.History[69][1], info.Seasons[0][0] = -1, 3
	assert.Equal(t, []float64{0.5, 23}, predict(t, m, 1)[0].Mean)
}

func TestASeasonIsFoundWhenTheRowsComeOneByOne(t *testing.T) {
	rows := weekAndLine(50)
	m := fitted(t, "seasonal-naive", rows[:5])
	for _, row := range rows[5:] {
		require.NoError(t, m.Observe(t.Context(), row))
	}
	assert.Equal(t, [][]int{{7}, nil}, m.Info().Seasons)
}
