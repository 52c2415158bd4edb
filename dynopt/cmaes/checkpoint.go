package cmaes

import (
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/internal/store"
)

// MarshalBinary stores the state, for a checkpoint.
func (c *CMA) MarshalBinary() ([]byte, error) { return search.Marshal(c, (*CMA).sync) }

// UnmarshalBinary restores the state of an optimizer with the same bounds and settings.
func (c *CMA) UnmarshalBinary(data []byte) error { return search.Unmarshal(c, (*CMA).sync, data) }

func (c *CMA) sync(a *store.Archive) {
	n := len(c.mean)
	c.base.Sync(a, "cmaes", store.Any)
	population := len(c.base.Pending)
	a.Require(population >= leastPopulation && population <= c.fullPopulation(), "pending")
	for name, v := range map[string]*[]float64{"mean": &c.mean, "units": &c.units, "lengths": &c.lengths, "path": &c.path, "step-path": &c.stepPath} {
		a.Floats(name, v, n)
	}
	a.Float("sigma", &c.sigma)
	a.Int("generations", &c.generations, store.Any)
	if c.base.FixedRules {
		c.diagonal, c.probing, c.samples = false, false, nil
		if c.axes == nil {
			c.covariance, c.axes = c.fullCovariance(), identity(n)
		}
	} else {
		a.Int("budget", &c.budget, store.Any)
		a.Bool("diagonal", &c.diagonal)
		a.Bool("probing", &c.probing)
		a.Rows("samples", &c.samples, population, n)
	}
	a.Rows("covariance", &c.covariance, store.Any, n)
	a.Rows("axes", &c.axes, store.Any, n)
	a.Require(len(c.covariance) == 0 || len(c.covariance) == n && !c.diagonal, "covariance")
	a.Require(len(c.axes) == 0 || len(c.axes) == n && len(c.covariance) == n, "axes")
	if a.Reading() && a.OK() {
		c.rates = newRates(n, population, c.diagonal)
	}
}
