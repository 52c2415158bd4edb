package report

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/ranktest"
)

const significance = 0.05

// A section holds the statistics of one experiment.
type section struct {
	study.Grid
	tests  []test
	Tables []grid
}

// A test compares methods a and b on one case and measure. Its p-values are adjusted within those.
type test struct {
	c, a, b               int
	measure               string
	lower                 bool // whether a tends to be
	mannWhitney, wilcoxon float64
}

// each visits the runs that ended, also in failure.
func (s *section) each(visit func(c, m, seed int, r *study.Result)) {
	for c, methods := range s.Runs {
		for m, runs := range methods {
			for seed, r := range runs {
				if r != nil {
					visit(c, m, seed, r)
				}
			}
		}
	}
}

// score also reads the costs of a run. It is NaN where there is none.
func score(r *study.Result, measure string) float64 {
	if r == nil || r.Failure != "" {
		return math.NaN()
	}
	switch v, ok := r.Scores[measure]; {
	case ok:
		return v
	case measure == "seconds":
		return r.Seconds
	case measure == "evaluations" && r.Evaluations > 0:
		return float64(r.Evaluations)
	}
	return math.NaN()
}

func sample(runs []*study.Result, measure string) (values []float64) {
	for _, r := range runs {
		if v := score(r, measure); points.Finite(v) {
			values = append(values, v)
		}
	}
	return values
}

// meanAndError returns NaN for what too few values leave undefined.
func meanAndError(values []float64) (mean, standardError float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	mean, spread := stat.MeanStdDev(values, nil)
	return mean, stat.StdErr(spread, float64(len(values)))
}

// maxTests keeps the square of a great many methods in bounds. Beyond it, each is tested against the first only.
const maxTests = 200_000

func (s *section) rivals() int {
	if n := len(s.Methods); len(s.Cases)*n*(n-1)/2 > maxTests/len(s.Measures()) {
		return 1
	}
	return len(s.Methods)
}

func (s *section) compare() {
	for c := range s.Runs {
		for _, measure := range s.Measures() {
			if measure.Sign != 0 {
				s.tests = append(s.tests, s.family(c, measure.Name)...)
			}
		}
	}
}

func (s *section) family(c int, measure string) (family []test) {
	var independent, paired []float64
	for a, first := range s.Runs[c][:s.rivals()] {
		for b := a + 1; b < len(s.Methods); b++ {
			x, y := sample(first, measure), sample(s.Runs[c][b], measure)
			if len(x) < 2 || len(y) < 2 {
				continue
			}
			u, p := ranktest.MannWhitney(x, y)
			family, independent = append(family, test{c: c, a: a, b: b, measure: measure, lower: 2*u < float64(len(x)*len(y))}), append(independent, p)
			x, y = nil, nil
			for seed, r := range first { // one seed is one problem for all methods
				if v, w := score(r, measure), score(s.Runs[c][b][seed], measure); points.Finite(v - w) {
					x, y = append(x, v), append(y, w)
				}
			}
			_, p = ranktest.Wilcoxon(x, y)
			paired = append(paired, p)
		}
	}
	independent, paired = ranktest.Holm(independent), ranktest.Holm(paired)
	for i := range family {
		family[i].mannWhitney, family[i].wilcoxon = independent[i], paired[i]
	}
	return family
}
