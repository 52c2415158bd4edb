package panel

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/nn"
)

// setPrior gives a new network's head the weights of a simple forecast. A few short series are
// overfitted before training could reach it from zero.
//
// The mean is the center plus the seasonal profiles and the inputs' effects. The variance is the squared noise
// times a power of the step, and the quantiles have the scale and the shape of that forecast's errors.
func (d *dataset) setPrior(graph *nn.Network, seed uint64) error {
	count, growth := d.layout.Config().Head.Covariates, d.growth()
	mean, variance := make([]float32, count), make([]float32, count)
	for k := baseCovariates; k < count; k += 2 {
		mean[k] = 1
	}
	if d.layout.recent() == 1 { // The center is the last value, which is right only for a random walk.
		mean[meanCovariate] = float32((1 - growth) * (1 - growth))
	}
	variance[noiseCovariate], variance[logStepCovariate] = 2, float32(growth)
	if err := graph.SetWeights([]nn.Tensor{bias("mean_gates", mean), bias("var_gates", variance)}); err != nil {
		return err
	}
	misses, err := d.misses(graph, seed)
	if err != nil || len(misses) == 0 {
		return err
	}
	// A gap between two quantiles counts as at least this much of the normal one, so that ties leave it a gradient.
	const leastGap = 0.1
	normal := func(i int) float64 { return math.Sqrt2 * math.Erfinv(2*Levels[i]-1) }
	found := func(i int) float64 { return misses[int(Levels[i]*float64(len(misses)))] }
	gaps, quantiles := make([]float32, len(Levels)-1), make([]float64, len(Levels))
	for i := range gaps {
		gap := max((found(i+1)-found(i))/(normal(i+1)-normal(i)), leastGap)
		gaps[i], quantiles[i+1] = float32(math.Log(gap)), quantiles[i]+gap*(normal(i+1)-normal(i))
	}
	if err := graph.SetWeights([]nn.Tensor{bias("quantiles", gaps)}); err != nil {
		return err
	}
	// The head standardizes its quantiles, and the variance must make up for that.
	var out nn.Output
	if err := graph.Forward(&out, make([]float32, newEncoder(d.layout).size)); err != nil {
		return err
	}
	last := len(Levels) - 1
	variance[0] = float32(2 * math.Log(quantiles[last]/float64(out.Quantiles[last]-out.Quantiles[0])))
	return graph.SetWeights([]nn.Tensor{bias("var_gates", variance)})
}

func bias(layer string, values []float32) nn.Tensor {
	return nn.Tensor{Name: layer + ".bias", Shape: []int{len(values)}, Data: values}
}

// misses returns the errors of a network on some training windows, over its standard deviations, in rising order.
func (d *dataset) misses(graph *nn.Network, seed uint64) (misses []float64, err error) {
	list, e := make([]window, heldWindows), newEncoder(d.layout)
	x, y := make([]float32, e.size), make([]float32, e.Horizon+1)
	d.draw(list, seed, false)
	var out nn.Output
	for _, w := range list {
		w.load(e, x, y)
		if err := graph.Forward(&out, x); err != nil {
			return nil, err
		}
		for h, mean := range out.Mean {
			if !math.IsNaN(float64(y[h])) {
				misses = append(misses, float64(y[h]-mean)/math.Sqrt(float64(out.Variance[h])))
			}
		}
	}
	slices.Sort(misses)
	return misses, nil
}

// growth returns the power of the step with which the variance of the naive forecast grows: 0 for
// noise around a level, and 1 for a random walk.
func (d *dataset) growth() float64 {
	const mostSeries = 200
	season := d.layout.recent()
	lag := (d.layout.Horizon + season - 1) / season * season
	var sum, count float64
	for i := 0; i < len(d.members); i += 1 + len(d.members)/mostSeries {
		values := d.members[i].Values[:d.members[i].cut]
		if power := 2 * math.Log(naiveError(values, lag)/naiveError(values, 1)) / math.Log(float64(lag)); !math.IsNaN(power) {
			sum += min(max(power, 0), 1)
			count++
		}
	}
	return sum / max(count, 1)
}
