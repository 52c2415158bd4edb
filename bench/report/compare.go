package report

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/dmtest"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/ranktest"
)

const significance = 0.05

// The names of the tests.
const wilcoxon, dieboldMariano = "Wilcoxon", "Diebold-Mariano"

// The reasons why a pair is not tested.
const (
	tooFewSeeds  = "fewer than two seeds have a run of both methods"
	noCommonSeed = "no seed has a run of both methods"
	onlyCopies   = "every seed gave the same runs"
	noLosses     = "the methods forecast one series, and their runs were stored without the error of each row. Run the study in a new folder to test them"
	tooFewRows   = "the series is too short for its horizon, or the difference of the errors never varies"
)

// A test compares two methods on one case and measure, in pairs of seeds or of rows.
type test struct {
	c, lower, higher int
	measure          string
	name, obstacle   string // which test was made, or else why none was

	p, adjusted         float64 // before and after Holm's correction over all cases and pairs
	difference, spread  float64 // the higher one's mean minus the lower one's, and its standard error over the seeds
	effect              float64 // the rank-biserial correlation, positive if the lower one tends to be lower
	below, equal, above int     // the pairs, by where the lower one's value lies

	// These are over the seeds, and corrected within the case. Only tests.csv has them.
	mannWhitney, wilcoxon float64
}

func (t test) made() bool { return t.name != "" }

// counts reports whether the test belongs to the family that is corrected. One whose pairs
// are all equal can give no false finding, so it should not weaken the others.
func (t test) counts() bool { return t.made() && t.below+t.above > 0 }

func (t test) significant() bool { return t.adjusted < significance }

// maxTests limits the pairwise tests, whose number grows with the square of the number of methods.
// Above it, each method is tested only against the first.
const maxTests = 200_000

func (s *section) rivals() int {
	if n := len(s.Methods); len(s.Cases)*n*(n-1)/2 > maxTests/len(s.measures) {
		return 1
	}
	return len(s.Methods)
}

// compare tests the pairs of methods that both have the measure.
func (s *section) compare(measure string) (all []test) {
	for c, methods := range s.Runs {
		first, samples, byRows := len(all), make([][]float64, len(methods)), s.isOneSeries(c)
		for m, runs := range methods {
			samples[m] = sample(runs, measure)
		}
		for a := range s.rivals() {
			for b := a + 1; b < len(methods); b++ {
				if samples[a] != nil && samples[b] != nil {
					all = append(all, s.pair(test{c: c, lower: a, higher: b, measure: measure}, samples, byRows))
				}
			}
		}
		correct(all[first:], func(t *test) *float64 { return &t.mannWhitney })
		correct(all[first:], func(t *test) *float64 { return &t.wilcoxon })
	}
	correct(all, func(t *test) *float64 {
		if !t.counts() {
			return new(math.NaN())
		}
		return &t.adjusted
	})
	return all
}

// correct applies Holm's correction to one p-value of each test that has it.
func correct(family []test, field func(*test) *float64) {
	var places []*float64
	var values []float64
	for i := range family {
		if p := field(&family[i]); !math.IsNaN(*p) {
			places, values = append(places, p), append(values, *p)
		}
	}
	for i, p := range ranktest.Holm(values) {
		*places[i] = p
	}
}

// isOneSeries reports whether all runs of a case forecast the same series. Seeds are then
// no sample of series, and only the rows can show that a difference is more than chance.
func (s *section) isOneSeries(c int) bool {
	runs := ended(slices.Concat(s.Runs[c]...))
	return s.Cases[c].Settings["data"] != "" || !slices.ContainsFunc(runs, func(r *study.Result) bool {
		return r.Trace == nil || r.Trace.Series == "" || r.Trace.Series != runs[0].Trace.Series
	})
}

// pair completes a test, whose two methods may still be in the wrong order.
func (s *section) pair(t test, samples [][]float64, byRows bool) test {
	t.p, t.mannWhitney, t.wilcoxon = math.NaN(), math.NaN(), math.NaN()
	first, second := s.Runs[t.c][t.lower], s.Runs[t.c][t.higher]
	firstVaries, secondVaries := s.varies[t.c][t.lower], s.varies[t.c][t.higher]
	var seeds pairs
	for seed, r := range first { // With the same seed, all methods ran on the same problem.
		seeds.add(score(r, t.measure), score(second[seed], t.measure))
	}
	if x, y := samples[t.lower], samples[t.higher]; len(x) > 1 && len(y) > 1 && (firstVaries || secondVaries) {
		_, t.wilcoxon = ranktest.Wilcoxon(seeds.x, seeds.y)
		if firstVaries && secondVaries {
			_, t.mannWhitney = ranktest.MannWhitney(x, y)
		}
	}
	t.difference, t.spread = meanAndError(seeds.differences())
	direction := t.describe(seeds)
	switch {
	case byRows:
		direction = t.overRows(first, second, s.Cases[t.c])
	case len(seeds.x) < 2:
		t.obstacle = tooFewSeeds
	case math.IsNaN(t.wilcoxon):
		t.obstacle = onlyCopies
	default:
		t.name, t.p = wilcoxon, t.wilcoxon
	}
	t.adjusted = t.p
	if direction < 0 || direction == 0 && t.difference < 0 {
		t.lower, t.higher, t.below, t.above = t.higher, t.lower, t.above, t.below
		t.difference, t.effect = 0-t.difference, 0-t.effect // A plain minus would turn 0 into -0.
	}
	return t
}

// overRows makes the Diebold-Mariano test. Its result is positive if the first method has the lower loss.
func (t *test) overRows(first, second []*study.Result, c study.Choice) (direction float64) {
	var differences [][]float64
	var pooled pairs
	stride := 1
	for seed, r := range first {
		rows := lossPairs(r, second[seed], t.measure)
		if rows.x == nil || bySeries(r) != bySeries(second[seed]) || differences != nil && len(rows.x) != len(pooled.x) {
			continue
		}
		if differences == nil {
			pooled, stride = pairs{make([]float64, len(rows.x)), make([]float64, len(rows.x))}, max(r.Trace.Stride, 1)
		}
		floats.Add(pooled.x, rows.x)
		floats.Add(pooled.y, rows.y)
		differences = append(differences, rows.differences())
	}
	if differences == nil {
		t.obstacle = noLosses
		if t.below+t.equal+t.above == 0 {
			t.obstacle = noCommonSeed
		}
		return t.effect
	}
	horizon, _ := strconv.Atoi(c.Settings["horizon"])
	overlap := (max(horizon-1, 0) + stride - 1) / stride // in entries of the trace
	if slices.ContainsFunc(first, bySeries) {
		overlap = 0
	}
	statistic, p := dmtest.Test(differences, overlap+1)
	if math.IsNaN(p) {
		t.obstacle = tooFewRows
		return t.effect
	}
	t.name, t.p, t.spread = dieboldMariano, p, math.NaN()
	t.describe(pooled)
	return statistic
}

// lossPairs returns the losses of two runs in the rows that both were scored on.
func lossPairs(r, other *study.Result, measure string) (rows pairs) {
	x, y := traced(r, measure), traced(other, measure)
	for i := range min(len(x), len(y)) {
		rows.add(x[i], y[i])
	}
	return rows
}

// traced returns a measure of a run over time, or nil.
func traced(r *study.Result, measure string) []float64 {
	if r == nil || r.Trace == nil {
		return nil
	}
	return r.Trace.Values[measure]
}

// describe counts the pairs, and returns their effect size.
func (t *test) describe(p pairs) float64 {
	t.below, t.equal, t.above = 0, 0, 0
	for _, d := range p.differences() {
		switch {
		case d > 0:
			t.below++
		case d < 0:
			t.above++
		default:
			t.equal++
		}
	}
	t.effect = ranktest.RankBiserial(p.y, p.x)
	return t.effect
}

// pairs holds the values of two methods on the same seeds or rows.
type pairs struct{ x, y []float64 }

// add leaves out a pair that lacks a value, and makes a tie of one that differs by rounding.
func (p *pairs) add(x, y float64) {
	if alike(x, y) {
		y = x
	}
	if ranking.Finite(x - y) {
		p.x, p.y = append(p.x, x), append(p.y, y)
	}
}

// differences returns y minus x.
func (p pairs) differences() []float64 { return floats.SubTo(make([]float64, len(p.x)), p.y, p.x) }
