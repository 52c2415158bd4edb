package live_test

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/random"
)

// A plant is simulated on the unit box. Its least safe cost is always 0.
type plant struct {
	start []float64
	noise float64
	cost  func(x []float64, step int) float64
	// The other fields may be nil.
	limits  func(x []float64, step int) []float64
	context func(step int) []float64
	// sensor changes a reading before it is told, and returns by how many steps it is late.
	sensor func(r *live.Reading, step int, rng random.Stream) int
	// actuator changes a point before the plant runs at it.
	actuator func(x []float64)

	config    live.Config
	predictor dynopt.Predictor
}

// orbit is an optimum that circles around the middle of the box.
func orbit(dim, step int, radius, period float64) []float64 {
	x := make([]float64, dim)
	for j := range x {
		x[j] = 0.5 + radius*math.Sin(2*math.Pi*float64(step)/period+1.3*float64(j))
	}
	return x
}

// squares is the squared distance, with the weight j + 1 on variable j.
func squares(x, best []float64) (sum float64) {
	for j := range x {
		sum += float64(j+1) * (x[j] - best[j]) * (x[j] - best[j])
	}
	return sum
}

func repeat(dim int, v float64) []float64 { return slices.Repeat([]float64{v}, dim) }

// moving is the plant that most tests vary. Never moving costs about 0.1.
func moving() plant {
	return plant{start: orbit(3, 0, 0.1, 500), noise: 0.002, cost: func(x []float64, step int) float64 {
		return 2 * squares(x, orbit(3, step, 0.1, 500))
	}}
}

// capped has its best safe point on a limit that moves: x₀ + x₁ may not exceed a cap.
func capped() plant {
	most := func(step int) float64 { return 1 + 0.08*math.Sin(float64(step)/80) }
	return plant{
		start: []float64{0.35, 0.35}, noise: 0.002,
		cost: func(x []float64, step int) float64 {
			excess := 1.4 - most(step) // The least of squares on the line is 2/3 of its square.
			return max(squares(x, []float64{0.7, 0.7})-excess*excess*2/3, 0)
		},
		limits: func(x []float64, step int) []float64 { return []float64{x[0] + x[1] - most(step)} },
	}
}

func unitSpace(dim int) dynopt.Space { return slices.Repeat(dynopt.Space{{Upper: 1}}, dim) }

// A run is a plant under a tracker.
type run struct {
	plant
	tracker  *live.Tracker
	rng      random.Stream
	mail     map[int][]live.Reading
	offers   []live.Offer
	readings []live.Reading
	regrets  []float64
	unsafe   int
}

func (p plant) begin(t testing.TB, seed uint64) *run {
	config := p.config
	config.Domain.Start, config.Seed = p.start, seed
	if config.Domain.Space == nil {
		config.Domain.Space = unitSpace(len(p.start))
	}
	tracker, err := live.New(p.predictor, config)
	require.NoError(t, err)
	return &run{plant: p, tracker: tracker, rng: random.New(seed, "plant"), mail: map[int][]live.Reading{}}
}

func (p plant) run(t testing.TB, steps int) *run { return p.begin(t, 1).goOn(t, steps) }

func (r *run) goOn(t testing.TB, steps int) *run {
	for range steps {
		step := len(r.offers)
		reading := live.Reading{Time: float64(step)}
		if r.context != nil {
			reading.Context = r.context(step)
		}
		offer, err := r.tracker.Ask(reading.Time, reading.Context)
		require.NoError(t, err)
		reading.X = slices.Clone(offer.X)
		if r.actuator != nil {
			r.actuator(reading.X)
		}
		cost := r.cost(reading.X, step)
		reading.Value = cost + r.noise*r.rng.NormFloat64()
		if r.limits != nil {
			reading.Constraints = r.limits(reading.X, step)
			if slices.Max(reading.Constraints) > 0 {
				r.unsafe++
			}
			for k := range reading.Constraints {
				reading.Constraints[k] += r.noise * r.rng.NormFloat64()
			}
		}
		due := step
		if r.sensor != nil {
			due += r.sensor(&reading, step, r.rng)
		}
		r.offers, r.readings, r.regrets = append(r.offers, offer), append(r.readings, reading), append(r.regrets, cost)
		r.mail[due] = append(r.mail[due], reading)
		require.NoError(t, r.tracker.Tell(t.Context(), r.mail[step]...))
		delete(r.mail, step)
	}
	return r
}

// regret is the mean cost of the last n points.
func (r *run) regret(n int) (mean float64) {
	for _, cost := range r.regrets[len(r.regrets)-n:] {
		mean += cost / float64(n)
	}
	return mean
}

// gain is the regret of the last n points over that of never moving.
func (r *run) gain(n int) float64 {
	var still float64
	for step := len(r.regrets) - n; step < len(r.regrets); step++ {
		still += r.cost(r.start, step) / float64(n)
	}
	return r.regret(n) / still
}
