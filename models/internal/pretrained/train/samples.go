package main

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/models/internal/pretrained"
)

// sources holds the kinds of series, each with its share of the samples.
var sources = []struct {
	share float64
	draw  func(dice) task
}{
	{0.33, dice.pathTask},
	{0.37, dice.recordedTask},
	{0.10, dice.demandTask},
	{0.05, dice.skewedTask},
	{0.035, dice.retailTask},
	{0.05, dice.sensorTask},
	{0.045, dice.restingTask},
	{0.02, dice.priceTask},
}

func (d dice) task() task {
	draw := d.Float64()
	for _, source := range sources[1:] {
		draw -= source.share
		if draw < 0 {
			return source.draw(d)
		}
	}
	return sources[0].draw(d)
}

// sample fills x and y with the training sample that a seed stands for.
func sample(seed uint64, x, y []float32) {
	const jitter = 0.01 // keeps the variance of an exact path from collapsing
	d := dice{random.New(seed, "")}
	for {
		t := d.task()
		if t.expected != nil {
			t.expected = t.expected[t.rows:]
		}
		view := pretrained.NewView(t.values[:t.rows], t.periods)
		if !view.Sample(x, y, t.values[t.rows:], t.expected, t.horizons[:]) {
			continue
		}
		var sum float64
		for step := range slices.Chunk(y, pretrained.Outputs) {
			pretrained.Jitter(step, jitter*d.NormFloat64())
		}
		for _, target := range y {
			sum += float64(target)
		}
		if !math.IsNaN(sum) {
			return
		}
	}
}

// A task is a series, cut into the rows that the network sees and those it is asked for.
type task struct {
	values   []float64
	expected []float64 // of each value, given the hidden state of its source; nil if unknown
	rows     int
	periods  []int // what the network is told, which may be wrong
	horizons [pretrained.Queries]int
}

// drawHorizons asks for the next step the given number of times, and spreads the
// other queries up to the longest horizon.
func (d dice) drawHorizons(t *task, next, longest int) {
	longest = min(longest, pretrained.Reach(t.rows))
	for i := range t.horizons {
		t.horizons[i] = 1
		if i >= next {
			share := (float64(i-next) + d.Float64()) / float64(len(t.horizons)-next)
			t.horizons[i] = min(2+int(share*math.Sqrt(math.Sqrt(share))*float64(longest-1)), longest)
		}
	}
}

func (t *task) length() int { return t.rows + t.horizons[len(t.horizons)-1] }

func (d dice) pathTask() task {
	t := task{rows: int(d.logUniform(5, 220)) - 2}
	longest := 5
	if d.chance(0.3) {
		longest = int(d.logUniform(5, 200))
	}
	d.drawHorizons(&t, 4, longest)
	t.values = d.path(t.length())
	if d.chance(0.3) { // many paths keep to one side of zero
		offset := stepSize(t.values) * d.logUniform(3, 1000)
		for i := range t.values {
			t.values[i] += offset
		}
	}
	if d.chance(0.4) {
		t.periods = likeliestPeriod(t.values[:t.rows])
	}
	return t
}

// blankTask returns a task for a recipe, whose values are all zero.
func (d dice) blankTask(r recipe) task {
	t := task{rows: r.rows, periods: r.periods}
	d.drawHorizons(&t, 1, r.horizon)
	t.values = make([]float64, t.length())
	return t
}

func (d dice) recordedTask() task {
	r := d.drawRecipe()
	t := d.blankTask(r)
	t.values = d.recorded(r, t.length())
	if t.rows >= 10 && d.chance(0.07) {
		d.addOddEnd(&t)
	}
	// Seasons that are found are sometimes missed, incomplete or imagined.
	switch draw := d.Float64(); {
	case draw < 0.03:
		t.periods = nil
	case draw < 0.06:
		t.periods = likeliestPeriod(t.values[:t.rows])
	case draw < 0.15 && len(t.periods) > 1:
		t.periods = t.periods[:1]
	}
	return t
}

// likeliestPeriod returns the lag at which the newest values repeat best, if that is
// clearly better than at a shorter lag. It stands in for a search for seasons.
func likeliestPeriod(series []float64) []int {
	const compared, longest = 32, 70
	n := len(series)
	var best []int
	highest, lowest := 0.0, 0.6
	for lag := 1; lag <= min(n/2, longest); lag++ {
		var sum, squares float64
		count := min(n-lag, compared)
		for t := n - count; t < n; t++ {
			change := series[t] - series[t-lag]
			sum += change
			squares += change * change
		}
		variance := (squares - sum*sum/float64(count)) / float64(count)
		highest = max(highest, variance)
		if variance < lowest*highest {
			best, lowest = []int{lag}, 0.8*variance/highest
		}
	}
	return best
}
