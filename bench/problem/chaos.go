package problem

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
)

// lorenz has σ = 10, ρ = 28 and β = 8/3, and is shifted into the usual box.
type lorenz struct {
	pathSettings
	Interval float64 `spec:"interval" default:"0.1" range:"0.001..1" help:"time between periods"`
}

func (l lorenz) fill(rows [][]float64, rng random.Stream) error {
	const settling, longest = 10, 0.01 // time before the first row, and of one integration step
	substeps := int(math.Ceil(l.Interval / longest))
	for first := 0; first < l.Dim; first += 3 {
		at := [3]float64{rng.Between(-10, 10), rng.Between(-10, 10), rng.Between(10, 30)}
		for t := -int(settling / l.Interval); t < len(rows); t++ {
			for range substeps {
				at = lorenzStep(at, l.Interval/float64(substeps))
			}
			if t >= 0 {
				copy(rows[t][first:], []float64{at[0] + 50, at[1] + 50, at[2] + 25})
			}
		}
	}
	return nil
}

// lorenzStep is one step of the classical Runge-Kutta method.
func lorenzStep(from [3]float64, dt float64) [3]float64 {
	var slope [3]float64
	to := from
	for stage, reach := range []float64{0, 0.5, 0.5, 1} {
		x, y, z := from[0]+reach*dt*slope[0], from[1]+reach*dt*slope[1], from[2]+reach*dt*slope[2]
		slope = [3]float64{10 * (y - x), x*(28-z) - y, x*y - 8*z/3}
		for i, s := range slope {
			to[i] += dt * s * []float64{1, 2, 2, 1}[stage] / 6
		}
	}
	return to
}

// mackeyGlass is x' = 0.2·x(t−τ)/(1 + x(t−τ)¹⁰) − 0.1·x, times 50.
type mackeyGlass struct {
	pathSettings
	Delay    int `spec:"delay" default:"17" range:"1..100" help:"τ"`
	Interval int `spec:"interval" default:"6" range:"1..100" help:"time between periods"`
}

func (m mackeyGlass) fill(rows [][]float64, rng random.Stream) error {
	const perUnit, settling = 10, 500 // Euler steps in a unit of time, and the time before the first row
	return byColumn(rows, rng, func(_ int, rng random.Stream) func(int) float64 {
		x, now := rng.Between(0.5, 1.3), 0
		earlier := slices.Repeat([]float64{x}, m.Delay*perUnit)
		return func(t int) float64 {
			for ; now < (settling+t*m.Interval)*perUnit; now++ {
				delayed := &earlier[now%len(earlier)]
				x, *delayed = x+(0.2**delayed/(1+math.Pow(*delayed, 10))-0.1*x)/perUnit, x
			}
			return 50 * x
		}
	})
}
