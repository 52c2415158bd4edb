package job_test

import (
	"context"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/job"
)

func TestARobustJobSpeaksOfHeightsAndKeepsWhatIsDone(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	j := job.Robust{Problem: "mmpbr:dim=2,evaluations=333", Threshold: 40}
	j.Progress = func(run bench.RobustRun) error {
		if len(run) == 5 {
			cancel()
		}
		return nil
	}
	kept, err := j.Run(ctx)
	require.ErrorIs(t, err, context.Canceled)
	require.Len(t, kept.Run, 5)
	assert.InDelta(t, 50, kept.Run[0].Value+kept.Run[0].Error, 1e-9) // all peaks start at that height
	for _, p := range kept.Run {
		assert.Equal(t, 333, p.Evaluations)
		assert.Equal(t, p.Value >= 40, p.Acceptable)
	}
}

// On a line, a point within 2.5 of the optimum lasts for five periods if it is chosen
// ahead of it, and for three otherwise.
func TestLookingAheadOfAStraightPath(t *testing.T) {
	for strategy, want := range map[string]int{"best": 3, "survival": 5, "root-tfv": 5} {
		j := job.Robust{Problem: "linear:dim=1,landscape=cone,step=1", Strategy: strategy, Threshold: 2.5}
		j.Periods, j.Evaluations = 40, 400
		kept, err := j.Run(t.Context())
		require.NoError(t, err)
		var switches []int
		for period, p := range kept.Run[20:] {
			if p.Switched {
				switches = append(switches, period)
			}
		}
		assert.Equal(t, want, switches[1]-switches[0], strategy)
	}
}

func TestLearningFromThePeaksBeatsTheHighestOne(t *testing.T) {
	if testing.Short() {
		t.Skip("runs at full size")
	}
	survival := func(strategy string) (sum float64) {
		for seed := range uint64(8) {
			kept, err := job.Robust{Problem: "mmpbr:dim=2,evaluations=800", Strategy: strategy, Threshold: 45, Seed: seed}.Run(t.Context())
			require.NoError(t, err)
			sum += kept.Scores().Survival
		}
		return sum
	}
	best := survival("best")
	assert.Greater(t, survival("s4"), best)
	assert.Greater(t, survival("survival"), best)
}
