package parallel_test

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/parallel"
)

func TestEveryJobRunsOnceAndNoWorkerIsShared(t *testing.T) {
	for round := range 200 {
		var busy [5]atomic.Bool
		counts := make([]int, round%17)
		require.NoError(t, parallel.For(1+round%5, len(counts), func(worker, i int) error {
			if busy[worker].Swap(true) {
				return fmt.Errorf("worker %d runs twice", worker)
			}
			defer busy[worker].Store(false)
			counts[i]++
			return parallel.For(2, 2, func(_, _ int) error { return nil })
		}))
		for _, count := range counts {
			require.Equal(t, 1, count)
		}
	}
}

func TestTheLowestFailureWins(t *testing.T) {
	for workers := 1; workers < 5; workers++ {
		require.EqualError(t, parallel.For(workers, 50, func(_, i int) error {
			if i >= 7 {
				panic(i)
			}
			return nil
		}), "panic: 7")
	}
}
