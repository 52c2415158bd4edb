package auto

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/store"
)

// mostOptima limits the combinations of categories whose optimum is remembered.
const mostOptima = 256

// categories lets the model descend in the other categories by turns, each time from
// the optimum that it last found there. The model itself never leaves a category.
type categories struct {
	box    dynopt.Bounds
	axes   []int       // the categorical dimensions
	optima [][]float64 // one for each combination, the newest last
	visits int
	start  []float64
}

// needs keeps the hope from falling: the user has said that any category may be the best.
func (c *categories) needs() needs {
	round := c.box.Dim() - len(c.axes) + 1
	return needs{least: round + 2, most: 1, patience: 8 * round, descent: 2*round + 1, hope: optimism, urgent: true}
}

func (c *categories) index(x []float64, j int) int {
	return min(int(x[j]-c.box.Lower[j]), c.count(j)-1)
}

func (c *categories) count(j int) int { return max(int(math.Round(c.box.Width(j))), 1) }

// find returns the index of the optimum in the categories of x, or -1.
func (c *categories) find(x []float64) int {
	return slices.IndexFunc(c.optima, func(known []float64) bool {
		return !slices.ContainsFunc(c.axes, func(j int) bool { return c.index(x, j) != c.index(known, j) })
	})
}

// remember takes the end of a descent, which may be nil.
func (c *categories) remember(x []float64) {
	if x == nil || c.axes == nil {
		return
	}
	if i := c.find(x); i >= 0 {
		c.optima = slices.Delete(c.optima, i, i+1)
	}
	c.optima = append(c.optima[max(len(c.optima)+1-mostOptima, 0):], x)
}

// begin changes one variable of the best point to its next other category. Now and
// then it changes a second one too, in case two are good only together.
func (c *categories) begin(b brief) error {
	c.start = slices.Clone(b.best.X)
	shift := func(j, by int) {
		count := c.count(j)
		c.start[j] = c.box.Lower[j] + 0.5 + float64((c.index(b.best.X, j)+1+by%max(count-1, 1))%count)
	}
	if rng := b.base.Rand; rng.IntN(4) == 0 {
		shift(c.axes[rng.IntN(len(c.axes))], rng.IntN(math.MaxInt32))
	}
	shift(c.axes[c.visits%len(c.axes)], c.visits/len(c.axes))
	c.visits++
	if i := c.find(c.start); i >= 0 {
		c.start = c.optima[i]
	}
	return nil
}

func (c *categories) Ask() [][]float64 { return [][]float64{c.box.Clamp(slices.Clone(c.start))} }

func (c *categories) tell([]dynopt.Result, []float64) (outcome, error) {
	return outcome{done: true, start: c.start}, nil
}

func (*categories) change() {}

func (*categories) describe(model string) string { return model + ", in each category" }

func (c *categories) sync(a *store.Archive) {
	a.Rows("categories.optima", &c.optima, store.Any, c.box.Dim())
	a.Int("categories.visits", &c.visits, store.Any)
	a.Maybe("categories.start", &c.start, c.box.Dim())
}
