package auto

import (
	"fmt"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/store"
)

// MarshalBinary stores the state, for a checkpoint.
func (o *Optimizer) MarshalBinary() ([]byte, error) { return search.Marshal(o, (*Optimizer).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds.
func (o *Optimizer) UnmarshalBinary(data []byte) error {
	return search.Unmarshal(o, func(o *Optimizer, a *store.Archive) {
		a.Fail(o.newMethods()) // The present ones must stay as they are after an error.
		if a.OK() && a.Has("previous") {
			o.migrate(a)
		}
		o.sync(a)
	}, data)
}

// migrate reads a file of format 2, whose schedule kept no accounts. These start anew. A batch
// that a challenger had asked for still counts, and ends its turn.
func (o *Optimizer) migrate(a *store.Archive) {
	const model = 3 // among the methods of that format
	var method int
	a.Int("turn.method", &method, model)
	fresh := *o
	fresh.turn, fresh.cut, fresh.first, fresh.stake, fresh.drops = turn{}, false, 0, 0, 0
	if method != model {
		fresh.turn, fresh.cut = turn{owner: &o.accounts[method], searching: true}, true
	}
	known, stale := false, true
	a.Bool("record.2.started", &known)
	a.Fill(func(defaults *store.Archive) {
		fresh.syncAllocation(defaults)
		defaults.Bool("swarms.known", &known)
		defaults.Bool("swarms.stale", &stale)
	})
}

func (o *Optimizer) sync(a *store.Archive) {
	o.base.Sync(a, "auto", store.Any)
	if !a.OK() {
		return
	}
	o.budget.Sync(a)
	o.local.Sync(a.Sub("local"))
	o.syncAllocation(a)
	syncSolution(a.Sub("kept"), &o.kept, o.base.Box.Dim())
	syncSolution(a.Sub("found"), &o.found, o.base.Box.Dim())
	if a.Reading() && a.OK() && !o.cut {
		wanted := o.wanted()
		a.Require(len(o.base.Pending) <= len(wanted) && len(wanted[0]) == o.base.Box.Dim(), "pending")
	}
}

func (o *Optimizer) syncAllocation(a *store.Archive) {
	owner := 0 // counted from 1
	for i := range o.accounts {
		account, part := &o.accounts[i], a.Sub(fmt.Sprint("account.", i))
		account.sync(a)
		part.Numbers("numbers", &account.gained, &account.spent, &account.hope, &account.wins, &account.rounds)
		if o.turn.owner == account {
			owner = i + 1
		}
	}
	a.Int("owner", &owner, len(o.accounts))
	o.turn.owner = nil
	if owner > 0 {
		o.turn.owner = &o.accounts[owner-1]
	}
	a.Bool("searching", &o.turn.searching)
	a.Require(owner > 0 || !o.turn.searching, "searching")
	a.Int("begin", &o.turn.begin, store.Any)
	a.Int("end", &o.turn.end, store.Any)
	a.Int("drops", &o.drops, store.Any)
	a.Bool("cut", &o.cut)
	a.Numbers("numbers", &o.turn.toBeat, &o.first, &o.stake)
}

func syncSolution(a *store.Archive, s *dynopt.Solution, dim int) {
	a.Maybe("x", &s.X, dim)
	a.Float("value", &s.Value)
	a.Require(s.X != nil || s.Value == nothing().Value, "x")
}
