// Package auto is the default optimizer, which needs no setting.
//
// It follows the optimum with the local quadratic model of package quadratic. Three challengers
// look for what that cannot find:
//
//   - a coarse quadratic, which sees the trend under many small basins;
//   - CMA-ES, for objectives that are too rough for a model;
//   - a multi-swarm, which looks for other basins and remembers them.
//
// The next evaluations go to the method that promises most for each. For a challenger
// that is what it has recently gained, and the model refines its result.
package auto

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/cmaes"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/dynopt/internal/trust"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/ranking"
)

// Config holds the settings of an [Optimizer]. The zero value works.
type Config struct {
	// Seed selects the random streams.
	Seed uint64
}

// An Optimizer chooses among methods by their results. Its batches vary in size, and
// many hold one point. It is not safe for concurrent use.
type Optimizer struct {
	base   search.Base
	budget trust.Budget
	seed   uint64

	local      *trust.Search
	categories *categories
	accounts   []account
	turn       turn
	cut        bool    // whether the pending batch is only a part of what its method asked for
	stake      float64 // how much a period typically improves on its first value; 0 is unknown
	drops      int     // the periods behind the stake

	first float64         // the first value of this period
	kept  dynopt.Solution // the best result of its earlier turns
	found dynopt.Solution // the best point of its latest challenger
}

var (
	_ dynopt.Optimizer   = (*Optimizer)(nil)
	_ dynopt.Planner     = (*Optimizer)(nil)
	_ dynopt.Estimator   = (*Optimizer)(nil)
	_ dynopt.Categorizer = (*Optimizer)(nil)
	_ dynopt.Warner      = (*Optimizer)(nil)
	_ dynopt.Modeler     = (*Optimizer)(nil)
)

func nothing() dynopt.Solution { return dynopt.Solution{Value: math.Inf(1)} }

// New starts with the model, from the middle of the box.
func New(bounds dynopt.Bounds, config Config) (*Optimizer, error) {
	base, err := search.New(bounds, &config, config.Seed)
	if err != nil {
		return nil, fmt.Errorf("auto: %w", err)
	}
	o := &Optimizer{base: base, seed: config.Seed, categories: &categories{}, kept: nothing(), found: nothing()}
	if err := o.newMethods(); err != nil {
		return nil, fmt.Errorf("auto: %w", err)
	}
	o.Plan(0)
	return o, nil
}

func (o *Optimizer) newMethods() error {
	box := o.base.Box
	cma, cmaErr := cmaes.New(box, cmaes.Config{Seed: random.Named(o.seed, "cmaes")})
	swarms, swarmErr := multiswarm.NewPeakTrack(box, multiswarm.PeakTrackConfig{Seed: random.Named(o.seed, "swarms")})
	o.categories = &categories{box: box, axes: o.categories.axes}
	o.local, o.accounts = trust.New(box, o.seed, o.categories.axes), nil
	all := []challenger{&trend{box: box}, evolution{cma}, &basins{Optimizer: swarms}}
	if o.categories.axes != nil {
		all = append(all, o.categories)
	}
	for _, c := range all {
		o.accounts = append(o.accounts, account{challenger: c, hope: optimism})
	}
	return errors.Join(cmaErr, swarmErr)
}

// Bounds implements [dynopt.Optimizer].
func (o *Optimizer) Bounds() dynopt.Bounds { return o.base.Bounds() }

// Plan implements [dynopt.Planner]. No batch crosses the end of the budget.
func (o *Optimizer) Plan(evaluations int) {
	o.budget.Plan(evaluations, o.base.Box.Dim())
	if !o.base.Started {
		o.collect()
	}
}

// Unguarded tells [dynopt.New] to pass on every forecast, since the model learns how far to believe them.
func (o *Optimizer) Unguarded() bool { return true }

// Ask implements [dynopt.Optimizer].
func (o *Optimizer) Ask() [][]float64 { return o.base.Ask() }

// wanted returns all the points that the method whose turn it is asks for.
func (o *Optimizer) wanted() [][]float64 {
	if o.turn.searching {
		return o.turn.owner.Ask()
	}
	return o.local.Ask()
}

func (o *Optimizer) collect() {
	wanted := o.wanted()
	o.base.Pending = o.budget.Cut(wanted)
	o.cut = len(o.base.Pending) < len(wanted)
}

// Tell implements [dynopt.Optimizer].
func (o *Optimizer) Tell(values []float64) error {
	results, err := trust.Results(o.base.Pending, values)
	if err != nil {
		return err
	}
	return o.TellResults(results)
}

// TellResults implements [dynopt.Modeler]. The local model also models the constraints, and
// the challengers rank by feasibility first.
func (o *Optimizer) TellResults(results []dynopt.Result) error {
	asked := len(o.base.Pending)
	results, ranks, err := trust.Screen(results, asked, o.base.Box)
	if err != nil {
		return err
	}
	o.base.Started = true
	if o.budget.Spent == 0 {
		o.first = ranks[0]
	}
	o.budget.Spent += len(results)
	var reached outcome
	if o.turn.searching {
		reached, err = o.tellChallenger(results[:asked], ranks[:asked])
	} else {
		o.local.Tell(results[:asked], o.budget.Left())
	}
	if len(results) > asked {
		present, _ := o.local.Estimate()
		if o.local.Consider(results[asked:], ranks[asked:], o.standard()) {
			o.keep(present)
		}
	}
	if o.turn.searching && o.budget.Left() > 0 && (reached.done || o.budget.Spent >= o.turn.end) {
		o.endSearch(reached.start)
	}
	if !o.turn.searching && o.budget.Left() > 0 {
		err = errors.Join(err, o.allocate())
	}
	o.collect()
	return err
}

func (o *Optimizer) keep(s dynopt.Solution) {
	if s.Value < o.kept.Value {
		o.kept = s
	}
}

// SetCategories implements [dynopt.Categorizer]. If all variables are categories, they are searched as integers.
func (o *Optimizer) SetCategories(category []bool) {
	var axes []int
	for j := range min(len(category), o.base.Box.Dim()) {
		if category[j] {
			axes = append(axes, j)
		}
	}
	if len(axes) < o.base.Box.Dim() && !o.base.Started {
		o.categories.axes = axes
		_ = o.newMethods() // It has succeeded with the same box before.
		o.collect()
	}
}

// Warning implements [dynopt.Warner].
func (o *Optimizer) Warning() string { return o.local.Warning() }

// SetIntegers implements [dynopt.Modeler].
func (o *Optimizer) SetIntegers(integer []bool) {
	o.local.SetIntegers(integer)
	o.collect()
}

func (o *Optimizer) tellChallenger(results []dynopt.Result, values []float64) (outcome, error) {
	best := ranking.Best(values)
	if values[best] < o.found.Value {
		o.found = dynopt.Solution{X: results[best].X, Value: values[best]}
	}
	if o.cut {
		return outcome{}, nil // The period is over, or the whole batch is asked for again.
	}
	return o.turn.owner.tell(results, values)
}

// Restart implements [dynopt.Optimizer]. It takes no immigrants.
func (o *Optimizer) Restart(r dynopt.Restart) error {
	r, err := o.base.Accept(r, 0)
	if err != nil || o.budget.Joins() {
		return err
	}
	if r.Last == nil {
		best, _ := o.Estimate()
		r.Last = best.X
	}
	o.review()
	o.budget.Spent, o.kept, o.found = 0, nothing(), nothing()
	o.local.Restart(r, o.budget.Left())
	o.collect()
	return nil
}

// Estimate implements [dynopt.Estimator]. Without noise it is the best point that was told.
func (o *Optimizer) Estimate() (best dynopt.Solution, variance []float64) {
	best, variance = o.local.Estimate()
	if o.kept.Value < best.Value {
		best, variance = o.kept, nil
	}
	// Under noise a challenger's best value is its luckiest, so the model has to confirm it.
	if o.found.Value < best.Value && (o.local.Noise() == 0 || best.X == nil) {
		best, variance = o.found, nil
	}
	best.X = slices.Clone(best.X)
	return best, variance
}

// Method implements [dynopt.Describer]. It names the model, and a challenger that often improves on it.
func (o *Optimizer) Method() string {
	name := "a local quadratic model"
	if o.base.Box.Dim() > trust.MostDense {
		name = "a limited-memory quadratic model"
	}
	if o.local.Noise() > 0 {
		name += " that averages the noise"
	}
	if a := slices.MaxFunc(o.accounts, func(a, b account) int { return cmp.Compare(a.wins, b.wins) }); a.wins > 1.5 {
		return a.describe(name)
	}
	return name
}
