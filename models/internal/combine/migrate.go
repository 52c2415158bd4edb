package combine

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/blend"
	"github.com/foretrack/foretrack/models/internal/core"
)

// migrate gives a mixture of format 1 or 2 an empty record. Its weights and the factors on its
// intervals become the fits, and their mean over the columns is where later fits start.
func migrate(a *store.Archive, past core.History, empty blend.Record) {
	if a.Has("mixture.fits") {
		return
	}
	dim, members := past.Dim(), empty.Members
	table := func(name string, width int) (rows [][]float64) {
		if a.Has(name) {
			a.Rows(name, &rows, store.Any, width)
		}
		return rows
	}
	far, near := table("weights", members), table("near-weights", members)
	// A gauge had a logarithm and its correction at 0 and 2, and a scale had its factor at 1.
	const gaugeWidth, scaleWidth = 5, 104
	gauges, scales := table("gauges", gaugeWidth), append(table("scales", scaleWidth), table("scales.0", scaleWidth)...)
	a.Require(members == 1 || len(far) == dim, "weights")
	if !a.OK() {
		return
	}
	fits, start := make([]blend.Fit, dim), blend.Fit{{Weights: make([]float64, members)}, {Weights: make([]float64, members)}}
	for j := range fits {
		fits[j] = blend.Even([]float64{1})
		if len(far) == dim {
			fits[j] = blend.Even(far[j])
		}
		if len(near) == dim {
			fits[j][0].Weights = near[j]
		}
		for k := range fits[j] {
			end := &fits[j][k]
			if len(gauges) == 2*dim {
				end.LogFactor = gauges[2*j+k][0] + gauges[2*j+k][2]
			} else if len(scales) == dim {
				end.LogFactor = math.Log(scales[j][1])
			}
			floats.AddScaled(start[k].Weights, 1/float64(dim), end.Weights)
			start[k].LogFactor += end.LogFactor / float64(dim)
		}
	}
	amended := a.Sub("mixture").Amending()
	blend.SyncFits(amended, "fits", &fits, members)
	blend.SyncFits(amended, "start", &[]blend.Fit{start}, members)
	empty.Sync(amended, past)
}

// storedWeights reports whether a mixture of format 2 had learned a row.
func storedWeights(a *store.Archive) bool {
	var weights [][]float64
	if a.Has("weights") {
		a.Rows("weights", &weights, store.Any, store.Any)
	}
	return len(weights) > 0
}
