// Package combine holds the predictors that mix or calibrate others by their earlier errors.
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

// DisagreementShare is the part of the variance between the members that a mixture adds to theirs.
const DisagreementShare = 0.3

// A Roster holds the members of an ensemble or of auto, and their weights.
type Roster struct {
	Members []Member
	Weights [][]float64 // [column][member]; nil before the first row
}

// Member is one predictor of a roster.
type Member struct {
	*core.Part
	Name    string
	Kind    core.Traits // as it was built
	Failure string      // why it was dropped
	Waiting bool        // set for a nonlinear member that auto has not yet had a reason to start
}

// Active reports whether the member learns and forecasts.
func (m Member) Active() bool { return m.Failure == "" && !m.Waiting }

// NewRoster builds the members from their specs, which are joined by +. Each gets a seed of its own.
func NewRoster(list string, options core.Env) (r Roster, err error) {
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
		p, err := options.Inner(name)
		if err != nil {
			return r, err
		}
		r.Members = append(r.Members, Member{Part: p, Name: name, Kind: p.Traits()})
	}
	return r, nil
}

// Traits returns those of a mixture, which hands the inputs to its members. They are damped one by one.
func (r *Roster) Traits() core.Traits {
	t := core.Traits{Needed: math.MaxInt, Kept: EnsembleReplay, Inputs: true, Extent: core.Unbounded}
	for _, m := range r.Members {
		own := m.Traits()
		t.Needed = min(t.Needed, own.Needed)
		if m.Failure == "" {
			t.Kept, t.Seasons = max(t.Kept, own.Kept), t.Seasons || own.Seasons
		}
	}
	return t
}

// Copied returns a roster whose members are clones.
func (r *Roster) Copied() Roster {
	members := slices.Clone(r.Members)
	for i, m := range members {
		members[i].Part = m.Copied()
	}
	return Roster{members, r.Weights}
}

// Describe implements [core.Describer]. It passes on the damping of the members that have weight.
func (r *Roster) Describe(v core.View) (all core.Report) {
	for i, m := range r.Members {
		all.Members = append(all.Members, core.Share{Name: m.Name, Weight: r.Weight(i), Failure: m.Failure})
		if m.Failure != "" {
			all.Notes = append(all.Notes, fmt.Sprintf("the member %s failed and was dropped: %s", m.Name, m.Failure))
			continue
		}
		v.Member = m.Name
		own := m.Describe(v)
		all.Notes = append(all.Notes, own.Notes...)
		if r.Weight(i) > 0 {
			all.Damping = append(all.Damping, own.Damping...)
		}
	}
	return all
}

// Active returns the indices of the members that are neither dropped nor waiting.
func (r *Roster) Active() (indices []int) {
	for i, m := range r.Members {
		if m.Active() {
			indices = append(indices, i)
		}
	}
	return indices
}

// Each calls f for the active members, and drops those for which it fails.
func (r *Roster) Each(ctx context.Context, f func(i int, m Member) error) error {
	for _, i := range r.Active() {
		err := f(i, r.Members[i])
		if err == nil {
			continue
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r.Members[i].Failure = err.Error()
	}
	if len(r.Active()) > 0 {
		return nil
	}
	var failures []string
	for _, m := range r.Members {
		if m.Failure != "" {
			failures = append(failures, m.Failure)
		}
	}
	return fmt.Errorf("every member failed: %s", strings.Join(failures, "; "))
}

// Weight returns a member's mean weight over the columns.
func (r *Roster) Weight(i int) (mean float64) {
	for _, w := range r.Weights {
		mean += w[i] / float64(len(r.Weights))
	}
	return mean
}

// Stale reports whether the weights are missing, or a dropped member still has weight.
func (r *Roster) Stale() bool {
	for i, m := range r.Members {
		if m.Failure != "" && r.Weight(i) > 0 {
			return true
		}
	}
	return r.Weights == nil
}

// Sync stores the active members and the weights.
func (r *Roster) Sync(a *store.Archive, past core.History) {
	for i := range r.Members {
		m, a := &r.Members[i], a.Sub(fmt.Sprint("members.", i))
		a.Text("failure", &m.Failure)
		if m.Active() {
			m.Sync(a, past)
		}
	}
	a.Rows("weights", &r.Weights, past.Dim(), len(r.Members))
}
