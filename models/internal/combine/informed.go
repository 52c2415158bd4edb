package combine

import (
	"context"
	"strings"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	blindMember, contextMember = 0, 1
	// informantPrior is the starting weight of a member with inputs, where the one without has 1.
	informantPrior = 0.1
	// A network starts to train after networkRows rows with inputs, if "context" then has most of
	// the weight. That shows an effect which the linear members miss.
	networkRows, nonlinearWeight = 200, 0.7
)

// A Blind mixture leaves the inputs to a second one around it.
type Blind interface {
	Informants() Informants
}

// Informants describes that second mixture.
type Informants struct {
	Plan
	// Specs lists the predictors that are tried with the inputs, besides "context".
	Specs []string
	// Eager starts a network among them at once, and not only for a nonlinear effect.
	Eager bool
}

// informed gives inputs to a [Blind] mixture, which is its first member and never sees them.
// The others use the inputs, and join when the first ones come.
type informed struct {
	Mixture
	others Informants
	env    core.Env
}

// NewInformed wraps a [Blind] mixture so that it takes inputs.
func NewInformed(blind *core.Part, others Informants, e core.Env) core.Method {
	first := Member{Part: blind, Name: blind.Spec.Name, Prior: 1, blind: true}
	return &informed{Mixture{Plan: others.Plan, Members: []Member{first}}, others, e}
}

// mixing reports whether the members that use inputs have joined.
func (m *informed) mixing() bool { return len(m.Members) > 1 }

// Unwrap returns the method of the first member. Its part is of use only beside the others.
func (m *informed) Unwrap() core.Method { return m.Members[blindMember].Method }

func (m *informed) Clone() core.Method { return &informed{m.Copied(), m.others, m.env} }

func (m *informed) Traits() core.Traits {
	t := m.Unwrap().Traits()
	if m.mixing() {
		spreadFrom := t.SpreadFrom
		t = m.Mixture.Traits()
		t.SpreadFrom = spreadFrom
	}
	t.Inputs = true
	return t
}

// join adds the members that use inputs.
func (m *informed) join() error {
	others, err := NewMembers(strings.Join(append([]string{"context"}, m.others.Specs...), "+"), m.env.Outermost())
	for i, other := range others {
		if i > 0 {
			other.Name += " with inputs"
		}
		other.Prior, other.Waiting = informantPrior, other.Kind.Trains && !m.others.Eager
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
	for _, i := range m.active() {
		if r, ok := core.Ability[core.Recaller](m.Members[i].Part); ok {
			return r.Recall(past, n, clamp)
		}
	}
	return nil
}

func (m *informed) Learn(ctx context.Context, past core.History, added int) error {
	if past.Inputs.Dim == 0 {
		return m.Unwrap().Learn(ctx, past, added)
	}
	if !m.mixing() {
		if err := m.join(); err != nil {
			return err
		}
	}
	for i, member := range m.Members {
		if member.Waiting && past.Count-past.Inputs.First >= networkRows && m.weight(contextMember) > nonlinearWeight {
			m.Wake(i)
		}
	}
	return m.Mixture.Learn(ctx, past, added)
}

func (m *informed) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if !m.mixing() {
		return m.Unwrap().Forecast(m.question(past, blindMember), horizon)
	}
	return m.Mixture.Forecast(past, horizon)
}

// Describe lists the members that use inputs after those of the first member, whose weights it scales.
func (m *informed) Describe(v core.View) core.Report {
	r := core.Describe(m.Unwrap(), v)
	if !m.mixing() {
		return r
	}
	for i := range r.Members {
		r.Members[i].Weight *= m.weight(blindMember)
	}
	for i := contextMember; i < len(m.Members); i++ {
		other := m.Members[i]
		r.Members = append(r.Members, core.Share{Name: other.Name, Weight: m.weight(i), Failure: other.Failure})
		v.Member = other.Name
		own := other.Describe(v)
		if other.Active() && m.weight(i) > 0 {
			r.Damping = append(r.Damping, own.Damping...)
		}
		if other.Active() && i == contextMember && m.weight(blindMember) < 0.5 {
			r.Seasons = own.Seasons
		}
	}
	return r
}

// Sync stores the first member under the same names with and without inputs.
func (m *informed) Sync(a *store.Archive, past core.History) {
	m.Unwrap().Sync(a, past)
	a = a.Sub("informed")
	if a.Reading() && a.OK() && (a.Has("mixture.fits") || storedWeights(a)) {
		a.Fail(m.join())
	}
	if !m.mixing() || !a.OK() {
		return
	}
	for i := range m.Members {
		m.syncMember(a, past, i, i != blindMember)
	}
	m.syncRecord(a, past)
}
