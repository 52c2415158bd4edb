package auto

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// These constants were chosen on every second series of the M3, M4 and Tourism
// competitions, as docs/predictors.md describes.
const (
	// pooledShare is the mixture's share of its members' variance, on a long series. Their
	// errors partly cancel, and a few large ones inflate each member's own estimate.
	pooledShare = 0.68
	// The members take their models for true. So the variance grows by shortDoubt over
	// the number of rows, and by stepDoubt over that number with each further step.
	shortDoubt, stepDoubt = 23, 2.5
	// outlierDistance is the number of standard deviations at which a weight is halved.
	outlierDistance = 1.5
)

// Forecast returns the mixture, with its standard deviations scaled. The factor goes
// smoothly from that of the nearest step to that of the farthest.
func (a *auto) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := a.mix(past, horizon)
	for h, f := range steps {
		farness := a.farness(h+1, past.Dim())
		for j := range f.Variance {
			near, far := a.gauges[2*j].Log(), a.gauges[2*j+1].Log()
			f.Variance[j] = min(f.Variance[j]*math.Exp(2*(near+farness*(far-near))), math.MaxFloat64)
		}
	}
	return steps, err
}

// farness is 0 at the first step and 1 from the horizon on, and grows with the
// logarithm of the step in between.
func (a *auto) farness(step, dim int) float64 {
	return min(math.Log(float64(step))/math.Log(float64(max(a.checked(dim), 2))), 1)
}

// mix returns the weighted mean of the members' means and of their standard
// deviations, widened by how far the members disagree. A member that fails here is
// left out, and one that was damped loses its weight from that step on.
func (a *auto) mix(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	forecasts := make([][]uncertainty.Forecast, len(a.Members))
	failures := errors.New("no member has a forecast")
	for _, i := range a.Active() {
		var err error
		forecasts[i], err = a.Members[i].Forecast(a.forecasterView(past, i), horizon)
		if err != nil {
			failures = errors.Join(failures, err)
		}
	}
	steps, weights := core.Blank(horizon, past.Dim()), make([]float64, len(a.Members))
	for j, last := range past.Last() {
		trust := firstStepTrust(forecasts, past, j)
		for h, f := range steps {
			if !a.shares(weights, trust, j, h+1) {
				return nil, failures
			}
			discountOutliers(weights, forecasts, j, h, last)
			var move, deviation, disagreement float64
			for i, w := range weights {
				if w > 0 {
					move += w * (forecasts[i][h].Mean[j] - last)
					deviation += w * math.Sqrt(forecasts[i][h].Variance[j])
				}
			}
			for i, w := range weights {
				if w > 0 {
					apart := forecasts[i][h].Mean[j] - last - move
					disagreement += w * apart * apart
				}
			}
			f.Mean[j] = last + move
			doubt := 1 + (shortDoubt+stepDoubt*float64(h))/float64(past.Count)
			f.Variance[j] = min(pooledShare*doubt*deviation*deviation+combine.DisagreementShare*disagreement, math.MaxFloat64)
		}
	}
	return steps, nil
}

// firstStepTrust returns a factor on each member's weight in a column. It is 0 for a
// member without a forecast, and falls from 1 as a member's first step exceeds twice the
// largest step of the history. A recurrence that has fitted a few rows too well does that.
func firstStepTrust(forecasts [][]uncertainty.Forecast, past core.History, column int) []float64 {
	var farthest, largest float64
	for _, steps := range forecasts {
		if steps != nil {
			farthest = max(farthest, math.Abs(steps[0].Mean[column]-past.Last()[column]))
		}
	}
	for t := len(past.Rows) - 1; t > 0 && 2*largest < farthest; t-- { // a larger step would change nothing
		largest = max(largest, math.Abs(past.Rows[t][column]-past.Rows[t-1][column]))
	}
	trust := make([]float64, len(forecasts))
	for i, steps := range forecasts {
		if steps != nil {
			move := math.Abs(steps[0].Mean[column] - past.Last()[column])
			trust[i] = max(math.Pow(min((2*largest+core.Tiny)/(move+core.Tiny), 1), 4), 1e-6)
		}
	}
	return trust
}

// shares fills in the weights of the members for one column and step, counted from 1.
// It reports whether any member has a forecast.
func (a *auto) shares(weights, trust []float64, column, step int) bool {
	var total float64
	farness := a.farness(step, len(a.Weights))
	for i, m := range a.Members {
		weights[i] = trust[i] * ((1-farness)*a.nearWeights[column][i] + farness*a.Weights[column][i])
		if m.Damped != nil && m.Damped[column] > 0 && m.Damped[column] <= step {
			weights[i] *= math.Pow(float64(m.Damped[column])/float64(step+1), 4)
		}
		total += weights[i]
	}
	for i := range weights {
		if total == 0 && trust[i] > 0 { // all members with weight have failed
			weights[i], total = 1, 1
		}
	}
	for i := range weights {
		weights[i] /= total
	}
	return total > 0
}

// discountOutliers lowers the weights of members whose mean is far from the mixture's,
// measured in the members' typical standard deviation. So a member with little weight
// cannot carry the mixture away at a step that no trial has checked.
func discountOutliers(weights []float64, forecasts [][]uncertainty.Forecast, column, step int, last float64) {
	var precision float64
	for i, w := range weights {
		if w > 0 {
			precision += w / math.Sqrt(forecasts[i][step].Variance[column])
		}
	}
	var center float64
	for i, w := range weights {
		if w > 0 {
			f := forecasts[i][step]
			center += w / math.Sqrt(f.Variance[column]) / precision * (f.Mean[column] - last)
		}
	}
	for i, w := range weights {
		if w > 0 {
			apart := min(math.Abs(forecasts[i][step].Mean[column]-last-center)*precision/outlierDistance, 1e50)
			weights[i] = w / (1 + apart*apart)
		}
	}
	floats.Scale(1/floats.Sum(weights), weights)
}
