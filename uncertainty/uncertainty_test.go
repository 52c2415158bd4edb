package uncertainty_test

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/uncertainty"
)

func ExampleFromPasses() {
	f, _ := uncertainty.FromPasses(1, []float64{9, 11}, []float64{2, 4})
	lower, upper, _ := f.Interval(0.95)
	fmt.Printf("%v = %v + %v, from %.2f to %.2f\n", f.Variance, f.Aleatoric, f.Epistemic, lower, upper)
	// Output: [4] = [3] + [1], from [6.08] to [13.92]
}

func TestPassesDoNotCancel(t *testing.T) {
	f, err := uncertainty.FromPasses(2, []float64{1e9 - 0.5, 0, 1e9 + 0.5, 0}, nil)
	require.NoError(t, err)
	require.Equal(t, []float64{0.25, 0}, f.Variance)
	_, err = uncertainty.FromPasses(2, []float64{1, 2, 3}, nil)
	require.Error(t, err)
}

func TestCRPSMatchesQuadrature(t *testing.T) {
	text, err := os.ReadFile("testdata/stats.json")
	require.NoError(t, err)
	var file struct {
		CRPS []struct{ Mean, Sigma, Y, CRPS float64 }
	}
	require.NoError(t, json.Unmarshal(text, &file))
	require.NotEmpty(t, file.CRPS)
	for _, c := range file.CRPS {
		s, err := uncertainty.NewScorer(0.9)
		require.NoError(t, err)
		s.Add(c.Mean, c.Sigma*c.Sigma, c.Y)
		require.InEpsilon(t, c.CRPS, s.Scores().CRPS, 1e-8)
	}
}

func TestScoresByHand(t *testing.T) {
	s, err := uncertainty.NewScorer(0.9)
	require.NoError(t, err)
	require.True(t, math.IsNaN(s.Scores().RMSE))
	s.Add(0, 4, 3) // inside ±3.29
	s.Add(1, 4, -3)
	got := s.Scores()
	require.InDeltaSlice(t,
		[]float64{math.Sqrt(12.5), 3.5, 0.5, math.Log(8*math.Pi)/2 + 25.0/16},
		[]float64{got.RMSE, got.MAE, got.Coverage, got.NLL}, 1e-12)
	_, err = uncertainty.NewScorer(90)
	require.ErrorContains(t, err, "between 0 and 1")
}
