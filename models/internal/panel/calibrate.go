package panel

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
)

// The factors that are tried run from 1/2 to 8, each 9% above the one before.
const leastFactor, factorsPerDoubling, factorCount = 0.5, 8, 4*8 + 1

// With fewHorizons held out, a calibration counts half as much as with many.
const fewHorizons = 4

func nthFactor(i int) float64 { return leastFactor * math.Exp2(float64(i)/factorsPerDoubling) }

// calibrate returns a factor for the standard deviations of a network. It goes up to half of the way, on a log
// scale, to the one with the lowest quantile loss on the held-out rows, since those are only one stretch of time.
func calibrate(ctx context.Context, n *Network, held windows, workers int) (float64, error) {
	losses := make([][factorCount]float64, held.Len())
	err := parallel.For(workers, held.Len(), func(_, i int) error {
		r, err := n.take()
		if err != nil {
			return err
		}
		defer n.release(r)
		y := make([]float32, n.Horizon+1)
		held.list[i].load(r.encoder, r.x, y)
		if err := r.run(n.Passes); err != nil {
			return err
		}
		for k := range factorCount {
			losses[i][k] = float64(y[n.Horizon]) * r.loss(y[:n.Horizon], nthFactor(k))
		}
		return ctx.Err()
	})
	sums := make([]float64, factorCount)
	for _, row := range losses {
		for k, loss := range row {
			sums[k] += loss
		}
	}
	if err != nil || !(slices.Max(sums) > 0) {
		return 1, err
	}
	share := held.heldHorizons() / (held.heldHorizons() + fewHorizons) / 2
	return math.Pow(nthFactor(slices.Index(sums, slices.Min(sums))), share), nil
}

// loss sums the quantile loss of the last run over the known targets and the levels.
func (r *runner) loss(targets []float32, factor float64) (sum float64) {
	for h, target := range targets {
		if math.IsNaN(float64(target)) {
			continue
		}
		sigma := factor * math.Sqrt(float64(r.plain.Variance[h])+r.epistemic[h])
		for i, z := range r.plain.Quantiles {
			miss := float64(target-r.plain.Mean[h]) - sigma*float64(z)
			sum += (Levels[i]-0.5)*miss + math.Abs(miss)/2
		}
	}
	return sum
}
