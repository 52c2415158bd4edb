package auto

import (
	"cmp"
	"math"

	"github.com/foretrack/foretrack/dynopt/internal/trust"
)

// Gains are measured in stakes: what a period typically improves on its first value. Lengths are
// in rounds of dimensions + 1 evaluations, the cost of a gradient. The constants were chosen on 25
// pairs of a benchmark and a budget, from 16 to 5,000 evaluations, with seeds 1 to 6.
const (
	// optimism is the gain that an untried challenger is hoped to bring within its patience.
	optimism = 3
	// A challenger's hope falls as it spends evaluations, and grows by this factor in a period without a turn.
	regrowth = 1.1
	// leastHope, for each evaluation, keeps a challenger from being ruled out for good.
	leastHope = 1e-8
	// fading is the weight of a period's results in the next period.
	fading = 0.85
	// slight is the gain that the model is taken to have left, beyond its own estimate.
	slight = 0.1
	// A bid falls by the factor e with every shareRounds that its challenger gets in a period.
	shareRounds = 6
	// The model keeps this share at the end of a period, but at most reserveRounds.
	reserveShare, reserveRounds = 0.25, 8
	// After longRounds the model has had its chance, however long the period is.
	longRounds = 40
)

// An account holds what a challenger has achieved.
type account struct {
	challenger
	gained, spent float64 // fading sums of its gains and its evaluations
	hope          float64 // the gain that it may yet show within its patience
	wins          float64 // the fading number of its turns with a gain
	rounds        float64 // that it has had in this period
}

// rate returns the recent gain for an evaluation.
func (a account) rate() float64 { return a.gained / (a.spent + float64(a.needs().least)) }

// bid returns the gain that an evaluation may bring. It falls with what the challenger has had of
// this period, so that one lucky win does not shut the others out.
func (a account) bid() float64 {
	return (a.rate() + a.hope/float64(a.needs().patience)) * math.Exp(-a.rounds/shareRounds)
}

// A turn is a challenger's search, and then the model's descent from its result.
type turn struct {
	owner      *account // nil while the model works for itself
	searching  bool
	begin, end int     // in evaluations of the period; the end is that of the search
	toBeat     float64 // the value that the model would have reached by itself
}

func (o *Optimizer) round() int { return o.base.Box.Dim() + 1 }

// drop returns how much the period has improved on its first value, if both are ordinary values.
func (o *Optimizer) drop() float64 {
	if drop := o.first - o.standard(); drop > 0 && drop < 1e100 {
		return drop
	}
	return 0
}

// unit returns the stake, or in the first period what stands in for it.
func (o *Optimizer) unit() float64 { return cmp.Or(o.stake, o.drop(), 1e-100) }

// remaining returns what the model can be believed to gain yet. A wrong curvature inflates its own estimate.
func (o *Optimizer) remaining() float64 {
	remaining := o.local.Remaining()
	if remaining < math.Inf(1) && o.stake > 0 {
		remaining = min(remaining, o.stake*max(slight, 2*math.Pow(o.local.Reliability(), 2)))
	}
	return remaining + o.local.Restoration()
}

// spare returns the evaluations that the challengers may have.
func (o *Optimizer) spare() int {
	if o.budget.Left() == trust.Unlimited {
		return max(longRounds*o.round(), o.budget.Spent/2)
	}
	return o.budget.Left() - min(int(reserveShare*float64(o.budget.Total)), reserveRounds*o.round())
}

// choose returns the highest bidder among the challengers that promise more for an evaluation than the model, or nil.
func (o *Optimizer) choose() (next *account) {
	if a := o.turn.owner; a != nil && o.local.Worked() < a.needs().descent && o.local.Remaining() > 0 {
		return nil
	}
	// A descent that has long been under way is a slow one.
	rounds := 1 + float64(o.local.Worked())/float64(o.round())
	promise := o.remaining() / o.unit() / float64(o.round()) / (rounds * rounds)
	for i := range o.accounts {
		a := &o.accounts[i]
		least, offer := a.needs().least, a.rate()
		if o.local.Noise() > 0 || o.local.Constrained() {
			least *= 2 // The model has to confirm its result, or make it feasible.
		}
		if a.needs().urgent || o.isLate(least) {
			offer = max(offer, a.bid()/2) // Hope counts less than a measured gain.
		}
		if least <= o.spare() && offer >= promise && (next == nil || a.bid() > next.bid()) {
			next = a
		}
	}
	return next
}

// isLate reports whether hope alone may win a turn of some evaluations. They must be those that the model
// would have spent last, unless it is unreliable and the turn would not fit later.
func (o *Optimizer) isLate(turn int) bool {
	if o.budget.Spent+o.round() > min(o.budget.Left(), longRounds*o.round()) {
		return true
	}
	return o.local.Reliability() < 0.5 && o.spare() < turn+o.round()
}

// allocate decides who gets the next evaluations, while no challenger is searching.
func (o *Optimizer) allocate() error {
	if o.choose() == nil {
		if o.spare() <= 0 && o.kept.Value < o.local.Value()-o.remaining()-o.margin() {
			o.settle()
			o.descend(o.kept.X) // The period ends with the refinement of its best point.
		}
		return nil
	}
	o.settle()
	next := o.choose()
	if next == nil {
		return nil
	}
	b := brief{base: &o.base, length: min(o.spare(), next.needs().most), miss: o.local.Miss()}
	b.best, _ = o.Estimate()
	if b.best.X == nil {
		b.best.X = o.base.Uniform(1)[0]
	}
	toBeat := min(o.standard(), o.local.Value()-o.remaining()) - o.margin() - slight*o.stake
	o.turn = turn{owner: next, searching: true, begin: o.budget.Spent, end: o.budget.Spent + b.length, toBeat: toBeat}
	o.found = nothing()
	return next.begin(b)
}

// endSearch lets the model go on from the challenger's best point if that is better, or else from its start if it has one.
func (o *Optimizer) endSearch(start []float64) {
	o.turn.searching = false
	if o.found.Value < min(o.local.Value(), o.kept.Value)-o.margin() {
		start = o.found.X
	}
	if start == nil {
		o.settle()
		return
	}
	o.descend(start)
	if o.local.Noise() == 0 {
		o.keep(o.found)
	}
}

// settle ends a turn, and credits its owner with the gain.
func (o *Optimizer) settle() {
	a, spent := o.turn.owner, float64(o.budget.Spent-o.turn.begin)
	gain := (o.turn.toBeat - o.standard()) / o.unit()
	o.turn = turn{}
	if a == nil {
		return
	}
	if gain > 0 {
		a.gained += min(gain, 1) // The first find of a far better basin says little about later periods.
		a.wins++
	}
	a.spent += spent
	a.hope /= math.Pow(1+spent/float64(a.needs().patience), 2)
	a.rounds += spent / float64(o.round())
}

// review ends a period.
func (o *Optimizer) review() {
	present, _ := o.local.Estimate()
	o.categories.remember(present.X)
	o.settle()
	if drop := o.drop(); drop > 0 {
		// The first period starts from nothing, so the second replaces its drop.
		o.drops++
		weight := min(max(2/float64(o.drops), 0.3), 1)
		o.stake = math.Pow(drop, weight) * math.Pow(o.stake, 1-weight)
	}
	for i := range o.accounts {
		a := &o.accounts[i]
		a.gained, a.spent, a.wins = fading*a.gained, fading*a.spent, fading*a.wins
		if a.rounds == 0 {
			a.hope = min(regrowth*a.hope, optimism)
		}
		a.hope = max(a.hope, leastHope*float64(a.needs().patience), a.needs().hope)
		a.rounds = 0
		a.change()
	}
}

// descend lets the model begin another descent, and keeps the result of the present one.
func (o *Optimizer) descend(x []float64) {
	present, _ := o.local.Estimate()
	o.keep(present)
	o.categories.remember(present.X)
	const share = 0.2 // of a typical miss, within which the optimum is expected
	o.local.Jump(x, share)
}

// margin returns by how much a value must be lower than another for noise not to explain it.
func (o *Optimizer) margin() float64 { return 4 * o.local.Noise() }

// standard returns the best value of the period that can be believed.
func (o *Optimizer) standard() float64 {
	standard := min(o.local.Value(), o.kept.Value)
	if o.local.Noise() == 0 {
		return min(standard, o.found.Value)
	}
	return standard
}
