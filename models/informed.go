package models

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
	"github.com/foretrack/foretrack/uncertainty"
)

// An informable is a mixture that leaves the inputs to a second one around it.
type informable interface {
	informants() informants
}

// informants describes that second mixture.
type informants struct {
	// specs lists the predictors that are tried with the inputs, besides "context".
	specs []string
	// eager starts a network among them at once, and not only for a nonlinear effect.
	eager bool
	// level is that of the interval that is calibrated.
	level float64
}

// informed gives inputs to an [informable], which is its first member and never sees them.
// The others use the inputs, and join when the first ones come. All are weighed by their recent
// errors, each scored when its row and its inputs are both known.
type informed struct {
	roster
	informants
	options env

	scored int
	losses [][]float64       // by column and member: the fading mean squared error
	scales []conformal.Scale // by column
}

const blindMember, contextMember = 0, 1

// newInformed wraps an [informable] so that it takes inputs.
func newInformed(blind *part, others informants, options env) method {
	return &informed{roster: roster{members: []member{{part: blind, name: blind.spec.Name}}}, informants: others, options: options}
}

// mixing reports whether the members that use inputs have joined.
func (m *informed) mixing() bool { return len(m.members) > 1 }

// unwrap returns the method of the first member. Its part is of use only beside the others.
func (m *informed) unwrap() method { return m.members[blindMember].method }

func (m *informed) traits() traits {
	t := m.unwrap().traits()
	if m.mixing() {
		spreadFrom := t.spreadFrom
		t = m.roster.traits()
		t.spreadFrom = spreadFrom
	}
	t.inputs = true
	return t
}

func (m *informed) clone() method {
	c := shallow(m)
	c.roster = m.copied()
	return c
}

// join adds the members that use inputs.
func (m *informed) join() error {
	others, err := newRoster(strings.Join(append([]string{"context"}, m.specs...), "+"), m.options.outermost())
	for _, other := range others.members {
		other.waiting = other.kind.trains && !m.eager
		m.members = append(m.members, other)
	}
	return err
}

// dampedFrom implements [damper]. With inputs the members are damped one by one.
func (m *informed) dampedFrom() []int {
	if d, ok := ability[damper](m.unwrap()); ok && !m.mixing() {
		return d.dampedFrom()
	}
	return nil
}

// recall implements [recaller].
func (m *informed) recall(past history, n int, clamp func(row []float64)) [][]float64 {
	for _, i := range m.active() {
		if r, ok := ability[recaller](m.members[i].part); ok {
			return r.recall(past, n, clamp)
		}
	}
	return nil
}

// historyOf returns the history that member i sees.
func (m *informed) historyOf(i int, past history) history {
	if i == blindMember {
		past.inputs = inputs{}
	}
	return past
}

// learn goes through the newest rows of a batch in pieces as long as the horizon.
func (m *informed) learn(ctx context.Context, past history, added int) error {
	if past.inputs.dim == 0 {
		return m.unwrap().learn(ctx, past, added)
	}
	if !m.mixing() {
		if err := m.join(); err != nil {
			return err
		}
	}
	if m.losses == nil {
		m.losses = points.New(past.dim(), len(m.members))
		m.scales = slices.Repeat([]conformal.Scale{conformal.New(m.level, 1)}, past.dim())
	}
	horizon := max(m.options.Horizon, 1)
	span := min(added, max(scoredRows, min(3*horizon, 4*scoredRows)), max(len(past.rows)/2, 1))
	piece := max(min(horizon, span/3), 1)
	for left := added; left > 0; {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(left, piece)
		if left > span {
			n = left - span
		}
		before, now := past.before(left), past.before(left-n)
		if left <= span && len(before.rows) > 0 && m.weights != nil {
			m.score(before, now.newest(n))
		}
		left -= n
		now.replaying = left > 0
		woken := m.wake(now)
		err := m.each(ctx, func(i int, member member) error {
			own := m.historyOf(i, now)
			own.resting = !woken && m.weights != nil && m.weight(i) == 0 && now.count%restingRows >= n
			return member.learn(ctx, own, n)
		})
		if err != nil {
			return err
		}
		m.weights = m.weigh()
	}
	return nil
}

// restingRows is the number of rows between the fits of a network that has no weight.
const restingRows = 50

// forecasts returns those of the active members, or of those with weight. Any other, and one
// that fails or has too few rows, has nil.
func (m *informed) forecasts(past history, horizon int, all bool) (forecasts [][]uncertainty.Forecast, err error) {
	forecasts = make([][]uncertainty.Forecast, len(m.members))
	for _, i := range m.active() {
		if !all && i != blindMember && (m.weights == nil || m.weight(i) == 0) {
			continue
		}
		steps, failure := m.members[i].forecast(m.historyOf(i, past), horizon)
		if failure == nil && (i == blindMember || !steps[0].Fallback) {
			forecasts[i] = steps
		}
		if i == blindMember {
			err = failure
		}
	}
	if forecasts[blindMember] == nil && err == nil {
		err = errors.New(m.members[blindMember].failure)
	}
	return forecasts, err
}

func (m *informed) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	if !m.mixing() {
		return m.unwrap().forecast(m.historyOf(blindMember, past), horizon)
	}
	forecasts, err := m.forecasts(past, horizon, false)
	if err != nil {
		return nil, err
	}
	steps := blank(horizon, past.dim())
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

// describe lists the members that use inputs after those of the first member, whose weights it scales.
func (m *informed) describe(v view) report {
	r := describe(m.unwrap(), v)
	if m.weights == nil {
		return r
	}
	for i := range r.members {
		r.members[i].Weight *= m.weight(blindMember)
	}
	for i := contextMember; i < len(m.members); i++ {
		other := m.members[i]
		v.member = other.name + " with inputs"
		own, name := other.describe(v), v.member
		if i == contextMember {
			name = other.name
		}
		r.members = append(r.members, share{name, m.weight(i), other.failure})
		if other.active() && m.weight(i) > 0 {
			r.damping = append(r.damping, own.damping...)
		}
		if other.active() && i == contextMember && m.weight(blindMember) < 0.5 {
			r.seasons = own.seasons
		}
	}
	return r
}

// sync stores the first member under the same names with and without inputs.
func (m *informed) sync(a *store.Archive, past history) {
	m.unwrap().sync(a, past)
	if a.Reading() && a.OK() && a.Has("informed.weights") {
		a.Fail(m.join())
	}
	if m.mixing() && a.OK() {
		m.syncMixture(a.Sub("informed"), past)
	}
}

func (m *informed) syncMixture(a *store.Archive, past history) {
	a.Rows("weights", &m.weights, store.Any, len(m.members))
	for i := range m.members {
		member, a := &m.members[i], a.Sub(fmt.Sprint("members.", i))
		a.Bool("waiting", &member.waiting)
		a.Text("failure", &member.failure)
		if i != blindMember && member.active() && m.weights != nil {
			member.sync(a, past)
		}
	}
	a.Int("scored", &m.scored, past.count)
	a.Rows("losses", &m.losses, len(m.weights), len(m.members))
	a.Require(m.weights == nil || len(m.weights) == past.dim(), "weights")
	if a.Reading() && a.OK() {
		m.scales = slices.Repeat([]conformal.Scale{conformal.New(m.level, 1)}, len(m.weights))
	}
	conformal.Sync(a, "scales", m.scales)
}
