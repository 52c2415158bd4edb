// Package combine holds the mixture that runs members through package blend, and the predictors
// that are such a mixture: ensembles, a calibrated predictor, and the mixing of inputs.
package combine

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

const maxMembers = 20

// A Member is one predictor in a mixture.
type Member struct {
	*core.Part
	// Name is its spec as the user wrote it.
	Name string
	// Kind holds its traits as it was built.
	Kind core.Traits
	// Prior is its weight before any error is known, on any scale.
	Prior float64
	// Failure says why it was dropped.
	Failure string
	// Waiting is set while there is no reason to start it.
	Waiting bool
	// Tireless is set if it does its full work at every row, even when that of the others is spread.
	Tireless bool

	blind bool // whether it is kept from the inputs
	woken bool // whether it has just stopped waiting, and has learned nothing yet
}

// Active reports whether the member is neither dropped nor waiting.
func (m Member) Active() bool { return m.Failure == "" && !m.Waiting }

// NewMembers builds the predictors of a list, which are joined by +. They start with equal weights.
func NewMembers(list string, e core.Env) ([]Member, error) {
	names, err := spec.Split(list, '+')
	if err != nil {
		return nil, err
	}
	if len(names) < 1 || len(names) > maxMembers {
		return nil, spec.Errorf("there are %d members, but the limit is 1 to %d", len(names), maxMembers)
	}
	var members []Member
	seed := e.Seed
	for i, name := range names {
		e.Seed = random.Nth(seed, i)
		p, err := e.Inner(name)
		if err != nil {
			return nil, err
		}
		members = append(members, NewMember(p, name))
	}
	return members, nil
}

// NewMember returns a part as a member.
func NewMember(p *core.Part, name string) Member {
	return Member{Part: p, Name: name, Kind: p.Traits(), Prior: 1}
}

// Traits implements [core.Method]. A mixture hands the inputs to its members, which are damped one by one.
func (m *Mixture) Traits() core.Traits {
	t := core.Traits{Needed: math.MaxInt, Kept: m.Replay, Inputs: true, Extent: core.Unbounded}
	for _, member := range m.Members {
		own := member.Traits()
		t.Needed = min(t.Needed, own.Needed)
		if member.Failure == "" {
			t.Kept, t.Seasons = max(t.Kept, own.Kept), t.Seasons || own.Seasons
		}
	}
	if m.fits != nil {
		t.SpreadFrom = m.SpreadFrom
	}
	return t
}

// Copied returns a mixture whose members are clones.
func (m *Mixture) Copied() Mixture {
	c := *m
	c.Members = slices.Clone(m.Members)
	for i, member := range c.Members {
		c.Members[i].Part = member.Copied()
	}
	return c
}

// Describe implements [core.Describer]. It passes on the damping of the members that have weight.
func (m *Mixture) Describe(v core.View) (all core.Report) {
	for i, member := range m.Members {
		all.Members = append(all.Members, core.Share{Name: member.Name, Weight: m.weight(i), Failure: member.Failure})
		if member.Failure != "" {
			all.Notes = append(all.Notes, fmt.Sprintf("the member %s failed and was dropped: %s", member.Name, member.Failure))
			continue
		}
		v.Member = member.Name
		own := member.Describe(v)
		all.Notes = append(all.Notes, own.Notes...)
		if m.weight(i) > 0 {
			all.Damping = append(all.Damping, own.Damping...)
		}
	}
	return all
}

// weight returns a member's mean weight over the columns, at the last step of the trials.
func (m *Mixture) weight(i int) (mean float64) {
	for _, fit := range m.fits {
		mean += fit[1].Weights[i] / float64(len(m.fits))
	}
	return mean
}

// active returns the indices of the members that are neither dropped nor waiting.
func (m *Mixture) active() (indices []int) {
	for i, member := range m.Members {
		if member.Active() {
			indices = append(indices, i)
		}
	}
	return indices
}

// each calls f for the active members, and drops those for which it fails.
func (m *Mixture) each(ctx context.Context, f func(i int) error) error {
	for _, i := range m.active() {
		err := f(i)
		switch {
		case err == nil:
		case ctx.Err() != nil:
			return ctx.Err()
		case m.sole:
			return err
		default:
			m.Members[i].Failure, m.stale = err.Error(), true
		}
	}
	if slices.ContainsFunc(m.Members, Member.Active) {
		return nil
	}
	var failures []string
	for _, member := range m.Members {
		if member.Failure != "" {
			failures = append(failures, member.Failure)
		}
	}
	return fmt.Errorf("every member failed: %s", strings.Join(failures, "; "))
}

// syncMember stores a member, and its state if it has started.
func (m *Mixture) syncMember(a *store.Archive, past core.History, i int, started bool) {
	member := &m.Members[i]
	a = a.Sub(fmt.Sprint("members.", i))
	if a.HasText("waiting") || !a.Reading() { // An ensemble of format 2 lacks it.
		a.Bool("waiting", &member.Waiting)
	}
	a.Text("failure", &member.Failure)
	if member.Active() && started {
		member.Sync(a, past)
	}
}
