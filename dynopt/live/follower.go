package live

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/internal/drift"
)

// A follower is the default method. It has a filter for the objective and for each limit.
type follower struct {
	dim     int
	noise   float64
	safety  float64
	filters []*drift.Filter
	models  []*drift.Model
	outlook outlook
	search  search
}

func newFollower(predictor dynopt.Predictor, config Config) *follower {
	return &follower{dim: config.Domain.Space.Bounds().Dim(), noise: config.Noise, safety: config.Safety, outlook: outlook{predictor: predictor}}
}

// grow adds filters until there are n.
func (f *follower) grow(n, contexts int) {
	for k := len(f.filters); k < n; k++ {
		config := drift.Config{Dim: f.dim, Context: contexts, Limit: k > 0}
		if k == 0 {
			config.Noise = f.noise
		}
		f.filters, f.models = append(f.filters, drift.New(config)), append(f.models, new(drift.Model))
	}
}

// push is the predicted velocity from the newest reading until a time.
func (f *follower) push(time float64) []float64 {
	if f.filters[0].Empty() {
		return nil
	}
	return f.outlook.push(min(f.filters[0].Recent(1)[0].Time, time), time)
}

func (f *follower) tell(ctx context.Context, r Reading) bool {
	f.grow(1+len(r.Constraints), len(r.Context))
	used := f.filters[0].Add(drift.Reading{Time: r.Time, X: r.X, Context: r.Context, Value: r.Value, Push: f.push(r.Time)})
	for k, value := range r.Constraints {
		f.filters[1+k].Add(drift.Reading{Time: r.Time, X: r.X, Context: r.Context, Value: value})
	}
	if used {
		f.search.update(r, f.filters[0])
	}
	f.outlook.update(ctx, f.filters[0])
	return used
}

// The reach lies between these shares of the box.
const shortestReach, longestReach = 0.05, 0.3

// reach is how far from the latest readings the model is trusted. It grows while they spread.
func (f *follower) reach() float64 {
	recent := f.filters[0].Recent(8)
	var sum float64
	for _, r := range recent[1:] {
		sum += math.Pow(floats.Distance(r.X, recent[0].X, math.Inf(1)), 2)
	}
	return min(max(math.Sqrt(sum/float64(len(recent))), shortestReach), longestReach)
}

func (f *follower) offer(q request) Offer {
	stay := f.filters[0].Recent(1)[0].X
	for k, filter := range f.filters {
		var push []float64
		if k == 0 {
			push = f.push(q.time)
		}
		if !filter.At(f.models[k], q.time, q.context, push) {
			stay = q.attain(stay, stay)
			return Offer{X: stay, SetPoint: stay, Unsafe: len(f.filters) > 1}
		}
	}
	// Each limit gets an equal share of the risk.
	risk := (1 - f.safety) / float64(max(len(f.filters)-1, 1))
	p := &plan{models: f.models, caution: math.Sqrt2 * math.Erfcinv(2*risk), rng: q.rng}
	switch {
	case f.search.home != nil:
		p.hold(f.search.home)
	case f.filters[0].Young(): // No reading has had a value.
		p.hold(f.models[0].Center())
	default:
		p.follow(f.reach())
	}

	setPoint := q.attain(p.setPoint, p.setPoint)
	if !p.safe(setPoint) { // Rounding may have taken it over a limit.
		setPoint = p.safest(setPoint, q.attain(stay, stay))
	}
	offer := Offer{X: setPoint, SetPoint: setPoint, Unsafe: !p.safe(setPoint)}
	if q.probe && !offer.Unsafe {
		probes := f.probes(p)
		for i, x := range probes {
			probes[i] = q.attain(x, p.setPoint)
		}
		if probes = slices.DeleteFunc(probes, func(x []float64) bool { return !p.safe(x) }); len(probes) > 0 {
			offer.X = probes[p.choose(probes, q.pending)]
		}
	}
	if cost := f.models[0].Mean(offer.X) - f.models[0].Mean(setPoint); cost > 0 {
		offer.ProbeCost = cost
	}
	for _, limit := range f.models[1:] {
		offer.Margins = append(offer.Margins, -limit.Mean(offer.X))
	}
	return offer
}

// probes returns the points among which the next one is chosen.
func (f *follower) probes(p *plan) [][]float64 {
	switch {
	case p.weights != nil:
		return p.probes()
	case f.search.home == nil:
		return [][]float64{p.scatter(drift.FirstStep)}
	case f.search.lead != nil:
		return [][]float64{p.lastSafe(p.setPoint, f.search.lead)}
	}
	return [][]float64{p.scatter(f.search.radius)}
}

func (f *follower) describe(s *Status) {
	s.Searching = f.search.home != nil
	s.Noise, s.Failures, s.Failure = f.noise, f.outlook.failures, f.outlook.failure
	if len(f.filters) > 0 {
		s.Noise = f.filters[0].Noise()
	}
}
