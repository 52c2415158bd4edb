package gp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A prior is a normal distribution of a parameter's logarithm, cut off at two bounds.
type prior struct{ mean, deviation, low, high float64 }

var priors = [firstWeight]prior{
	linear:          {0, 3, -12, 8},
	smooth:          {-1, 3, -16, 10},
	rough:           {-5, 5, -24, 3},
	trend:           {-4, 5, -24, 3},
	wander:          {-3, 5, -24, 4},
	firstSeason:     {-2, 5, -24, 4},
	firstSeason + 1: {-2, 5, -24, 4},
	firstSeason + 2: {-2, 5, -24, 4},
	noise:           {-4, 6, -24, 1},
	stated:          {0, 1, -3, 3},
	wanderRows:      {3, 1.5, 0, 8},
	sharpness:       {0.5, 1.5, -3, 6},
}

const (
	// An input costs sparsity·log(1 + relevance/slight) nats. So one that explains no more
	// than chance would is switched off, and a strong one is hardly held back.
	sparsity, slight = 0.5, 1e-3
	// These bound the logarithm of a relevance. That of the time is kept low, since the
	// terms in time are there for whatever changes quickly.
	leastWeight, mostWeight, mostTimeWeight = -22, 6, -1
	// An input that was switched off starts the next fit with the relevance that could explain the
	// rest of the variance, but at most with retriedWeight. The time starts with firstTimeWeight.
	retriedWeight, firstTimeWeight = -2, -7
	// outlierDistance is the number of standard deviations beyond which a case is an outlier.
	outlierDistance = 3
	// The first fit takes firstSteps on its newest firstCases, which is cheap, and every fit takes laterSteps on all.
	firstSteps, firstCases, laterSteps = 50, 100, 20
)

// Fit returns the most probable kernel for some cases, and sets their Excess. It goes on from
// an earlier kernel, whose Logs may be nil.
func Fit(ctx context.Context, k Kernel, cases []Case) (Kernel, error) {
	weights := len(cases[0].X)
	if k.Logs == nil {
		for _, p := range priors {
			k.Logs = append(k.Logs, p.mean)
		}
		k.Logs = append(k.Logs, slices.Repeat([]float64{-math.Log(2 * float64(weights))}, weights)...)
		k.Logs[len(k.Logs)-1] = firstTimeWeight
		if err := k.ascend(ctx, cases[max(len(cases)-firstCases, 0):], firstSteps); err != nil {
			return k, err
		}
	} else {
		k.Logs = slices.Clone(k.Logs)
		k.revive()
	}
	return k, k.ascend(ctx, cases, laterSteps)
}

// revive raises the relevances that are too small to have a gradient, since new cases may bear them out.
func (k Kernel) revive() {
	unexplained := floats.LogSumExp([]float64{k.Logs[wander], k.Logs[noise]})
	k.Logs[linear] = max(k.Logs[linear], priors[linear].mean-1)
	k.Logs[smooth] = max(k.Logs[smooth], priors[smooth].mean-2)
	least := min(retriedWeight, unexplained-max(k.Logs[linear], k.Logs[smooth]))
	for i := firstWeight; i < len(k.Logs)-1; i++ {
		k.Logs[i] = max(k.Logs[i], least, leastWeight)
	}
}

// WithSeasons returns the kernel with other seasons, which start with the variance of the level.
func (k Kernel) WithSeasons(seasons []int) Kernel {
	k.Logs, k.Seasons = slices.Clone(k.Logs), seasons
	for i := range MaxSeasons {
		k.Logs[firstSeason+i] = max(k.Logs[wander], k.Logs[noise])
	}
	return k
}

// bounds returns the range of the logarithm of parameter i.
func (k Kernel) bounds(i int) (low, high float64) {
	switch {
	case i < firstWeight:
		return priors[i].low, priors[i].high
	case i == len(k.Logs)-1:
		return leastWeight, mostTimeWeight
	}
	return leastWeight, mostWeight
}

// Valid reports whether every parameter lies in its range.
func (k Kernel) Valid() bool {
	for i, v := range k.Logs {
		low, high := k.bounds(i)
		if !(v >= low-1 && v <= high+1) {
			return false
		}
	}
	return len(k.Seasons) <= MaxSeasons && !slices.ContainsFunc(k.Seasons, func(length int) bool { return length < 2 })
}

// ascend raises the posterior by resilient propagation, which uses only the signs of the
// gradient. Unlike a line search it costs one factorization a step, keeps to bounds, and is
// not upset when the outliers change between steps.
func (k Kernel) ascend(ctx context.Context, cases []Case, steps int) error {
	strides, before := slices.Repeat([]float64{0.3}, len(k.Logs)), make([]float64, len(k.Logs))
	for step := range steps {
		if err := ctx.Err(); err != nil {
			return err
		}
		_, gradient := k.posterior(cases, step%4 == 0 && step > 0)
		for i, slope := range gradient {
			switch {
			case slope*before[i] > 0:
				strides[i] = min(1.3*strides[i], 1.5)
			case slope*before[i] < 0:
				strides[i] /= 2
				slope = 0
			}
			before[i] = slope
			if math.Abs(slope) > 1e-3 {
				low, high := k.bounds(i)
				k.Logs[i] = min(max(k.Logs[i]+math.Copysign(strides[i], slope), low), high)
			}
		}
	}
	return nil
}

// posterior returns the logarithm of the kernel's posterior density, up to a constant, and its
// gradient. If reweigh is set, it then updates the excess of the cases.
func (k Kernel) posterior(cases []Case, reweigh bool) (value float64, gradient []float64) {
	n, columns := len(cases), len(cases[0].Y)
	lags := cases[n-1].Row - cases[0].Row + 1
	p, terms := Process{covariance: k.prepare(lags)}, make([]inputTerms, n*(n+1)/2)
	for i, c := range cases {
		p.add(c, terms[i*(i+1)/2:])
	}
	alphas := make([][]float64, columns)
	for j := range alphas {
		alphas[j] = p.posterior.Weights(j)
	}

	// The derivative by an element of the covariance matrix is (ααᵀ − K⁻¹)/2 (eq. 5.9).
	gradient = make([]float64, len(k.Logs))
	inverse, byLag := p.posterior.Factor.Invert(nil).Precision(), make([]float64, lags)
	for i := range cases {
		a := &cases[i]
		for m := range i + 1 {
			precision, product := inverse.At(i, m), 0.0
			for _, alpha := range alphas {
				product += alpha[i] * alpha[m]
			}
			weight := product - float64(columns)*precision
			if m == i {
				weight /= 2
				gradient[noise] += weight * p.p[noise]
				gradient[stated] += weight * p.p[stated] * a.Variance
			}
			if m == i && reweigh { // by the error of a forecast from all other cases (eq. 5.12)
				square := product / float64(columns) / (precision * precision)
				a.Excess = max(square/(outlierDistance*outlierDistance)-max(1/precision-a.Excess, 0), 0)
			}
			byLag[a.Row-cases[m].Row] += weight
			p.differentiate(gradient, weight, a.X, cases[m].X, terms[i*(i+1)/2+m])
		}
	}
	for lag, weight := range byLag {
		p.inTime(lag, weight, gradient)
	}
	return k.addPrior(gradient) - p.posterior.Deviance()/2, gradient
}

// differentiate adds the derivatives of the trend and of the terms in the inputs, times a weight.
func (c covariance) differentiate(gradient []float64, weight float64, a, b []float64, t inputTerms) {
	gradient[linear] += weight * t.linear
	gradient[smooth] += weight * t.smooth
	gradient[rough] += weight * t.rough
	gradient[trend] += weight * c.p[trend] * a[len(a)-1] * b[len(a)-1]
	byProduct, bySquare := weight*c.p[linear], -weight*t.smooth/2
	if t.distance > 0 {
		bySquare -= weight * t.rough / (2 * t.distance)
	}
	for i, w := range c.p[firstWeight:] {
		gradient[firstWeight+i] += w * (byProduct*a[i]*b[i] + bySquare*(a[i]-b[i])*(a[i]-b[i]))
	}
}

// addPrior returns the logarithm of the prior density, and adds its gradient.
func (k Kernel) addPrior(gradient []float64) (value float64) {
	for i, p := range priors {
		z := (k.Logs[i] - p.mean) / p.deviation
		value -= z * z / 2
		gradient[i] -= z / p.deviation
	}
	for i := firstWeight; i < len(k.Logs); i++ {
		w := math.Exp(k.Logs[i])
		value -= sparsity * math.Log1p(w/slight)
		gradient[i] -= sparsity * w / (w + slight)
	}
	return value
}
