package report

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/ranking"
)

// A section holds the statistics of one experiment.
type section struct {
	study.Grid
	measures []study.Measure   // the main one first
	varies   [][]bool          // by case and method: whether the seeds gave different runs
	tests    map[string][]test // by measure

	Notes []string // on what could not be tested or drawn
	Parts []part
}

func newSection(g study.Grid) *section {
	s := &section{Grid: g, measures: g.Measures(), tests: map[string][]test{}}
	// The field compares trackers by the offline error, which does not depend on the size of a generation.
	main := "offline_error"
	s.each(func(_, _, _ int, r *study.Result) {
		if bySeries(r) { // The largest series of a panel would decide a measure that has a unit.
			main = "sql"
		}
	})
	if i := slices.IndexFunc(s.measures, func(m study.Measure) bool { return m.Name == main }); i > 0 {
		s.measures = slices.Concat(s.measures[i:i+1], s.measures[:i], s.measures[i+1:])
	}
	s.varies = make([][]bool, len(s.Runs))
	for c, methods := range s.Runs {
		for _, runs := range methods {
			s.varies[c] = append(s.varies[c], vary(runs))
		}
	}
	for _, measure := range s.measures {
		if measure.Sign != 0 {
			s.tests[measure.Name] = s.compare(measure.Name)
		}
	}
	s.annotate()
	s.tabulate()
	return s
}

func bySeries(r *study.Result) bool { return r != nil && r.Trace != nil && r.Trace.BySeries }

// each visits the runs that have ended, including those that failed.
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

// score returns a measure of a run, or its seconds or evaluations. It is NaN if the run has no such figure.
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
		if v := score(r, measure); ranking.Finite(v) {
			values = append(values, v)
		}
	}
	return values
}

// meanAndError returns the mean and its standard error. Each is NaN if there are too few values.
func meanAndError(values []float64) (mean, standardError float64) {
	if len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	mean, spread := stat.MeanStdDev(values, nil)
	return mean, stat.StdErr(spread, float64(len(values)))
}

// ended returns the runs that have scores.
func ended(runs []*study.Result) []*study.Result {
	return slices.DeleteFunc(slices.Clone(runs), func(r *study.Result) bool { return r == nil || r.Failure != "" })
}

// alike reports whether two values differ by rounding at most, or are both undefined.
func alike(v, w float64) bool {
	const tolerance = 1e-12
	return v == w || math.Abs(v-w)/max(math.Abs(v), math.Abs(w)) <= tolerance || math.IsNaN(v) && math.IsNaN(w)
}

// vary reports whether there are two runs that are not copies of each other.
func vary(runs []*study.Result) bool {
	runs = ended(runs)
	return slices.ContainsFunc(runs, func(r *study.Result) bool {
		for name, v := range r.Scores {
			if name != "rcs" && !alike(v, score(runs[0], name)) { // RCS also depends on the rivals.
				return true
			}
		}
		return !slices.EqualFunc(r.Curve, runs[0].Curve, alike)
	})
}

// A summary describes one measure of one method on one case.
type summary struct {
	runs                 int
	mean, standardError  float64
	median, lower, upper float64 // with the quartiles
}

// summarize gives no spread to runs that are copies, since they are one observation.
func (s *section) summarize(c, m int, measure string) summary {
	values := sample(s.Runs[c][m], measure)
	slices.Sort(values)
	all := summary{runs: len(values), median: quantile(values, 0.5), lower: quantile(values, 0.25), upper: quantile(values, 0.75)}
	all.mean, all.standardError = meanAndError(values)
	if all.runs < 2 || !s.varies[c][m] && alike(values[0], values[all.runs-1]) {
		all.standardError, all.lower, all.upper = math.NaN(), math.NaN(), math.NaN()
	}
	return all
}

// quantile interpolates between sorted values as NumPy and R do, which gonum does not.
func quantile(sorted []float64, share float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(share * float64(len(sorted)-1))
	below, above := sorted[int(whole)], sorted[min(int(whole)+1, len(sorted)-1)]
	return below + part*(above-below)
}
