// Package situation keeps what a tracker knows of the context of its periods, and decides
// how many optima of similar periods are worth an evaluation.
package situation

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// A Situation is zero for a tracker without a context.
type Situation struct {
	Present, Next []float64 // Present is nil if the period began before the first context.
	// Recalled holds the points that join this period's first batch, until that is told.
	Recalled [][]float64
	// success is the fading share of the periods in which one of them was that batch's best.
	success float64
}

const (
	// At most recallShare of a period's evaluations, and at most mostRecalled, go to recalled points.
	recallShare, mostRecalled = 0.1, 32
	// fullSuccess is the share of wins at which all of those are used, and where the share starts.
	fullSuccess   = 0.3
	successFading = 0.9
	// recallProbe is the number of periods between two tries, once recalled points have stopped winning.
	recallProbe = 10
)

// Check returns an error unless a context is valid, and as long as the earlier ones.
func (s *Situation) Check(context []float64) error {
	if len(context) < 1 || len(context) > limit.MaxInputs {
		return spec.Errorf("the context has %d values, but the limit is 1 to %d", len(context), limit.MaxInputs)
	}
	if known := len(s.Next); known > 0 && known != len(context) {
		return fmt.Errorf("the context has %d values, but earlier it had %d", len(context), known)
	}
	for i, v := range context {
		if !(math.Abs(v) <= limit.MaxValue) {
			return fmt.Errorf("value %d of the context is %v, but must be a number within ±%g", i+1, v, limit.MaxValue)
		}
	}
	return nil
}

// Set takes the context of the next period.
func (s *Situation) Set(context []float64) {
	if s.Next == nil {
		s.success = fullSuccess
	}
	s.Next = slices.Clone(context)
}

// Wanted returns how many points to recall in a period with a budget, of which the first batch has
// some. The fewer of them win, the fewer are tried.
func (s *Situation) Wanted(period, budget, batch int) int {
	most := min(recallShare*float64(budget), mostRecalled, float64(budget-batch))
	n := int(most * min(s.success/fullSuccess, 1))
	if period%recallProbe == 0 {
		n = max(n, int(most/3))
	}
	return n
}

// Judge takes the ranks of a batch, which ends with the recalled points if there are any.
func (s *Situation) Judge(ranks []float64) {
	if len(s.Recalled) == 0 {
		return
	}
	s.success *= successFading
	if ranking.Best(ranks) >= len(ranks)-len(s.Recalled) {
		s.success += 1 - successFading
	}
	s.Recalled = nil
}

// Sync stores the situation if there is a context.
func (s *Situation) Sync(a *store.Archive, dim int) {
	if a.Reading() {
		*s = Situation{}
	}
	if s.Next == nil && !a.Has("next") {
		return
	}
	a.Floats("next", &s.Next, store.Any)
	a.Maybe("present", &s.Present, len(s.Next))
	a.Rows("recalled", &s.Recalled, store.Any, dim)
	a.Float("success", &s.success)
	a.Require(len(s.Next) > 0 && s.success >= 0 && s.success <= 1, "success")
}
