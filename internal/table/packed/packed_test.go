package packed

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
)

func TestEveryValueComesBack(t *testing.T) {
	rng := random.New(1, "")
	var want []float64
	for _, base := range []float64{0, -7, 0.5, 1.7e9, -1 << 53, 1e100} {
		for _, spread := range []int{1, 256, 257, 1 << 16, 1<<16 + 1, 1 << 32, 1 << 40} {
			want = append(want, base, base+float64(spread-1))
			for range blockSize - 2 {
				want = append(want, base+float64(rng.IntN(spread)))
			}
		}
	}
	want = append(want, 1, 2, 3)
	var c Column
	for _, v := range want {
		c.Append(v)
	}
	require.Equal(t, len(want), c.Len())
	for i, v := range want {
		require.True(t, v == c.At(i), "value %d", i)
	}
	odd := Pack([]float64{1, math.NaN()})
	assert.True(t, math.IsNaN(odd.At(1)))
}

func TestSmallCountsAndDaysTakeOneByte(t *testing.T) {
	assert.Len(t, Pack([]float64{1000, 1255, 1003}).data, 3)
	days := Pack([]float64{1.7e9 + 6*86400, 1.7e9, 1.7e9 + 255*86400, 1.7e9 + 86400})
	assert.Len(t, days.data, 4)
	assert.Equal(t, 1.7e9+255*86400, days.At(2))
}
