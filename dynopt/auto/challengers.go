package auto

import (
	"math"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/cmaes"
	"github.com/foretrack/foretrack/dynopt/internal/search"
	"github.com/foretrack/foretrack/dynopt/internal/trust"
	"github.com/foretrack/foretrack/dynopt/multiswarm"
	"github.com/foretrack/foretrack/internal/store"
)

// A challenger looks for what the local model cannot find. It works in turns.
type challenger interface {
	needs() needs
	begin(b brief) error
	Ask() [][]float64
	// tell takes the results of a batch and their ranks.
	tell(results []dynopt.Result, ranks []float64) (outcome, error)
	// change announces a new period.
	change()
	// describe says how the optimizer searches while this challenger wins, given the model's description.
	describe(model string) string
	sync(a *store.Archive)
}

// needs says what a challenger asks of the allocation.
type needs struct {
	least    int     // the evaluations of its shortest useful turn
	most     int     // and of its longest
	patience int     // those that it may take to show a gain
	descent  int     // those for which the model's descent from its result is not interrupted
	urgent   bool    // whether its hope counts from the beginning of a period
	hope     float64 // the least that its account is left with
}

// An outcome says how a turn goes on.
type outcome struct {
	done  bool
	start []float64 // Unless it is nil, the model descends from it even if it is no better.
}

// A brief is what a challenger is told at the beginning of a turn.
type brief struct {
	base   *search.Base
	length int             // the most evaluations of the turn
	best   dynopt.Solution // of this period, or a random point if there is none
	miss   []float64       // that of [trust.Search.Miss]
}

// evolution is CMA-ES, for objectives that are too rough for a model. Each turn is a restart.
type evolution struct{ *cmaes.CMA }

func (e evolution) needs() needs {
	round := e.Bounds().Dim() + 1
	return needs{least: 8 * round, most: 30 * round, patience: 30 * round}
}

func (e evolution) begin(b brief) error {
	dim, spread := b.base.Box.Dim(), b.base.Steps(0, 0.1)
	if dim > trust.MostDense {
		b.length = min(b.length, dim*dim-1) // CMA-ES then learns only a diagonal covariance.
	}
	e.Plan(b.length)
	// If the model is stuck in a small basin, its misses say too little about the moves. So the
	// step size lies between them and a tenth of the box.
	share := math.Pow(b.base.Rand.Float64(), 2)
	for j, square := range b.miss {
		miss := math.Sqrt(square)
		spread[j] = math.Pow(miss, 1-share) * math.Pow(max(spread[j], miss), share)
	}
	return e.Restart(dynopt.Restart{Center: b.best.X, Spread: spread})
}

func (e evolution) tell(_ []dynopt.Result, ranks []float64) (outcome, error) {
	return outcome{}, e.Tell(ranks)
}

func (evolution) change() {}

func (evolution) describe(string) string { return "CMA-ES, refined by a local model" }

func (e evolution) sync(a *store.Archive) { a.Binary("cmaes", e.CMA) }

// basins is a multi-swarm, which looks for other basins and remembers them. Each turn goes on from the last.
type basins struct {
	*multiswarm.Optimizer
	stale bool // whether the objective has changed since its last turn
	known bool // whether it has had a turn
}

func (s *basins) needs() needs {
	round := s.Bounds().Dim() + 1
	return needs{least: 2 * round, most: math.MaxInt, patience: 100 * round, hope: 0.1}
}

func (s *basins) begin(b brief) error {
	restarts := s.known && s.stale
	if restarts || !s.known {
		s.Plan(b.length)
	}
	s.known, s.stale = true, false
	if !restarts {
		return nil
	}
	return s.Restart(dynopt.Restart{})
}

func (s *basins) tell(_ []dynopt.Result, ranks []float64) (outcome, error) {
	return outcome{}, s.Tell(ranks)
}

func (s *basins) change() { s.stale = true }

func (*basins) describe(string) string {
	return "a multi-swarm over several basins, refined by a local model"
}

func (s *basins) sync(a *store.Archive) {
	a.Binary("swarms", s.Optimizer)
	a.Bool("swarms.stale", &s.stale)
	a.Bool("swarms.known", &s.known)
}
