package trust

import "github.com/foretrack/foretrack/internal/store"

// A Budget counts the evaluations of a period.
type Budget struct {
	Total int // expected in a period; 0 is unknown
	Spent int
	short int // the periods in a row, up to two, that were planned shorter than leastPeriod
}

// leastPeriod has room for a start, a probe and a step.
const leastPeriod = 3

// Plan sets the length of a period. Shorter ones than leastPeriod are joined until they have
// room for two gradients, and the search takes the changes between them for drift.
func (b *Budget) Plan(evaluations, dim int) {
	b.Total, b.short = max(evaluations, 0), min(b.short+1, 2)
	if b.Total == 0 || b.Total >= leastPeriod {
		b.short = 0
	}
	if b.joined() {
		b.Total = 2*dim + 6
	}
}

// joined does not count a single short period, since the next may be a long one.
func (b Budget) joined() bool { return b.short == 2 }

// Joins reports whether the search goes on through a change.
func (b Budget) Joins() bool { return b.joined() && b.Spent < b.Total }

// Left returns the evaluations that remain, which may be 0. It is Unlimited if the
// total is unknown, or if the period has gone on beyond it.
func (b Budget) Left() int {
	if b.Total == 0 || b.Spent > b.Total {
		return Unlimited
	}
	return min(b.Total-b.Spent, Unlimited)
}

// Cut returns the first points of a batch that the budget covers, and at least one.
func (b Budget) Cut(batch [][]float64) [][]float64 {
	if b.joined() {
		return batch[:1]
	}
	return batch[:min(len(batch), max(b.Left(), 1))]
}

// Sync stores the budget.
func (b *Budget) Sync(a *store.Archive) {
	a.Int("budget", &b.Total, store.Any)
	a.Int("spent", &b.Spent, store.Any)
	if a.Reading() {
		a.Fill(func(defaults *store.Archive) { defaults.Int("short", new(int), 0) })
	}
	a.Int("short", &b.short, 2)
}
