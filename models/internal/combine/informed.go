package combine

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/conformal"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Blind mixture leaves the inputs to a second one around it.
type Blind interface {
	Informants() Informants
}

// Informants describes that second mixture.
type Informants struct {
	// Specs lists the predictors that are tried with the inputs, besides "context".
	Specs []string
	// Eager starts a network among them at once, and not only for a nonlinear effect.
	Eager bool
	// Level is that of the interval that is calibrated.
	Level float64
}

// informed gives inputs to a [Blind] mixture, which is its first member and never sees them.
// The others use the inputs, and join when the first ones come. All are weighed by their recent
// errors, each scored when its row and its inputs are both known.
type informed struct {
	Roster
	Informants
	options core.Env

	scored int
	losses [][]float64       // by column and member: the fading mean squared error
	scales []conformal.Scale // by column
}

const blindMember, contextMember = 0, 1

// NewInformed wraps a [Blind] mixture so that it takes inputs.
func NewInformed(blind *core.Part, others Informants, options core.Env) core.Method {
	return &informed{Roster: Roster{Members: []Member{{Part: blind, Name: blind.Spec.Name}}}, Informants: others, options: options}
}

// mixing reports whether the members that use inputs have joined.
func (m *informed) mixing() bool { return len(m.Members) > 1 }

// Unwrap returns the method of the first member. Its part is of use only beside the others.
func (m *informed) Unwrap() core.Method { return m.Members[blindMember].Method }

func (m *informed) Traits() core.Traits {
	t := m.Unwrap().Traits()
	if m.mixing() {
		spreadFrom := t.SpreadFrom
		t = m.Roster.Traits()
		t.SpreadFrom = spreadFrom
	}
	t.Inputs = true
	return t
}

func (m *informed) Clone() core.Method {
	c := core.Shallow(m)
	c.Roster = m.Copied()
	return c
}

// join adds the members that use inputs.
func (m *informed) join() error {
	others, err := NewRoster(strings.Join(append([]string{"context"}, m.Specs...), "+"), m.options.Outermost())
	for _, other := range others.Members {
		other.Waiting = other.Kind.Trains && !m.Eager
		m.Members = append(m.Members, other)
	}
	return err
}

// DampedFrom implements [core.Damper]. With inputs the members are damped one by one.
func (m *informed) DampedFrom() []int {
	if d, ok := core.Ability[core.Damper](m.Unwrap()); ok && !m.mixing() {
		return d.DampedFrom()
	}
	return nil
}

// Recall implements [core.Recaller].
func (m *informed) Recall(past core.History, n int, clamp func(row []float64)) [][]float64 {
	for _, i := range m.Active() {
		if r, ok := core.Ability[core.Recaller](m.Members[i].Part); ok {
			return r.Recall(past, n, clamp)
		}
	}
	return nil
}

// historyOf returns the history that member i sees.
func (m *informed) historyOf(i int, past core.History) core.History {
	if i == blindMember {
		past.Inputs = core.Inputs{}
	}
	return past
}

// Learn goes through the newest rows of a batch in pieces as long as the horizon.
func (m *informed) Learn(ctx context.Context, past core.History, added int) error {
	if past.Inputs.Dim == 0 {
		return m.Unwrap().Learn(ctx, past, added)
	}
	if !m.mixing() {
		if err := m.join(); err != nil {
			return err
		}
	}
	if m.losses == nil {
		m.losses = points.New(past.Dim(), len(m.Members))
		m.scales = slices.Repeat([]conformal.Scale{conformal.New(m.Level, 1)}, past.Dim())
	}
	horizon := max(m.options.Horizon, 1)
	span := min(added, max(scoredRows, min(3*horizon, 4*scoredRows)), max(len(past.Rows)/2, 1))
	piece := max(min(horizon, span/3), 1)
	for left := added; left > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(left, piece)
		if left > span {
			n = left - span
		}
		before, now := past.Before(left), past.Before(left-n)
		if left <= span && len(before.Rows) > 0 && m.Weights != nil {
			m.score(before, now.Newest(n))
		}
		left -= n
		now.Replaying = left > 0
		woken := m.wake(now)
		err := m.Each(ctx, func(i int, member Member) error {
			own := m.historyOf(i, now)
			own.Resting = !woken && m.Weights != nil && m.Weight(i) == 0 && now.Count%restingRows >= n
			return member.Learn(ctx, own, n)
		})
		if err != nil {
			return err
		}
		m.Weights = m.weigh()
	}
	return nil
}

// restingRows is the number of rows between the fits of a network that has no weight.
const restingRows = 50

// forecasts returns those of the active members, or of those with weight. Any other, and one
// that fails or has too few rows, has nil.
func (m *informed) forecasts(past core.History, horizon int, all bool) (forecasts [][]uncertainty.Forecast, err error) {
	forecasts = make([][]uncertainty.Forecast, len(m.Members))
	for _, i := range m.Active() {
		if !all && i != blindMember && (m.Weights == nil || m.Weight(i) == 0) {
			continue
		}
		steps, failure := m.Members[i].Forecast(m.historyOf(i, past), horizon)
		if failure == nil && (i == blindMember || !steps[0].Fallback) {
			forecasts[i] = steps
		}
		if i == blindMember {
			err = failure
		}
	}
	if forecasts[blindMember] == nil && err == nil {
		err = errors.New(m.Members[blindMember].Failure)
	}
	return forecasts, err
}

func (m *informed) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if !m.mixing() {
		return m.Unwrap().Forecast(m.historyOf(blindMember, past), horizon)
	}
	forecasts, err := m.forecasts(past, horizon, false)
	if err != nil {
		return nil, err
	}
	steps := core.Blank(horizon, past.Dim())
	for h, f := range steps {
		for j := range f.Mean {
			mean, variance, share := m.mix(forecasts, h, j)
			if share > 0 {
				variance *= math.Pow(m.scales[j].Factor(), 2)
			}
			f.Mean[j], f.Variance[j] = mean, min(variance, math.MaxFloat64)
		}
	}
	return steps, nil
}

// Describe lists the members that use inputs after those of the first member, whose weights it scales.
func (m *informed) Describe(v core.View) core.Report {
	r := core.Describe(m.Unwrap(), v)
	if m.Weights == nil {
		return r
	}
	for i := range r.Members {
		r.Members[i].Weight *= m.Weight(blindMember)
	}
	for i := contextMember; i < len(m.Members); i++ {
		other := m.Members[i]
		v.Member = other.Name + " with inputs"
		own, name := other.Describe(v), v.Member
		if i == contextMember {
			name = other.Name
		}
		r.Members = append(r.Members, core.Share{Name: name, Weight: m.Weight(i), Failure: other.Failure})
		if other.Active() && m.Weight(i) > 0 {
			r.Damping = append(r.Damping, own.Damping...)
		}
		if other.Active() && i == contextMember && m.Weight(blindMember) < 0.5 {
			r.Seasons = own.Seasons
		}
	}
	return r
}

// Sync stores the first member under the same names with and without inputs.
func (m *informed) Sync(a *store.Archive, past core.History) {
	m.Unwrap().Sync(a, past)
	if a.Reading() && a.OK() && a.Has("informed.weights") {
		a.Fail(m.join())
	}
	if m.mixing() && a.OK() {
		m.syncMixture(a.Sub("informed"), past)
	}
}

func (m *informed) syncMixture(a *store.Archive, past core.History) {
	a.Rows("weights", &m.Weights, store.Any, len(m.Members))
	for i := range m.Members {
		member, a := &m.Members[i], a.Sub(fmt.Sprint("members.", i))
		a.Bool("waiting", &member.Waiting)
		a.Text("failure", &member.Failure)
		if i != blindMember && member.Active() && m.Weights != nil {
			member.Sync(a, past)
		}
	}
	a.Int("scored", &m.scored, past.Count)
	a.Rows("losses", &m.losses, len(m.Weights), len(m.Members))
	a.Require(m.Weights == nil || len(m.Weights) == past.Dim(), "weights")
	if a.Reading() && a.OK() {
		m.scales = slices.Repeat([]conformal.Scale{conformal.New(m.Level, 1)}, len(m.Weights))
	}
	conformal.Sync(a, "scales", m.scales)
}
