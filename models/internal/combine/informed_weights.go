package combine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	// scoredRows is the most rows of a batch that are forecast before they are learned.
	scoredRows = 60
	// lossMemory is the most rows that a loss averages over.
	lossMemory = 100
	// blindLead is the evidence in nats that the forecast without inputs starts with.
	blindLead = 1.5
	// evidencePerRow is the evidence of one row, for each logarithm of a ratio of squared errors.
	evidencePerRow = 0.5
	// leastShare is the weight below which a member is left out. So useless inputs change nothing.
	leastShare = 0.12
	// A network starts to train after networkRows rows, if the Gaussian process then has at most
	// nonlinearShare of the squared error of every linear member.
	networkRows, nonlinearShare = 200, 0.5
)

// score forecasts the rows after a history, and adds the errors to the losses and the calibration.
func (m *informed) score(past core.History, rows [][]float64) {
	forecasts, err := m.forecasts(past, len(rows), true)
	if err != nil || forecasts[contextMember] == nil && m.Members[contextMember].Active() {
		return
	}
	m.losses, m.scales = points.Clone(m.losses), slices.Clone(m.scales)
	for h, row := range rows {
		if !past.Inputs.Known(past.Count + h) {
			continue
		}
		m.scored++
		for j, actual := range row {
			for i, steps := range forecasts {
				if steps == nil { // it counts as no better than the forecast without inputs
					steps = forecasts[blindMember]
				}
				miss := min(math.Abs(steps[h].Mean[j]-actual), 1e150)
				m.losses[j][i] += (miss*miss - m.losses[j][i]) / m.memory()
			}
			mean, variance, share := m.mix(forecasts, h, j)
			if share > 0 {
				factor := m.scales[j].Factor()
				m.scales[j].Add(math.Abs(actual-mean)/math.Sqrt(variance), factor, factor)
			}
		}
	}
}

// memory returns the number of rows that the losses average over. It grows with the history,
// so that the errors of the first rows are soon forgotten.
func (m *informed) memory() float64 { return min(float64(m.scored+2)/3, lossMemory) }

// weigh returns weights that fall with a power of each member's loss. Half of the evidence for a
// column comes from the other columns.
func (m *informed) weigh() [][]float64 {
	dim := len(m.losses)
	weights, pooled := points.New(dim, len(m.Members)), make([]float64, len(m.Members))
	for j, losses := range m.losses {
		for i, loss := range losses {
			weights[j][i] = math.Log(losses[blindMember]+core.Tiny) - math.Log(loss+core.Tiny)
		}
		floats.AddScaled(pooled, 1/float64(dim), weights[j])
	}
	for _, w := range weights {
		for i, member := range m.Members {
			w[i] = evidencePerRow * m.memory() * (w[i] + pooled[i])
			if !member.Active() {
				w[i] = math.Inf(-1)
			}
		}
		if floats.Max(w) < blindLead { // no member has shown that the inputs help
			clear(w)
			w[blindMember] = 1
			continue
		}
		w[blindMember] += blindLead
		least := min(leastShare, floats.Max(core.Softmax(w)))
		for i := range w {
			if w[i] < least {
				w[i] = 0
			}
		}
		floats.Scale(1/floats.Sum(w), w)
	}
	return weights
}

// wake starts a waiting network if the inputs have a nonlinear effect, and reports whether it did.
func (m *informed) wake(past core.History) bool {
	waiting := slices.IndexFunc(m.Members, func(m Member) bool { return m.Waiting })
	if waiting < 0 || past.Count-past.Inputs.First < networkRows || m.scored < scoredRows/2 {
		return false
	}
	for _, i := range m.Active() {
		var ratio float64
		for _, losses := range m.losses {
			ratio += (losses[contextMember] + core.Tiny) / (losses[i] + core.Tiny) / float64(len(m.losses))
		}
		if i != contextMember && ratio > nonlinearShare {
			return false
		}
	}
	m.losses = points.Clone(m.losses)
	m.Members[waiting].Waiting = false
	for _, losses := range m.losses {
		losses[waiting] = losses[contextMember] / nonlinearShare
	}
	return true
}

// mix returns the mixture of one step and column, and the share of the members that use inputs.
func (m *informed) mix(forecasts [][]uncertainty.Forecast, step, column int) (mean, variance, share float64) {
	blind := forecasts[blindMember][step]
	origin := blind.Mean[column]
	var move, square, deviation float64
	for i := 0; i < len(forecasts) && m.Weights != nil; i++ {
		w := m.Weights[column][i]
		if i == blindMember || w == 0 || forecasts[i] == nil {
			continue
		}
		own := forecasts[i][step].Mean[column] - origin
		move, square, share = move+w*own, square+w*own*own, share+w
		deviation += w * math.Sqrt(forecasts[i][step].Variance[column])
	}
	if share == 0 {
		return origin, blind.Variance[column], 0
	}
	deviation += max(1-share, 0) * math.Sqrt(blind.Variance[column])
	return origin + move, deviation*deviation + DisagreementShare*max(square-move*move, 0), share
}
