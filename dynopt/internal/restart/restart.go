// Package restart decides where an optimizer goes on after a change: at the forecast, at the last
// optimum, or at the best point of a small trial. It also draws the immigrants of a population.
package restart

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/guidance"
	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	rungs = 3
	// The rungs lie between these multiples of the spread and this share of the box.
	lowestRung, highestRung = 10, 1e-3
	// trialShare is the most that a trial may take of a period's evaluations.
	trialShare = 0.25
)

// An Aim is where a restart goes, with a standard deviation. The zero Aim is the last optimum.
type Aim struct{ Center, Spread []float64 }

// A Planner plans the restarts of one tracker.
type Planner struct {
	// Guarded holds forecasts back until they have earned trust, and then tries each against the last optimum.
	Guarded bool
	// Last is the best point of the previous period, or nil.
	Last []float64
	// Trial holds the aims whose values decide on this period's restart, until they are told.
	Trial []Aim

	reinit       string
	lower, upper []float64
	rng          random.Stream
	guard        guard
	miss         float64     // the root mean square error of the previous forecast
	population   [][]float64 // at the previous change
}

// New returns a planner for one of the [Reinits] in a box.
func New(reinit string, lower, upper []float64, rng random.Stream) Planner {
	return Planner{reinit: reinit, lower: lower, upper: upper, rng: rng, miss: 1}
}

func (p *Planner) apart(a, b []float64) float64 { return boxes.Apart(a, b, p.lower, p.upper) }

func (p *Planner) width(j int) float64 { return p.upper[j] - p.lower[j] }

func (p *Planner) clamp(x []float64) []float64 { return boxes.Clamp(x, p.lower, p.upper) }

// Learn ends a period. It takes the optimum that was found, and its forecast or nil.
func (p *Planner) Learn(found, forecast []float64) {
	if forecast != nil {
		p.miss = points.Distance(forecast, found) / math.Sqrt(float64(len(found)))
		p.guard.learn(p.apart(found, p.Last), p.apart(found, forecast))
	}
	p.Last, p.Trial = found, nil
}

// Plan returns the aim for a forecast, unless it sets up a trial. That includes the rival
// forecasts, if there are any. The previous period had spent evaluations.
func (p *Planner) Plan(f uncertainty.Forecast, rivals func() []uncertainty.Forecast, spent int) Aim {
	if f.Mean == nil {
		return Aim{}
	}
	if p.Guarded && !p.guard.allows(p.apart(f.Mean, p.Last), math.Sqrt(p.meanVariance(f.Variance))) {
		return Aim{}
	}
	first := p.aim(f)
	var aims []Aim
	for _, rival := range rivals() {
		aims = append(aims, p.aim(rival))
	}
	if aims == nil {
		aims = []Aim{first}
	}
	if p.Guarded {
		aims = slices.Concat(aims, []Aim{{}}, p.ladder(aims[0]))
	}
	if len(aims) > 1 && (!p.Guarded || float64(len(aims)) <= trialShare*float64(spent)) {
		p.Trial = aims
	}
	return first
}

// meanVariance returns the mean of some variances, in squared widths of the box.
func (p *Planner) meanVariance(variance []float64) float64 {
	var sum float64
	for j, v := range variance {
		sum += v / math.Pow(p.width(j), 2)
	}
	return sum / float64(len(variance))
}

func (p *Planner) aim(f uncertainty.Forecast) Aim {
	spread, shared := make([]float64, len(f.Mean)), guidance.SharedVariance*p.meanVariance(f.Variance)
	for j, variance := range f.Variance {
		switch {
		case p.reinit == pRND:
			variance = 1
		case p.reinit == pDEV:
			variance = p.miss * p.miss
		case p.Guarded:
			variance += shared * math.Pow(p.width(j), 2)
		}
		spread[j] = math.Sqrt(variance)
	}
	return Aim{f.Mean, spread}
}

// ladder returns pairs of opposite points at growing distances from a forecast. When the
// motion changes, a forecast with a standard deviation of 1e-9 can be off by 1. One of
// these points then beats it, and its distance becomes the optimizer's step size.
func (p *Planner) ladder(around Aim) (aims []Aim) {
	dim := len(around.Center)
	low := lowestRung * max(p.apart(around.Spread, make([]float64, dim)), 1e-15)
	for i := 0; i < rungs && low < highestRung; i++ {
		share, direction := low*math.Pow(highestRung/low, float64(i)/(rungs-1)), p.rng.Normals(dim)
		for _, sign := range []float64{1, -1} {
			a := Aim{slices.Clone(around.Center), make([]float64, dim)}
			for j, z := range direction {
				a.Spread[j] = share * p.width(j)
				a.Center[j] += sign * z * a.Spread[j]
			}
			p.clamp(a.Center)
			aims = append(aims, a)
		}
	}
	return aims
}

// Points returns those of the trial, or nil.
func (p *Planner) Points() (trial [][]float64) {
	for _, a := range p.Trial {
		if a.Center == nil {
			a.Center = p.Last
		}
		trial = append(trial, a.Center)
	}
	return trial
}

// Judge ends the trial with the values of its points.
func (p *Planner) Judge(values []float64) {
	if last := slices.IndexFunc(p.Trial, func(a Aim) bool { return a.Center == nil }); last >= 0 {
		p.guard.judge(slices.Min(values[:last]) < values[last])
	}
	p.Trial = nil
}

// Sync stores what the planner has learned.
func (p *Planner) Sync(a *store.Archive) {
	dim, aims := len(p.lower), len(p.Trial)
	a.Stream("random", &p.rng)
	a.Maybe("last", &p.Last, dim)
	a.Float("miss", &p.miss)
	a.Rows("population", &p.population, store.Any, dim)
	a.Float("trust", &p.guard.trust)
	a.Int("bold", &p.guard.bold, store.Any)
	a.Bool("tried", &p.guard.tried)
	a.Int("aims", &aims, 1000)
	if a.Reading() {
		p.Trial = make([]Aim, aims)
	}
	for i := range p.Trial {
		aim := &p.Trial[i]
		a.Maybe(fmt.Sprint("center.", i), &aim.Center, dim)
		a.Maybe(fmt.Sprint("spread.", i), &aim.Spread, dim)
		a.Require(p.Last != nil && len(aim.Center) == len(aim.Spread), "aims")
	}
}
