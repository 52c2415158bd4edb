// Package quadratic follows a moving minimum with few evaluations, by a trust-region
// method on a local quadratic model.
//
// The model's curvature carries over from one period to the next, and the forecast is
// the prior for the optimum. On a smooth objective about dimensions + 2 evaluations then
// find the optimum again. The method estimates the noise from repeated points, and keeps
// to the bounds. Above 40 dimensions it uses a limited-memory model.
//
// The search is local. Package auto combines it with a search for other basins.
package quadratic

import (
	"fmt"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/dynopt/internal/trust"
	"github.com/foretrack/foretrack/internal/store"
)

// Config holds the settings of an [Optimizer]. The zero value works.
type Config struct {
	// Seed selects the random stream.
	Seed uint64
}

// An Optimizer is the trust-region method. Its batches vary in size, and many hold one
// point. It is not safe for concurrent use.
type Optimizer struct {
	base   search.Base
	local  *trust.Search
	budget trust.Budget
}

var (
	_ dynopt.Optimizer = (*Optimizer)(nil)
	_ dynopt.Planner   = (*Optimizer)(nil)
	_ dynopt.Estimator = (*Optimizer)(nil)
	_ dynopt.Modeler   = (*Optimizer)(nil)
)

// New starts the method from the middle of the box.
func New(bounds dynopt.Bounds, config Config) (*Optimizer, error) {
	base, err := search.New(bounds, &config, config.Seed)
	if err != nil {
		return nil, fmt.Errorf("quadratic: %w", err)
	}
	o := &Optimizer{base: base, local: trust.New(base.Box, config.Seed, nil)}
	o.collect()
	return o, nil
}

func (o *Optimizer) collect() { o.base.Pending = o.budget.Cut(o.local.Ask()) }

// Bounds implements [dynopt.Optimizer].
func (o *Optimizer) Bounds() dynopt.Bounds { return o.base.Bounds() }

// Plan implements [dynopt.Planner]. No batch crosses the end of the budget, and the last
// evaluation is kept for a step.
func (o *Optimizer) Plan(evaluations int) {
	o.budget.Plan(evaluations, o.base.Box.Dim())
	if !o.base.Started {
		o.collect()
	}
}

// Unguarded tells [dynopt.New] to pass on every forecast, since the method learns how far to believe them.
func (o *Optimizer) Unguarded() bool { return true }

// Ask implements [dynopt.Optimizer].
func (o *Optimizer) Ask() [][]float64 { return o.base.Ask() }

// Tell implements [dynopt.Optimizer].
func (o *Optimizer) Tell(values []float64) error {
	results, err := trust.Results(o.base.Pending, values)
	if err != nil {
		return err
	}
	return o.TellResults(results)
}

// TellResults implements [dynopt.Modeler]. Up to 40 dimensions each constraint gets a
// quadratic model, and a region of failures a plane. Above that, steps only back away from them.
func (o *Optimizer) TellResults(results []dynopt.Result) error {
	asked := len(o.base.Pending)
	results, ranks, err := trust.Screen(results, asked, o.base.Box)
	if err != nil {
		return err
	}
	o.base.Started = true
	o.budget.Spent += len(results)
	o.local.Tell(results[:asked], o.budget.Left())
	o.local.Consider(results[asked:], ranks[asked:], o.local.Value())
	o.collect()
	return nil
}

// SetIntegers implements [dynopt.Modeler].
func (o *Optimizer) SetIntegers(integer []bool) {
	o.local.SetIntegers(integer)
	o.collect()
}

// Restart implements [dynopt.Optimizer]. It takes no immigrants.
func (o *Optimizer) Restart(r dynopt.Restart) error {
	r, err := o.base.Accept(r, 0)
	if err != nil || o.budget.Joins() {
		return err
	}
	o.budget.Spent = 0
	o.local.Restart(r, o.budget.Left())
	o.collect()
	return nil
}

// Estimate implements [dynopt.Estimator]. Without noise it is the best point that was told.
func (o *Optimizer) Estimate() (best dynopt.Solution, variance []float64) { return o.local.Estimate() }

// Warning implements [dynopt.Warner].
func (o *Optimizer) Warning() string { return o.local.Warning() }

// MarshalBinary stores the state, for a checkpoint.
func (o *Optimizer) MarshalBinary() ([]byte, error) { return search.Marshal(o, (*Optimizer).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds.
func (o *Optimizer) UnmarshalBinary(data []byte) error {
	return search.Unmarshal(o, (*Optimizer).sync, data)
}

func (o *Optimizer) sync(a *store.Archive) {
	o.base.Sync(a, "quadratic", store.Any)
	o.budget.Sync(a)
	if a.Reading() {
		o.local = trust.New(o.base.Box, 0, nil)
	}
	o.local.Sync(a.Sub("local"))
	a.Require(len(o.base.Pending) <= len(o.local.Ask()), "pending")
}
