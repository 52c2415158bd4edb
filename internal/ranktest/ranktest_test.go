package ranktest_test

import (
	"encoding/json"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/ranktest"
)

type array struct{ Data []float64 }

type sample struct {
	Name    string
	X, Y    array
	U, W, P float64
}

func TestAgainstSciPy(t *testing.T) {
	data, err := os.ReadFile("../../uncertainty/testdata/stats.json")
	require.NoError(t, err)
	var file struct {
		MannWhitney []sample `json:"mann_whitney"`
		Wilcoxon    []sample
		Holm        []struct{ P, Adjusted array }
	}
	require.NoError(t, json.Unmarshal(data, &file))
	// The other cases are variants that the reports do not use.
	used := func(samples []sample, names ...string) []sample {
		samples = slices.DeleteFunc(samples, func(s sample) bool { return !slices.Contains(names, s.Name) })
		require.Len(t, samples, len(names))
		return samples
	}
	for _, s := range used(file.MannWhitney, "small", "small_swapped", "separated", "central", "ties", "all_equal") {
		u, p := ranktest.MannWhitney(s.X.Data, s.Y.Data)
		assert.InDeltaSlice(t, []float64{s.U, s.P}, []float64{u, p}, 1e-8, s.Name)
	}
	for _, s := range used(file.Wilcoxon, "plain", "zeros_ties_wilcox") {
		w, p := ranktest.Wilcoxon(s.X.Data, s.Y.Data)
		assert.InDeltaSlice(t, []float64{s.W, s.P}, []float64{w, p}, 1e-8, s.Name)
	}
	for _, family := range file.Holm {
		assert.InDeltaSlice(t, family.Adjusted.Data, ranktest.Holm(family.P.Data), 1e-12)
	}
}
