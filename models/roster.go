package models

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

const maxMembers = 20

// disagreementShare is the part of the variance between the members that a mixture adds to theirs.
const disagreementShare = 0.3

// A roster holds the members of an ensemble or of auto, and their weights.
type roster struct {
	members []member
	weights [][]float64 // [column][member]; nil before the first row
}

type member struct {
	*part
	name    string
	kind    traits // as it was built
	failure string // why it was dropped
	waiting bool   // set for a nonlinear member that auto has not yet had a reason to start
}

func (m member) active() bool { return m.failure == "" && !m.waiting }

func newRoster(list string, options env) (r roster, err error) {
	names, err := spec.Split(list, '+')
	if err != nil {
		return r, err
	}
	if len(names) < 1 || len(names) > maxMembers {
		return r, spec.Errorf("there are %d members, but the limit is 1 to %d", len(names), maxMembers)
	}
	seed := options.Seed
	for i, name := range names {
		options.Seed = random.Nth(seed, i)
		p, err := options.inner(name)
		if err != nil {
			return r, err
		}
		r.members = append(r.members, member{part: p, name: name, kind: p.traits()})
	}
	return r, nil
}

// traits returns those of a mixture, which hands the inputs to its members. They are damped one by one.
func (r *roster) traits() traits {
	t := traits{needed: math.MaxInt, kept: ensembleReplay, inputs: true, extent: unbounded}
	for _, m := range r.members {
		own := m.traits()
		t.needed = min(t.needed, own.needed)
		if m.failure == "" {
			t.kept, t.seasons = max(t.kept, own.kept), t.seasons || own.seasons
		}
	}
	return t
}

// copied returns a roster whose members are clones.
func (r *roster) copied() roster {
	members := slices.Clone(r.members)
	for i, m := range members {
		members[i].part = m.copied()
	}
	return roster{members, r.weights}
}

// describe implements [describer]. It passes on the damping of the members that have weight.
func (r *roster) describe(v view) (all report) {
	for i, m := range r.members {
		all.members = append(all.members, share{m.name, r.weight(i), m.failure})
		if m.failure != "" {
			all.notes = append(all.notes, fmt.Sprintf("the member %s failed and was dropped: %s", m.name, m.failure))
			continue
		}
		v.member = m.name
		own := m.describe(v)
		all.notes = append(all.notes, own.notes...)
		if r.weight(i) > 0 {
			all.damping = append(all.damping, own.damping...)
		}
	}
	return all
}

// active returns the indices of the members that are neither dropped nor waiting.
func (r *roster) active() (indices []int) {
	for i, m := range r.members {
		if m.active() {
			indices = append(indices, i)
		}
	}
	return indices
}

// each calls f for the active members, and drops those for which it fails.
func (r *roster) each(ctx context.Context, f func(i int, m member) error) error {
	for _, i := range r.active() {
		err := f(i, r.members[i])
		if err == nil {
			continue
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r.members[i].failure = err.Error()
	}
	if len(r.active()) > 0 {
		return nil
	}
	var failures []string
	for _, m := range r.members {
		if m.failure != "" {
			failures = append(failures, m.failure)
		}
	}
	return fmt.Errorf("every member failed: %s", strings.Join(failures, "; "))
}

// weight returns a member's mean weight over the columns.
func (r *roster) weight(i int) (mean float64) {
	for _, w := range r.weights {
		mean += w[i] / float64(len(r.weights))
	}
	return mean
}

// stale reports whether the weights are missing, or a dropped member still has weight.
func (r *roster) stale() bool {
	for i, m := range r.members {
		if m.failure != "" && r.weight(i) > 0 {
			return true
		}
	}
	return r.weights == nil
}

func (r *roster) sync(a *store.Archive, past history) {
	for i := range r.members {
		m, a := &r.members[i], a.Sub(fmt.Sprint("members.", i))
		a.Text("failure", &m.failure)
		if m.active() {
			m.sync(a, past)
		}
	}
	a.Rows("weights", &r.weights, past.dim(), len(r.members))
}
