package dynopt

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt/internal/batch"
	"github.com/foretrack/foretrack/dynopt/internal/detect"
	"github.com/foretrack/foretrack/dynopt/internal/domain"
	"github.com/foretrack/foretrack/dynopt/internal/restart"
	"github.com/foretrack/foretrack/dynopt/internal/situation"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// Config holds the settings of a [Tracker]. The zero value works.
type Config struct {
	// Reinit is PUNC by default, or NRND without a predictor.
	Reinit Reinit
	// Unguarded uses every forecast as it is, as the papers do. By default forecasts
	// are used only once they have proved better than the last optimum, and each
	// is first tried against it with a few evaluations. An [Unguarder] can also turn this on.
	Unguarded bool
	// Detect adds up to three known points to every batch, and calls Change when
	// their values move by more than Tolerance. An [Estimator] gets one in each batch.
	Detect bool
	// Tolerance is the largest difference in a value that Detect takes for noise.
	Tolerance float64
	// Budget is the number of evaluations in a period, for an optimizer that is a
	// [Planner]. If it is 0, each period is expected to be as long as the one before.
	Budget int
	// Domain, unless it is nil, gives the kinds of the variables, a start and a largest move.
	Domain *Domain
	// Seed selects the random stream of the re-initialization and the detection.
	Seed uint64
}

// A Tracker is an optimizer that restarts itself from forecasts. It is not safe
// for concurrent use.
type Tracker struct {
	config    Config
	optimizer Optimizer
	predictor Predictor
	abilities
	bounds Bounds
	domain domain.Domain
	plain  bool // whether the domain leaves all points as they are

	// All points below are on the search scale.
	status    Status      // The value of its best point is a rank.
	begun     int         // the evaluations before this period
	asked     [][]float64 // the optimizer's batch, once it has been asked for
	open      batch.Open
	restarts  restart.Planner
	situation situation.Situation
	detector  detect.Detector
}

// New joins an optimizer to a predictor, which may be nil. From then on, use
// both through the tracker only.
func New(optimizer Optimizer, predictor Predictor, config Config) (*Tracker, error) {
	if optimizer == nil {
		return nil, errors.New("dynopt: the optimizer is nil")
	}
	reinit := PUNC
	if predictor == nil {
		reinit = NRND
	}
	name, err := spec.Choose("reinit", string(cmp.Or(config.Reinit, reinit)), restart.Reinits)
	if err != nil {
		return nil, err
	}
	config.Reinit = Reinit(name)
	if !slices.Contains(restart.Predictive, name) {
		predictor = nil
	} else if predictor == nil {
		return nil, spec.Errorf("reinit %s needs a predictor", name)
	}
	if !(config.Tolerance >= 0) {
		return nil, spec.Errorf("the tolerance is %v, but must be at least 0", config.Tolerance)
	}
	if config.Budget < 0 {
		return nil, spec.Errorf("the budget is %d, but must be at least 0", config.Budget)
	}
	t := &Tracker{config: config, optimizer: optimizer, predictor: predictor, abilities: resolve(optimizer, predictor), bounds: optimizer.Bounds()}
	if err := t.bounds.Check(); err != nil {
		return nil, err
	}
	t.restarts = restart.New(name, t.bounds.Lower, t.bounds.Upper, random.New(config.Seed, "tracker"))
	t.restarts.Guarded = !config.Unguarded && !t.liftsGuard()
	t.announceBudget(0)
	t.status = Status{Generation: len(t.points()), Best: Solution{Value: math.Inf(1)}}
	if t.status.Generation == 0 {
		return nil, errors.New("dynopt: the optimizer asks for no points")
	}
	if err := t.begin(*cmp.Or(config.Domain, &Domain{})); err != nil {
		return nil, err
	}
	if config.Detect {
		t.detector = detect.New(config.Tolerance, t.estimator != nil)
	}
	if config.Detect && len(t.domain.MaxMove) == 0 {
		t.detector.Scatter(random.New(config.Seed, "sentinels"), t.bounds.Lower, t.bounds.Upper)
	}
	return t, nil
}

func (t *Tracker) liftsGuard() bool { return t.unguarder != nil && t.unguarder.Unguarded() }

// startShare is the first step size around a start, as a share of the box.
const startShare = 0.01

// begin checks the domain, and makes the search begin at its start if it has one.
func (t *Tracker) begin(given Domain) error {
	given, err := given.Complete(t.bounds)
	if err != nil {
		return err
	}
	t.domain, t.asked = given.inner(), nil
	t.plain = t.domain.Plain()
	integer, category := t.domain.Space.Integers()
	if t.categorizer != nil && slices.Contains(category, true) {
		t.categorizer.SetCategories(category)
	}
	if t.modeler != nil && slices.Contains(integer, true) {
		t.modeler.SetIntegers(integer)
	}
	if given.Start == nil {
		return nil
	}
	t.restarts.Last, err = given.Space.Encode(given.Start)
	if t.modeler != nil { // Its first point is the last optimum.
		return errors.Join(err, t.restart(restart.Aim{}))
	}
	spread := make([]float64, t.bounds.Dim())
	for j := range spread {
		spread[j] = startShare * t.bounds.Width(j)
	}
	t.restarts.Trial = []restart.Aim{{Center: t.restarts.Last, Spread: spread}}
	return err
}

// announceBudget tells a [Planner] how long a period is. The previous one had spent evaluations.
func (t *Tracker) announceBudget(spent int) {
	if budget := cmp.Or(t.config.Budget, spent); t.planner != nil && budget > 0 {
		t.planner.Plan(budget)
	}
}
