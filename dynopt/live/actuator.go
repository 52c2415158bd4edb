package live

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// An actuator stands between the methods, which work in the unit box, and the plant. It knows the
// user's units, the smallest and largest move, and by how much the plant misses what is asked for.
type actuator struct {
	domain  dynopt.Domain
	box     dynopt.Bounds
	minMove []float64 // for each variable

	last []float64 // from where the next move counts, in the user's units
	asks []ask     // the newest ones, the oldest first
	bias []float64 // where the plant runs less what is asked for, in the unit box
}

// An ask is an offered point and, once it is known, where the plant ran. Both are in the unit box.
type ask struct {
	time     float64
	x, found []float64
}

const (
	// keptAsks is the number of points from which the bias is estimated.
	keptAsks = 16
	// An unanswered point is taken for lost after awaitedAsks further ones.
	awaitedAsks = 6
)

// completeMinMove checks the smallest moves, and gives each variable its own.
func (c *Config) completeMinMove() error {
	space, given, most := c.Domain.Space, c.MinMove, c.Domain.MaxMove
	if len(given) > 1 && len(given) != len(space) {
		return spec.Errorf("the smallest move has %d numbers, but needs one, or one for each of the %d variables", len(given), len(space))
	}
	c.MinMove = make([]float64, len(space))
	for j, v := range space {
		if v.Lower == v.Upper {
			continue
		}
		if len(given) > 0 {
			c.MinMove[j] = given[min(j, len(given)-1)]
		}
		if least := c.MinMove[j]; !(least >= 0 && least <= (v.Upper-v.Lower)/2) {
			return spec.Errorf("the smallest move of %s is %v, but must be from 0 to half of its range", label(space, j), least)
		}
		if len(most) > 0 && c.MinMove[j] >= most[min(j, len(most)-1)] {
			return spec.Errorf("the smallest move of %s is %v, but must be below the largest", label(space, j), c.MinMove[j])
		}
		if v.Kind == dynopt.Integer {
			c.MinMove[j] = max(math.Ceil(c.MinMove[j]), 1)
		}
	}
	return nil
}

func label(space dynopt.Space, j int) string {
	return cmp.Or(space[j].Name, fmt.Sprint("variable ", j+1))
}

func newActuator(config Config) actuator {
	a := actuator{domain: config.Domain, box: config.Domain.Space.Bounds(), minMove: config.MinMove, last: config.Domain.Start}
	a.bias = make([]float64, a.box.Dim())
	if a.last == nil {
		a.last = a.domain.Space.Decode(between(a.box.Lower, a.box.Upper, 0.5))
	}
	return a
}

// check returns an error unless a reading's point can be put on the search scale.
func (a *actuator) check(x []float64) error {
	space := a.domain.Space
	if len(x) != len(space) {
		return spec.Errorf("the point has %d coordinates, but there are %d variables", len(x), len(space))
	}
	for j, v := range space {
		width := v.Upper - v.Lower
		switch {
		case width == 0:
		case !(x[j] >= v.Lower-width && x[j] <= v.Upper+width):
			return spec.Errorf("%s is %v, which is far from its bounds %v:%v", label(space, j), x[j], v.Lower, v.Upper)
		case v.Kind == dynopt.Logarithmic && x[j] <= 0:
			return spec.Errorf("%s is %v, but must be above 0 on a logarithmic scale", label(space, j), x[j])
		}
	}
	return nil
}

// toUnit maps a point to the unit box. Unlike Space.Encode it takes one that is off the grid or out of bounds.
func (a *actuator) toUnit(x []float64) []float64 {
	unit := make([]float64, 0, a.box.Dim())
	for j, v := range a.domain.Space {
		if v.Lower == v.Upper {
			continue
		}
		value, i := x[j], len(unit)
		if v.Kind == dynopt.Logarithmic {
			value = math.Log(value)
		}
		unit = append(unit, (value-a.box.Lower[i])/a.box.Width(i))
	}
	return unit
}

// encode returns, on the search scale, what to ask for so that the plant runs at a point of the unit box.
func (a *actuator) encode(unit []float64) []float64 {
	x := make([]float64, len(unit))
	for i, u := range unit {
		x[i] = a.box.Lower[i] + (u-a.bias[i])*a.box.Width(i)
	}
	return x
}

// command returns what to ask for, in the user's units, so that the plant comes as near to a point as the moves allow.
func (a *actuator) command(unit []float64) []float64 {
	space := a.domain.Space
	want := space.Decode(a.encode(unit))
	for j, least := range a.minMove {
		if move := want[j] - a.last[j]; math.Abs(move) < least {
			want[j] = a.last[j] + math.Round(move/least)*least
		}
		if want[j] < space[j].Lower || want[j] > space[j].Upper {
			want[j] = a.last[j]
		}
	}
	for len(a.domain.MaxMove) > 0 {
		// The move is shortened. A variable that it would then hardly move stays, and leaves more to the others.
		x := a.domain.Decode(a.encode(floats.AddTo(make([]float64, len(unit)), a.toUnit(want), a.bias)), a.last)
		smallest, share := -1, 1-1e-6
		for j, least := range a.minMove {
			if want[j] == a.last[j] {
				x[j] = a.last[j]
			} else if s := math.Abs(x[j]-a.last[j]) / least; s < share {
				smallest, share = j, s
			}
		}
		if smallest < 0 {
			return x
		}
		want[smallest] = a.last[smallest]
	}
	return want
}

// attain returns the function of a [request]. A probe that is below the smallest move is made in
// full, but so rarely that it costs and teaches the same on average.
func (a *actuator) attain(rng random.Stream) func(x, setPoint []float64) []float64 {
	var least, needed []float64
	for j, v := range a.domain.Space {
		if v.Lower == v.Upper {
			continue
		}
		share := a.minMove[j] / a.box.Width(len(least))
		if v.Kind == dynopt.Logarithmic {
			share /= a.last[j]
		}
		least, needed = append(least, share), append(needed, share*math.Sqrt(rng.Float64()))
	}
	return func(x, setPoint []float64) []float64 {
		x = slices.Clone(x)
		for i, center := range setPoint {
			switch probe := x[i] - center; {
			case math.Abs(probe) < needed[i]:
				x[i] = center
			case math.Abs(probe) < least[i]:
				x[i] = center + math.Copysign(least[i], probe)
			}
		}
		x = a.toUnit(a.command(x))
		floats.Add(x, a.bias)
		return x
	}
}

func (a *actuator) asked(time float64, x []float64) {
	a.last = slices.Clone(x)
	a.asks = append(a.asks[max(len(a.asks)+1-keptAsks, 0):], ask{time: time, x: a.toUnit(x)})
}

// pending returns where the plant is thought to have run without an answer yet.
func (a *actuator) pending() (points [][]float64) {
	for _, q := range a.asks[max(len(a.asks)-awaitedAsks, 0):] {
		if q.found == nil {
			points = append(points, floats.AddTo(make([]float64, len(q.x)), q.x, a.bias))
		}
	}
	return points
}

// read takes a reading as the answer to the point that was in force at its time.
func (a *actuator) read(time float64, x []float64) {
	found, answered := a.toUnit(x), -1
	for i, q := range a.asks {
		if q.time <= time && (answered < 0 || !slices.Equal(a.asks[answered].x, found)) {
			answered = i
		}
	}
	if answered >= 0 {
		a.asks[answered].found = found
		a.estimateBias()
	}
}

// estimateBias takes the mean miss for a bias only where the plant follows the asks. Otherwise,
// as when an operator has taken over, correcting for it would wind up without end.
func (a *actuator) estimateBias() {
	for i := range a.bias {
		var asked, misses []float64
		for _, q := range a.asks {
			if q.found != nil {
				asked, misses = append(asked, q.x[i]), append(misses, q.found[i]-q.x[i])
			}
		}
		a.bias[i] = 0
		if miss, deviation := stat.MeanStdDev(misses, nil); len(misses) > 2 && deviation <= stat.StdDev(asked, nil)/2 {
			a.bias[i] = miss
		}
	}
}
