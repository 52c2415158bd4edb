// Package detect notices that an objective has changed: points of known value get another one.
package detect

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
)

// fixedSentinels are watched besides the best point, in case a change spares it.
const fixedSentinels = 2

// A Detector adds sentinels to the batches of a tracker. The zero value is switched off.
type Detector struct {
	on        bool
	tolerance float64
	fixed     [][]float64
	values    []float64 // of fixed; nil until the period's first batch
	inTurns   bool
}

// New returns a detector that takes differences up to a tolerance for noise. With inTurns a batch gets one
// sentinel and not all, which suits batches so small that those would take most of the evaluations.
func New(tolerance float64, inTurns bool) Detector {
	return Detector{on: true, tolerance: tolerance, inTurns: inTurns}
}

// Scatter adds sentinels that lie anywhere in a box.
func (d *Detector) Scatter(rng random.Stream, lower, upper []float64) {
	d.fixed = boxes.Uniform(rng, fixedSentinels, lower, upper)
}

// Forget begins a period.
func (d *Detector) Forget() { d.values = nil }

// Sentinels returns the points to add to the next batch, with their known values. Those are nil in the first
// batch of a period. It takes the best point of the period or nil, its value, and the evaluations so far.
func (d *Detector) Sentinels(best []float64, value float64, evaluations int) (sentinels [][]float64, known []float64) {
	sentinels, known = d.fixed, d.values
	if d.on && best != nil {
		sentinels = append(slices.Clip(sentinels), best)
		known = append(slices.Clip(known), value)
	}
	if d.inTurns && d.values != nil && len(sentinels) > 0 {
		i := int(random.Mix(uint64(evaluations)) % uint64(len(sentinels)))
		return sentinels[i : i+1], known[i : i+1]
	}
	return sentinels, known
}

// Changed takes the screened values of the sentinels, and the known ones.
func (d *Detector) Changed(values, known []float64) bool {
	if d.values == nil && len(d.fixed) > 0 {
		d.values = values[:len(d.fixed)]
		return false
	}
	for i, v := range values {
		// A failed evaluation says nothing about the objective.
		if miss := math.Abs(v - known[i]); miss > d.tolerance && !math.IsInf(miss, 0) {
			return true
		}
	}
	return false
}

// Sync stores the sentinels.
func (d *Detector) Sync(a *store.Archive, dim int) {
	a.Rows("sentinels", &d.fixed, len(d.fixed), dim)
	a.Maybe("sentinel-values", &d.values, len(d.fixed))
}
