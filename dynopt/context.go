package dynopt

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
)

// SetContext gives what is known about the next period before it begins, such as the weather,
// the demand or the time since the start. Call it before Change. The predictor learns how the optimum
// depends on these numbers, of which there must always be equally many. They hold for later
// periods too, until the next call.
//
// Before the first evaluation is told, the context is also that of the first period.
// A tracker without a predictor ignores it. After an error the tracker is unchanged.
func (t *Tracker) SetContext(context []float64) error {
	if err := t.situation.Check(context); err != nil || t.predictor == nil {
		return err
	}
	if t.inputs == nil {
		return spec.Errorf("this tracker's predictor takes no context: use the default optimizer and predictor")
	}
	if err := t.inputs.SetInputs(slices.Clone(context)); err != nil {
		return fmt.Errorf("the predictor refuses the context: %w", err)
	}
	t.situation.Set(context)
	if t.status.Period == 0 && t.status.Evaluations == 0 && !t.open.Begun() {
		t.situation.Present = t.situation.Next
	}
	return nil
}

// announce gives the predictor the context of the row that it observes or forecasts next.
// That is unknown if it is nil.
func (t *Tracker) announce(context []float64) error {
	if t.inputs == nil || t.situation.Next == nil {
		return nil
	}
	if context == nil {
		context = slices.Repeat([]float64{math.NaN()}, len(t.situation.Next))
	}
	return t.inputs.SetInputs(slices.Clone(context))
}

// recall adds the optima of periods with a similar context to the first batch.
func (t *Tracker) recall(budget int) {
	if t.recaller == nil || t.modeler == nil || t.situation.Next == nil {
		return
	}
	n := t.situation.Wanted(t.status.Period, budget, len(t.points()))
	if n < 1 {
		return
	}
	for _, x := range t.recaller.Recall(n) {
		if len(x) == t.bounds.Dim() && len(t.situation.Recalled) < n {
			t.situation.Recalled = append(t.situation.Recalled, t.bounds.Clamp(slices.Clone(x)))
		}
	}
	t.asked = nil
}
