package combine

import (
	"math"

	"github.com/foretrack/foretrack/models/internal/core"
)

const (
	// surprise is the error, in half widths of the interval, from which a value may be a fault. At a
	// coverage of 0.9 that is four standard deviations.
	surprise = 2.4
	// costlyWeight is the least weight of a costly member while the work is spread. To drop a weight
	// w raises the squared error by w² times the member's squared distance from the mixture.
	costlyWeight = 0.15
)

// Suspects marks the columns whose newest value is far from what the last trial expected. It returns
// nil unless the work is spread.
func (m *Mixture) Suspects(raw core.History) []bool {
	if m.fits == nil || !(core.Traits{SpreadFrom: m.SpreadFrom}).Spreads(raw) {
		return nil
	}
	suspects := make([]bool, raw.Dim())
	for j, fit := range m.fits {
		_, score := m.record.Last(raw, j)
		suspects[j] = score > surprise*math.Exp(fit[0].LogFactor)
	}
	return suspects
}

// Misses returns the distance of each column's last row from the newest forecast of it.
func (m *Mixture) Misses(past core.History) []float64 {
	misses := make([]float64, past.Dim())
	for j := range misses {
		misses[j], _ = m.record.Last(past, j)
	}
	return misses
}

// fitDue reports whether the weights need a new fit after some rows. While the work is spread, they
// get it in their turn, or at once if a third of the columns were surprising.
func (m *Mixture) fitDue(past core.History, added int) bool {
	if !m.spread || m.Rebuild >= core.WeightTurn {
		return past.Count%m.Rebuild < added
	}
	surprised := 0
	for _, is := range past.Suspect {
		if is {
			surprised++
		}
	}
	return 3*surprised >= past.Dim() || past.Count%core.WeightTurn == 0
}

// spared reports whether a member's work is spread.
func (m *Mixture) spared(i int) bool { return m.spread && !m.Members[i].Tireless }

// unused marks the columns in which a member has no weight.
func (m *Mixture) unused(i int) []bool {
	unused := make([]bool, len(m.fits))
	for j, fit := range m.fits {
		unused[j] = !fit.Uses(i)
	}
	return unused
}

// lesson returns the history that a member learns some rows from. A network without weight trains only
// now and then, and at the end of a batch.
func (m *Mixture) lesson(past core.History, i, added int) core.History {
	if m.Members[i].blind {
		past.Inputs = core.Inputs{}
	}
	if m.SpreadFrom > 0 {
		past.Spread = m.spared(i)
	}
	if m.spared(i) {
		past.Unused = m.unused(i)
	}
	if !m.sole {
		due := past.Count < m.RestFrom || past.Count%m.Suspend < added || !past.Single && !past.Replaying
		past.Resting = !due && m.fits != nil && !m.uses(i)
	}
	return past
}

// question returns the history that a member forecasts from. While the work is spread, a costly
// one skips the columns in which it has no weight, except in its turn, so that it can win weight back.
func (m *Mixture) question(past core.History, i int) core.History {
	if m.Members[i].blind {
		past.Inputs = core.Inputs{}
	}
	if m.SpreadFrom > 0 {
		past.Turns = core.Turns{Spread: m.spared(i)}
	}
	if m.spared(i) && m.Members[i].Kind.Costly && !past.Turn(i, core.IdleTurn) {
		past.Skipped = m.unused(i)
	}
	return past
}
