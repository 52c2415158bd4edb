package serve

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/operate"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models"
)

// A recipe holds the fields of create. It describes a predictor, or with bounds a tracker.
type recipe struct {
	liveRecipe
	Predictor         string
	Seed              *uint64
	Lower, Upper      []wire.Number
	Optimizer         string
	Reinit            dynopt.Reinit
	Evaluations       int
	Detect            bool
	Tolerance         float64
	Maximize          bool
	Seasons           []int
	Floor, Cap        *wire.Number
	Names             []string
	Kinds             []dynopt.VariableKind
	Start             []wire.Coordinate
	EqualityTolerance float64 `json:"equality_tolerance"`
	Indices           bool    // whether replies have the indices of categories, and not their names
	MaxMove           numbers `json:"max_move"`
}

// numbers is a list, for which a single number may stand.
type numbers []wire.Number

func (n *numbers) UnmarshalJSON(data []byte) error {
	if data[0] != '[' && string(data) != "null" {
		data = slices.Concat([]byte("["), data, []byte("]"))
	}
	return wire.Unmarshal(data, (*[]wire.Number)(n))
}

// problem describes a tracker's variables. It has a Space only if Bounds would not do.
func (r recipe) problem() (foretrack.Problem, error) {
	p := foretrack.Problem{Maximize: r.Maximize, EqualityTolerance: r.EqualityTolerance, MaxMove: wire.Convert[float64](r.MaxMove)}
	box := dynopt.Bounds{Lower: wire.Convert[float64](r.Lower), Upper: wire.Convert[float64](r.Upper)}
	if len(box.Lower) != len(box.Upper) {
		return p, box.Check()
	}
	if r.Names != nil && len(r.Names) != box.Dim() || r.Kinds != nil && len(r.Kinds) != box.Dim() {
		return p, fmt.Errorf("names and kinds need an entry for each of the %d variables", box.Dim())
	}
	plain := r.Names == nil && r.Kinds == nil
	for j := range box.Dim() {
		v := dynopt.Variable{Lower: box.Lower[j], Upper: box.Upper[j]}
		if r.Names != nil {
			v.Name = r.Names[j]
		}
		if r.Kinds != nil && r.Kinds[j] != "real" {
			v.Kind = r.Kinds[j]
		}
		p.Space, plain = append(p.Space, v), plain && v.Lower != v.Upper
	}
	if plain {
		p.Bounds, p.Space = box, nil
	}
	var err error
	p.Start, err = objective.Categories(p.Space).Indices(r.Start)
	return p, err
}

// shown returns the names that stand for the categories of a space in replies.
func shown(space dynopt.Space, indices bool) wire.Categories {
	if indices {
		return nil
	}
	return objective.Categories(space)
}

// An object has a model or a tracker, or a forecaster with a model.
type object struct {
	model      *models.Model
	tracker    *foretrack.Tracker
	live       *foretrack.LiveTracker
	indices    bool // as in the recipe
	forecaster models.Forecaster
}

func (r recipe) build(options models.Options) (o *object, err error) {
	options.Seed = *cmp.Or(r.Seed, &options.Seed)
	o = new(object)
	options.Seasons, options.Floor, options.Cap = r.Seasons, (*float64)(r.Floor), (*float64)(r.Cap)
	switch {
	case r.Live || r.Noise != 0 || r.Safety != 0 || r.MinMove != nil:
		return r.buildLive(options)
	case (r.Lower != nil || r.Upper != nil) && (r.Seasons != nil || r.Floor != nil || r.Cap != nil):
		err = errors.New("seasons, floor and cap go with a predictor, not with a tracker")
	case r.Lower != nil || r.Upper != nil:
		var problem foretrack.Problem
		problem, err = r.problem()
		if err != nil {
			return nil, err
		}
		o.tracker, err = foretrack.NewTracker(problem, foretrack.TrackerSettings{
			Optimizer: r.Optimizer, Predictor: r.Predictor, Reinit: r.Reinit, Evaluations: r.Evaluations,
			Detect: r.Detect, Tolerance: r.Tolerance, Seed: options.Seed, Workers: options.Workers,
		})
	case r.Optimizer != "" || r.Reinit != "" || r.Evaluations != 0 || r.Detect || r.Maximize,
		r.Names != nil || r.Kinds != nil || r.Start != nil || r.MaxMove != nil:
		err = errors.New("a tracker needs lower and upper, with a bound for each dimension")
	default:
		o.model, err = catalog.Predictor(r.Predictor, 0, options)
	}
	return o, err
}

func (o *object) kind() string {
	switch {
	case o.tracker != nil:
		return "tracker"
	case o.live != nil:
		return liveKind
	case o.forecaster != nil:
		return "forecaster"
	}
	return "predictor"
}

func (o *object) save(path string) error {
	switch {
	case path == "":
		return errors.New("save needs a path")
	case o.forecaster != nil:
		return errors.New("a forecaster never changes, so there is nothing to save")
	case o.model != nil:
		return o.model.Save(path)
	case o.live != nil:
		return o.live.Save(path)
	}
	return o.tracker.Save(path)
}

// load reads a model, or a tracker that save wrote. A tracker that package dynopt wrote
// holds no settings, and is built from the recipe.
func load(path string, r recipe, options models.Options) (o *object, err error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	format, _, err := store.Format(data)
	o = new(object)
	switch {
	case err != nil:
		err = fmt.Errorf("%s: %w", path, err)
	case format == "serve":
		o.tracker, err = foretrack.LoadTracker(path, options.Workers)
	case format == operate.TrackerFormat:
		o.live, err = foretrack.LoadLiveTracker(path, options.Workers)
	case r.Lower != nil && !r.Live:
		o, err = r.build(options)
		if err == nil {
			err = o.tracker.Restore(path)
		}
	default:
		o.model, err = models.Load(path, options)
	}
	return o, err
}
