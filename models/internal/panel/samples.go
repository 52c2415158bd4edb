package panel

import (
	"math"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/internal/random"
)

const (
	// leastRows is the history of the earliest origin. Two values give a window its scale.
	leastRows = 2
	// heldWindows is the number of validation windows that is aimed at, and the most that are scored.
	heldWindows = 1024
	// shortShare of the windows are cut short, so that a network that learns long series can forecast a new one.
	shortShare = 0.05
	// leastScale, as a share of the naive error, keeps a series that repeats almost exactly from outweighing all others.
	leastScale = 0.1
)

// A member is a series that has something to learn from.
type member struct {
	Series
	// scale is the error of the seasonal naive forecast. Losses are divided by it, so that
	// every series counts alike.
	scale float64
	// cut is the first row that is held out for validation.
	cut int
}

// A dataset cuts samples from a panel as they are needed.
type dataset struct {
	layout         Layout
	members        []member
	rows, heldRows int // of all members
	encoders       sync.Pool
}

// newDataset holds out the newest rows of each series: a horizon, or more if there are too few
// series to give enough windows, but at most the share holdout.
func newDataset(series []Series, layout Layout, holdout float64) *dataset {
	d := &dataset{layout: layout}
	d.encoders.New = func() any { return newEncoder(layout) }
	wanted := layout.Horizon + heldWindows/len(series)
	for _, s := range series {
		scale := naiveError(s.Values, 1)
		if seasonal := naiveError(s.Values, layout.recent()); seasonal > 0 {
			scale = max(seasonal, leastScale*scale)
		}
		if scale > 0 && len(s.Values) > leastRows {
			held := min(wanted, int(holdout*float64(len(s.Values))))
			d.rows += len(s.Values)
			held = min(held, len(s.Values)-leastRows-1)
			d.heldRows += held
			d.members = append(d.members, member{s, scale, len(s.Values) - held})
		}
	}
	return d
}

// naiveError returns the mean absolute difference between a value and the last known one
// that is at least lag rows older. It is NaN if there is no such pair.
func naiveError(values []float64, lag int) float64 {
	var sum, count float64
	before := math.NaN()
	for t := lag; t < len(values); t++ {
		if !math.IsNaN(values[t-lag]) {
			before = values[t-lag]
		}
		if miss := math.Abs(values[t] - before); !math.IsNaN(miss) {
			sum += miss
			count++
		}
	}
	return sum / count
}

// heldHorizons returns how many forecasts fit into the held-out rows without overlapping, and at least 1.
func (d *dataset) heldHorizons() float64 {
	return max(float64(d.heldRows)/float64(d.layout.Horizon), 1)
}

// A window is the sample of a member at an origin. Its history begins at the row first, and its targets end before the row end.
type window struct {
	*member
	first, origin, end int
}

// windows implements nn.Samples.
type windows struct {
	*dataset
	list []window
}

func (w windows) Len() int { return len(w.list) }

func (w windows) Load(i int, x, y []float32) {
	e := w.encoders.Get().(*encoder)
	defer w.encoders.Put(e)
	w.list[i].load(e, x, y)
}

// load fills x, and y with the scaled targets and the sample's weight.
func (w window) load(e *encoder, x, y []float32) {
	s := Series{Values: w.Values[w.first:], Inputs: w.Inputs[min(w.first, len(w.Inputs)):]}
	scale := e.encode(x, s, w.origin-w.first)
	for h := range e.Horizon {
		y[h] = float32(math.NaN())
		if t := w.origin + h; t < w.end && scale.spread > 0 {
			y[h] = float32((w.Values[t] - scale.center) / scale.spread)
		}
	}
	y[e.Horizon] = float32(scale.spread / w.scale)
}

// draw fills a batch, which depends on the seed alone. Every series is as likely as another.
// Every row can be an origin, and half of the origins lie in the newest quarter.
func (d *dataset) draw(batch []window, seed uint64, withHeld bool) {
	rng := random.New(seed, "windows")
	for i := range batch {
		m := &d.members[rng.IntN(len(d.members))]
		end := m.cut
		if withHeld {
			end = len(m.Values)
		}
		u := rng.Float64()
		w := window{m, 0, end - 1 - int(u*u*float64(end-leastRows)), end}
		if rng.Float64() < shortShare {
			u = rng.Float64()
			w.first = w.origin - leastRows - int(u*u*float64(min(w.origin, d.layout.Window)-leastRows))
		}
		batch[i] = w
	}
}

// held returns the validation windows, whose targets are all held out. If there are too
// many, it draws among them.
func (d *dataset) held(seed uint64) windows {
	var list []window
	rng, count := random.New(seed, "held"), 0
	for i := range d.members {
		m := &d.members[i]
		// Later origins would test only the first steps.
		last := max(len(m.Values)-d.layout.Horizon, m.cut)
		for origin := m.cut; origin <= last && origin < len(m.Values); origin++ {
			count++
			if w := (window{m, 0, origin, len(m.Values)}); len(list) < heldWindows {
				list = append(list, w)
			} else if k := rng.IntN(count); k < heldWindows {
				list[k] = w
			}
		}
	}
	return windows{d, slices.Clip(list)}
}
