package classical

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/gp"
	"github.com/foretrack/foretrack/models/internal/season"
	"github.com/foretrack/foretrack/uncertainty"
)

// The first fit needs leastCases rows with inputs, and the search for seasons leastSeasonCases.
const leastCases, leastSeasonCases = 4, 20

// contextual regresses each row on its own inputs and its time. The kernels and the scales are
// fitted whenever the history has grown by a sixth, and the rows in between are only added.
type contextual struct {
	memory, mostKernels int
	options             core.Env

	from, fittedAt int // the rows of the last fit lie between these; both are 0 before it
	inputs         core.InputScaler
	center, spread []float64 // of each column
	kernels        []gp.Kernel
	excess         [][]float64 // by kernel and case of the last fit
	processes      []gp.Process
}

// NewContext builds "context", which fits up to so many kernels to the newest rows.
func NewContext(memory, kernels int, options core.Env) core.Method {
	return &contextual{memory: memory, mostKernels: kernels, options: options}
}

func (c *contextual) Traits() core.Traits {
	t := core.Traits{Needed: leastCases, Kept: c.memory + c.memory/2, Inputs: true}
	if len(c.inputs.Center) > 0 {
		t.Extent = core.Unbounded // New inputs may call for new values, and for any variance.
	}
	return t
}

func (c *contextual) Clone() core.Method { return core.Shallow(c) }

// columnsOf returns the range of columns that share kernel g.
func (c *contextual) columnsOf(g int) (first, end int) {
	dim := len(c.center)
	groups := min(dim, c.mostKernels)
	return g * dim / groups, (g + 1) * dim / groups
}

// ask returns the case of a row for kernel g, without its values.
func (c *contextual) ask(past core.History, g, row int) gp.Case {
	first, end := c.columnsOf(g)
	time := float64(2*row-c.from-c.fittedAt) / float64(c.fittedAt-c.from)
	return gp.Case{Row: row, X: append(c.inputs.Scale(past.Inputs.At(row)), time), Y: make([]float64, end-first)}
}

// cases returns those of the rows in a range that have all their inputs.
func (c *contextual) cases(past core.History, g, from, to int) (cases []gp.Case) {
	first, end := c.columnsOf(g)
	for row := from; row < to; row++ {
		if !past.Inputs.Known(row) {
			continue
		}
		next := c.ask(past, g, row)
		for j := first; j < end; j++ {
			if spread := c.spread[j]; spread > 0 {
				next.Y[j-first] = min(max((past.At(row)[j]-c.center[j])/spread, -core.FarInput), core.FarInput)
				next.Variance += min(past.Inputs.Variance(row, j)/spread/spread, core.FarInput) / float64(end-first)
			}
		}
		cases = append(cases, next)
	}
	return cases
}

// stale reports whether the last fit is too old, or cannot describe the newest row.
func (c *contextual) stale(past core.History) bool {
	if c.fittedAt == 0 || past.Revised || len(c.inputs.Center) != past.Inputs.Dim {
		return true
	}
	for j, v := range past.Last() {
		if c.spread[j] == 0 && v != c.center[j] {
			return true
		}
	}
	return past.Count-c.fittedAt > min(c.fittedAt/6, c.memory/3)
}

func (c *contextual) Learn(ctx context.Context, past core.History, added int) error {
	if c.stale(past) {
		return c.fit(ctx, past.Cut(c.memory))
	}
	c.processes = slices.Clone(c.processes)
	for g, p := range c.processes {
		c.processes[g] = p.With(c.cases(past, g, past.Count-added, past.Count)...)
	}
	return nil
}

func (c *contextual) fit(ctx context.Context, past core.History) error {
	earlier := c.kernels
	groups := min(past.Dim(), c.mostKernels)
	if earlier == nil || len(c.inputs.Center) != past.Inputs.Dim {
		earlier = make([]gp.Kernel, groups)
	}
	*c = contextual{memory: c.memory, mostKernels: c.mostKernels, options: c.options}
	var rows [][]float64
	for row := past.First(); row < past.Count; row++ {
		if past.Inputs.Known(row) {
			rows = append(rows, past.At(row))
		}
	}
	if len(rows) < leastCases {
		return nil
	}
	c.from, c.fittedAt, c.inputs = past.First(), past.Count, core.NewInputScaler(past)
	c.center, c.spread = make([]float64, past.Dim()), make([]float64, past.Dim())
	for j := range c.center {
		c.center[j], c.spread[j] = core.CenterAndSpread(points.Column(rows, j))
	}
	c.kernels, c.excess, c.processes = make([]gp.Kernel, groups), make([][]float64, groups), make([]gp.Process, groups)
	return parallel.For(c.options.Workers, groups, func(_, g int) error { return c.fitKernel(ctx, past, g, earlier[g]) })
}

// fitKernel fits one kernel, and fits it again if the inputs had hidden other seasons.
func (c *contextual) fitKernel(ctx context.Context, past core.History, g int, kernel gp.Kernel) error {
	cases := c.cases(past, g, c.from, c.fittedAt)
	told := len(c.options.Seasons) > 0
	if told {
		kernel.Seasons = slices.DeleteFunc(slices.Clone(c.options.Seasons), func(length int) bool { return length == 1 })
	}
	kernel, err := gp.Fit(ctx, kernel, cases)
	if err != nil {
		return err
	}
	process := gp.New(kernel).With(cases...)
	if !told && len(cases) >= leastSeasonCases {
		found := season.Find(spreadOut(cases, process.Unexplained(0)), c.options.SuggestedSeasons)
		if !slices.Equal(found, kernel.Seasons) {
			kernel, err = gp.Fit(ctx, kernel.WithSeasons(found), cases)
			process = gp.New(kernel).With(cases...)
		}
	}
	c.kernels[g], c.processes[g] = kernel, process
	for _, fitted := range cases {
		c.excess[g] = append(c.excess[g], fitted.Excess)
	}
	return err
}

// spreadOut returns a value for every row from the first case to the last. A row without a case
// repeats the one before it.
func spreadOut(cases []gp.Case, values []float64) (all []float64) {
	for i, c := range cases {
		for len(all) < c.Row-cases[0].Row {
			all = append(all, values[i-1])
		}
		all = append(all, values[i])
	}
	return all
}

// ready reports whether there is a fit to the present inputs.
func (c *contextual) ready(past core.History) bool {
	return c.fittedAt > 0 && len(c.inputs.Center) == past.Inputs.Dim
}

func (c *contextual) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if !c.ready(past) {
		return core.Fallback(past, horizon), nil
	}
	steps := core.Blank(horizon, past.Dim())
	for g, p := range c.processes {
		first, _ := c.columnsOf(g)
		for h, f := range steps {
			means, variances := p.Predict(c.ask(past, g, past.Count+h))
			for k, mean := range means {
				j := first + k
				f.Mean[j] = c.center[j] + c.spread[j]*mean
				f.Variance[j] = min(c.spread[j]*c.spread[j]*variances[k], math.MaxFloat64)
			}
		}
	}
	return steps, nil
}

// Describe reports the season lengths of each column, since inputs can hide a season.
func (c *contextual) Describe(v core.View) (r core.Report) {
	for g := 0; g < len(c.kernels) && c.ready(v.Past); g++ {
		first, end := c.columnsOf(g)
		r.Seasons.Lengths = append(r.Seasons.Lengths, slices.Repeat([][]int{c.kernels[g].Seasons}, end-first)...)
	}
	return r
}

// Sync stores the fit. The factors are large, and are computed again to the same bits.
func (c *contextual) Sync(a *store.Archive, past core.History) {
	a.Int("fitted", &c.fittedAt, past.Count)
	if c.fittedAt == 0 || !a.OK() {
		return
	}
	a.Int("from", &c.from, c.fittedAt-1)
	a.Require(c.from >= past.Cut(c.Traits().Kept).First(), "from")
	c.inputs.Sync(a, past.Inputs.Dim)
	a.Floats("center", &c.center, past.Dim())
	a.Floats("spread", &c.spread, past.Dim())
	if a.Reading() {
		groups := min(past.Dim(), c.mostKernels)
		c.kernels, c.excess, c.processes = make([]gp.Kernel, groups), make([][]float64, groups), make([]gp.Process, groups)
	}
	if !c.ready(past) { // the fit is older than the inputs
		past.Inputs = core.Inputs{}
	}
	for g := 0; g < len(c.kernels) && a.OK(); g++ {
		kernel, a := &c.kernels[g], a.Sub(fmt.Sprint(g))
		cases := c.cases(past, g, c.from, c.fittedAt)
		a.Floats("kernel", &kernel.Logs, gp.Size(len(c.inputs.Center)))
		store.JSON(a, "seasons", &kernel.Seasons)
		a.Floats("excess", &c.excess[g], len(cases))
		a.Require(kernel.Valid(), "kernel")
		if a.Reading() && a.OK() {
			for i, excess := range c.excess[g] {
				cases[i].Excess = excess
			}
			c.processes[g] = gp.New(*kernel).With(append(cases, c.cases(past, g, c.fittedAt, past.Count)...)...)
		}
	}
}
