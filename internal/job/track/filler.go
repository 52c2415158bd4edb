package track

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/random"
)

// filler returns the function for [bench.Schedule.Extra] that gives every job a point. The
// model-based optimizers often ask for a single one, which would leave the other jobs idle.
//
// The further points vary the steps from the recommendation to the asked points. They depend
// only on the seed and the tracker's status, so a resumed run gets the same ones.
func filler(tracker *dynopt.Tracker, domain dynopt.Domain, jobs int, seed uint64) func(batch [][]float64) [][]float64 {
	const variation, blindShare = 0.5, 0.01
	box := domain.Space.Bounds()
	return func(batch [][]float64) (extra [][]float64) {
		status := tracker.Status()
		anchor := status.Best.X
		if anchor == nil && len(domain.MaxMove) > 0 {
			return nil // Only the tracker knows where the limit is measured from.
		}
		if anchor == nil {
			anchor = batch[0]
		}
		center, err := domain.Space.Encode(anchor)
		rng := random.New(random.Nth(seed, status.Evaluations), "filler")
		for try := 0; (len(batch)+len(extra))%jobs != 0 && try < 4*jobs && err == nil; try++ {
			var x []float64
			x, err = domain.Space.Encode(batch[try%len(batch)])
			var square float64
			for j := range x {
				square += math.Pow((x[j]-center[j])/box.Width(j), 2)
			}
			spread := variation * math.Sqrt(square/float64(len(center)))
			if spread == 0 {
				spread = blindShare
			}
			length := math.Exp(variation * rng.NormFloat64())
			for j := range x {
				x[j] = center[j] + length*(x[j]-center[j]) + spread*box.Width(j)*rng.NormFloat64()
			}
			x = domain.Decode(x, anchor)
			isX := func(other []float64) bool { return slices.Equal(x, other) }
			if x != nil && !slices.ContainsFunc(slices.Concat(batch, extra), isX) {
				extra = append(extra, x)
			}
		}
		return extra
	}
}
