//go:build !purego

package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func reportFlops(b *testing.B, perCall int) {
	b.ReportMetric(float64(perCall)*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "GFLOP/s")
}

// BenchmarkPeak measures the limit that BenchmarkMatMul is a share of.
func BenchmarkPeak(b *testing.B) {
	peak := map[string]func(int){"avx512": peakAVX512, "avx2": peakAVX2}[Active()]
	if peak == nil {
		b.Skip("no vector unit in use")
	}
	const rounds = 10000
	for b.Loop() {
		peak(rounds)
	}
	reportFlops(b, rounds*12*2*active.tiles.lanes)
}

// BenchmarkMatMul times the products of one TCN position and one LSTM step.
func BenchmarkMatMul(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][3]int{{32, 27, 162}, {32, 128, 43}} {
		m, n, k := size[0], size[1], size[2]
		b.Run(fmt.Sprintf("%dx%dx%d", m, n, k), func(b *testing.B) {
			left, right, out := random(rng, m, k), Rows(make([]float32, k*Pad(n)), Pad(n)), Rows(make([]float32, m*n), n)
			Copy(k, n, right, random(rng, k, n))
			for b.Loop() {
				MatMul(m, n, k, out, Mat{}, left.Plain(), right)
			}
			reportFlops(b, 2*m*n*k)
		})
	}
}
