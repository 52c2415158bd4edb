package models_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
)

func newModel(b *testing.B, spec string, workers int) *models.Model {
	m, err := models.New(spec, models.Options{Workers: workers})
	require.NoError(b, err)
	return m
}

// BenchmarkWorkers shows what a second core brings.
func BenchmarkWorkers(b *testing.B) {
	rows := path(b, "dsb:dim=100,noise=0.1", 200)
	for _, workers := range []int{1, 2} {
		b.Run(fmt.Sprint("train/workers=", workers), func(b *testing.B) {
			for b.Loop() {
				require.NoError(b, newModel(b, "tcn:effort=5", workers).Observe(b.Context(), rows...))
			}
		})
		b.Run(fmt.Sprint("forecast/workers=", workers), func(b *testing.B) {
			m := newModel(b, "tcn:effort=1,refit=100000,epochs=1", workers)
			require.NoError(b, m.Observe(b.Context(), rows...))
			for b.Loop() {
				require.NoError(b, m.Observe(b.Context(), rows[199]))
				predict(b, m, 1)
			}
		})
	}
}

// BenchmarkFit shows how a first fit and its forecast grow with the table.
func BenchmarkFit(b *testing.B) {
	for _, size := range [][2]int{{100, 10}, {1000, 10}, {100, 100}, {1000, 100}} {
		b.Run(fmt.Sprintf("rows=%d/dim=%d", size[0], size[1]), func(b *testing.B) {
			rows := path(b, fmt.Sprint("dsb:noise=0.1,dim=", size[1]), size[0])
			b.ReportAllocs()
			for b.Loop() {
				m := newModel(b, "tcn", 1)
				require.NoError(b, m.Observe(b.Context(), rows...))
				predict(b, m, 1)
			}
		})
	}
}

// BenchmarkChange times one more row and its forecast, refits included, after
// histories of several lengths.
func BenchmarkChange(b *testing.B) {
	const changes = 192
	for _, spec := range []string{"tcn", "auto"} {
		for _, history := range []int{200, 2000, 20_000} {
			b.Run(fmt.Sprintf("%s/history=%d", spec, history), func(b *testing.B) {
				rows := path(b, "dsb:dim=10,noise=0.1", history+changes)
				for b.Loop() {
					b.StopTimer()
					m := newModel(b, spec, 1)
					require.NoError(b, m.Observe(b.Context(), rows[:history]...))
					b.StartTimer()
					for _, row := range rows[history:] {
						require.NoError(b, m.Observe(b.Context(), row))
						predict(b, m, 1)
					}
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*changes), "ms/change")
			})
		}
	}
}
