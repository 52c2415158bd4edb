package surrogate

import (
	"cmp"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
)

// MaxPoints is the most evaluations that an [Optimizer] takes. The kernel models
// need memory in proportion to their square.
const MaxPoints = 5000

// A Method says how the base models are combined.
type Method string

// The methods.
const (
	Ensemble Method = "ensemble" // a mixture whose weights follow the data
	Choose   Method = "choose"   // the best single model at each rebuild; none is suspended
	Initial  Method = "initial"  // the mixture of the first step, until one of its models fails
)

// A Base is a regressor with a name to report it by.
type Base struct {
	Name      string
	Regressor Regressor
}

// DefaultModels returns the regressors of this package. Package mlp has one more.
func DefaultModels() []Base {
	return []Base{
		{"kriging-gauss", Kriging{"gauss"}}, {"kriging-exp", Kriging{"exp"}}, {"kriging-spline", Kriging{"spline"}},
		{"polynomial", Polynomial{}}, {"rbf", RBF{}}, {"mars", MARS{}}, {"tree", Tree{}}, {"forest", Forest{}},
	}
}

// Config holds the settings of an [Optimizer]. A zero field takes the default in its tag.
// The thesis runs Choose with a Rebuild of 5.
type Config struct {
	Preset     string  `spec:"preset" default:"default" range:"default|published" help:"published finds the weights as the thesis does"`
	Solver     string  `spec:"solver" default:"exact" published:"es" range:"exact|es" help:"the best weights, or those of a staged (1+1)-ES"`
	Focus      string  `spec:"focus" default:"best" published:"all" range:"best|all" help:"whose errors count most: those of the best points, or all by density alone"`
	Rebuild    int     `spec:"rebuild" default:"1" range:"1..100000" help:"τ: steps between fits of the weights"`
	Suspend    int     `spec:"suspend" default:"10" range:"1..100000" help:"λ: steps between returns of the models without weight"`
	Floor      float64 `spec:"floor" default:"0.02" range:"1e-9..0.5" help:"a smaller weight becomes 0"`
	Folds      int     `spec:"folds" default:"10" range:"2..100" help:"folds of the cross-validation"`
	Neighbours int     `spec:"neighbours" default:"20" range:"1..1000" help:"nearest points that tell how crowded a point is"`
	Timeout    float64 `spec:"timeout" default:"300" range:"0.001..1e6" help:"seconds for one fit or prediction, after which the model is excluded"`

	Method Method // Ensemble by default
	Models []Base // DefaultModels by default. A single one is used as it is.
	// Design is the number of points before the models take over; 0 is five for each
	// dimension. A Latin hypercube supplies those not told before the first Ask.
	Design int
	// Round, unless nil, moves a point in place to the nearest that may be evaluated,
	// such as one with whole numbers.
	Round   func(x []float64)
	Seed    uint64
	Workers int // goroutines for the folds and models; 0 is one per core. Results do not depend on it.
}

func (c *Config) complete(dim int) error {
	if err := spec.Complete(c); err != nil {
		return err
	}
	method, err := spec.Choose("method", string(cmp.Or(c.Method, Ensemble)), []string{string(Ensemble), string(Choose), string(Initial)})
	if err != nil {
		return err
	}
	c.Method, c.Design = Method(method), cmp.Or(c.Design, min(5*dim, MaxPoints/2))
	if c.Design < 1 || c.Design > MaxPoints {
		return spec.Errorf("the design has %d points, but the limit is 1 to %d", c.Design, MaxPoints)
	}
	if len(c.Models) == 0 {
		c.Models = DefaultModels()
	}
	for i, base := range c.Models {
		if base.Regressor == nil {
			return spec.Errorf("the base model %q has no regressor", base.Name)
		}
		if slices.ContainsFunc(c.Models[:i], func(other Base) bool { return other.Name == base.Name }) {
			return spec.Errorf("the base model %q is listed twice", base.Name)
		}
	}
	return nil
}
