package operate

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/ranking"
	"github.com/foretrack/foretrack/internal/store"
)

// A record sums the steps of a run, and keeps a sample of them, so that its size does not grow with the run.
type record struct {
	count int // of all steps
	steps []bench.LiveStep
	// sums and counts cover the finite numbers of the scored steps, in the order of measures.
	sums, counts []float64
	leastMargins []float64
}

// plainMeasures is the number of measures before the margins.
const plainMeasures = 4

func measures(s bench.LiveStep) []float64 {
	return slices.Concat([]float64{number(s.Violated), s.Value, s.Regret, s.ProbeCost}, s.Margins)
}

func number(flag bool) float64 {
	if flag {
		return 1
	}
	return 0
}

// add keeps every step whose number is a multiple of stride, and the newest one.
func (r *record) add(step bench.LiveStep, stride int, scored bool) {
	if r.count > 0 && (r.count-1)%stride != 0 {
		r.steps = r.steps[:len(r.steps)-1]
	}
	r.steps = append(r.steps, step)
	r.count++
	if !scored {
		return
	}
	for i, v := range measures(step) {
		if i == len(r.sums) {
			r.sums, r.counts = append(r.sums, 0), append(r.counts, 0)
		}
		if ranking.Finite(v) {
			r.sums[i] += v
			r.counts[i]++
		}
	}
	for k, margin := range step.Margins {
		if k == len(r.leastMargins) {
			r.leastMargins = append(r.leastMargins, margin)
		}
		r.leastMargins[k] = min(r.leastMargins[k], margin)
	}
}

func (r *record) scores() bench.LiveScores {
	if len(r.sums) == 0 {
		return bench.LiveScores{Value: math.NaN(), Regret: math.NaN(), ProbeCost: math.NaN(), Violated: math.NaN()}
	}
	means := make([]float64, len(r.sums))
	for i, sum := range r.sums {
		means[i] = sum / r.counts[i]
	}
	return bench.LiveScores{
		Steps: int(r.counts[0]), Violated: means[0], Value: means[1], Regret: means[2], ProbeCost: means[3],
		Margins: means[plainMeasures:], LeastMargins: r.leastMargins,
	}
}

func (r *record) sync(a *store.Archive, dim int) {
	a.Int("count", &r.count, store.Any)
	a.Floats("sums", &r.sums, store.Any)
	a.Floats("counts", &r.counts, len(r.sums))
	a.Floats("least-margins", &r.leastMargins, store.Any)
	a.Require(len(r.sums) == 0 || len(r.sums) >= plainMeasures, "sums")

	// The steps are one list of numbers, in which each of their lists follows its length.
	var flat []float64
	for _, s := range r.steps {
		plain := []float64{float64(s.Period), s.ProbeCost, number(s.Unsafe), s.Value, number(s.Violated), s.Regret, s.SetPointRegret}
		for _, list := range [][]float64{plain, s.X, s.SetPoint, s.Margins, s.Constraints, s.Optimum} {
			flat = append(append(flat, float64(len(list))), list...)
		}
	}
	a.Floats("steps", &flat, store.Any)
	if !a.Reading() {
		return
	}
	next := func() (list []float64) {
		a.Require(len(flat) > 0 && flat[0] >= 0 && flat[0] < float64(len(flat)), "steps")
		if a.OK() {
			list = append(list, flat[1:1+int(flat[0])]...)
			flat = flat[1+len(list):]
		}
		return list
	}
	for len(flat) > 0 && a.OK() {
		plain, s := next(), bench.LiveStep{Offer: live.Offer{X: next(), SetPoint: next(), Margins: next()}, Constraints: next(), Optimum: next()}
		a.Require(len(plain) == 7 && len(s.X) == dim && len(s.SetPoint) == dim && (s.Optimum == nil || len(s.Optimum) == dim), "steps")
		if a.OK() {
			s.Period, s.ProbeCost, s.Unsafe, s.Value = int(plain[0]), plain[1], plain[2] == 1, plain[3]
			s.Violated, s.Regret, s.SetPointRegret = plain[4] == 1, plain[5], plain[6]
			r.steps = append(r.steps, s)
		}
	}
	a.Require((r.count == 0) == (len(r.steps) == 0), "steps")
}
