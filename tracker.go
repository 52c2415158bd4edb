package foretrack

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/equality"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/track"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

// TrackerSettings are the settings of a [Tracker]. The zero value works.
type TrackerSettings struct {
	// Optimizer is the optimizer's spec. The default is "auto", or "es" if Reinit is set.
	Optimizer string
	// Predictor is the predictor's spec, a model file, or "none". The default is "auto",
	// or for some optimizers a Kalman filter.
	Predictor string
	// Reinit says where a population gets new points after a change. The default
	// is [dynopt.PUNC], or [dynopt.NRND] without a predictor.
	Reinit dynopt.Reinit
	// Evaluations is how many you expect to make in a period, so that the optimizer can
	// plan them. If it is 0, each period is expected to be as long as the one before.
	Evaluations int
	// Detect adds up to three known points to every batch, and starts a new period when
	// their values change.
	Detect bool
	// Tolerance is the largest difference in a value that Detect takes for noise.
	Tolerance float64
	// Seed determines all random draws.
	Seed uint64
	// Workers is the number of threads for the predictor. 0 is one for each core.
	Workers int
}

// A Tracker follows a moving optimum in a loop that the caller runs: ask for points,
// tell their values, and call Change when the objective has changed. Get one from
// [NewTracker] or [LoadTracker]. It is not safe for concurrent use.
type Tracker struct {
	recipe trackerRecipe
	inner  *dynopt.Tracker
}

// trackerFormat names the file of a Tracker, which `foretrack serve` was the first to write.
const trackerFormat = "serve"

// A trackerRecipe says how to build a tracker. It is stored with it, as JSON, whose keys match in any case.
type trackerRecipe struct {
	TrackerSettings
	dynopt.Bounds
	Maximize bool
	Space    dynopt.Space `json:",omitempty"`
	Start    []float64    `json:",omitempty"`
	MaxMove  []float64    `json:"max_move,omitempty"`

	EqualityTolerance float64 `json:"equality_tolerance,omitempty"`
}

func (r trackerRecipe) tracking() catalog.Tracking {
	return catalog.Tracking{
		Optimizer: r.Optimizer, Predictor: r.Predictor, Reinit: r.Reinit,
		Detect: r.Detect, Tolerance: r.Tolerance, Budget: r.Evaluations, Domain: new(r.problem().Domain()),
	}
}

func (r trackerRecipe) problem() objective.Problem {
	return objective.Problem{Bounds: r.Bounds, Maximize: r.Maximize, Space: r.Space, Start: r.Start, MaxMove: r.MaxMove, EqualityTolerance: r.EqualityTolerance}
}

func (r trackerRecipe) build() (*Tracker, error) {
	if err := r.problem().CheckDomain(); err != nil {
		return nil, err
	}
	inner, err := r.tracking().New(r.problem().SearchBounds(), models.Options{Seed: r.Seed, Workers: r.Workers})
	if err != nil {
		return nil, err
	}
	return &Tracker{r, inner}, nil
}

// NewTracker returns a tracker for a problem's Bounds or Space, Start, MaxMove, EqualityTolerance and Maximize.
// The problem needs no objective, since the caller evaluates the points.
func NewTracker(p Problem, s TrackerSettings) (*Tracker, error) {
	return trackerRecipe{
		TrackerSettings: s, Bounds: dynopt.Bounds{Lower: slices.Clone(p.Bounds.Lower), Upper: slices.Clone(p.Bounds.Upper)}, Maximize: p.Maximize,
		Space: slices.Clone(p.Space), Start: slices.Clone(p.Start), MaxMove: slices.Clone(p.MaxMove), EqualityTolerance: p.EqualityTolerance,
	}.build()
}

// Ask returns the points to evaluate, which the caller owns. Their number varies. Until
// the next Tell or Change it returns the same ones.
func (t *Tracker) Ask() [][]float64 { return t.inner.Ask() }

// Tell takes the values of the asked points, in order. NaN and ±Inf rank last and are counted.
func (t *Tracker) Tell(values []float64) error {
	return t.inner.Tell(objective.Scaled(t.sign(), values))
}

// TellResults takes evaluations with their points and constraints: some of the asked points in
// any order, or ones that were never asked. [dynopt.Tracker.TellResults] has the details.
func (t *Tracker) TellResults(results []dynopt.Result) error {
	results = slices.Clone(results)
	for i := range results {
		results[i].Value *= t.sign()
		results[i].Constraints = equality.Relax(results[i].Constraints, t.recipe.EqualityTolerance)
	}
	return t.inner.TellResults(results)
}

// Space returns the problem's Space, which is nil if it had Bounds.
func (t *Tracker) Space() dynopt.Space { return slices.Clone(t.recipe.Space) }

// SetContext gives what is known about the next period, such as the weather. Call it before Change,
// and before the first Tell for the first period. See [dynopt.Tracker.SetContext].
func (t *Tracker) SetContext(context []float64) error { return t.inner.SetContext(context) }

// Change starts the next period. Points that were asked for and not told are dropped.
// If ctx ends first, nothing has changed.
func (t *Tracker) Change(ctx context.Context) error { return t.inner.Change(ctx) }

// Status describes the tracker. Its field Recommended holds the point to use.
func (t *Tracker) Status() dynopt.Status {
	status := t.inner.Status()
	status.Best.Value *= t.sign()
	return status
}

func (t *Tracker) sign() float64 { return t.recipe.problem().Sign() }

// Save writes the tracker and its settings to a file, whole or not at all.
func (t *Tracker) Save(path string) error {
	recipe := t.recipe
	recipe.Workers = 0 // They belong to the machine.
	recipe.Optimizer = recipe.tracking().WithDefaults().Optimizer
	if catalog.IsModelFile(recipe.Predictor) {
		recipe.Predictor = "persistence" // the stored model replaces it, so the model file is not needed again
	}
	text, err := json.Marshal(recipe)
	if err != nil {
		return err
	}
	data, err := store.Encode(trackerFormat, func(a *store.Archive) {
		a.Bytes("recipe", &text)
		a.Binary("tracker", t.inner)
	})
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// LoadTracker reads a file that [Tracker.Save] or `foretrack serve` wrote. The tracker goes
// on with the same bits. Its predictor uses that many workers, or for 0 one for each core.
func LoadTracker(path string, workers int) (t *Tracker, err error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = store.Decode(trackerFormat, data, func(a *store.Archive) {
		var text []byte
		var recipe trackerRecipe
		a.Bytes("recipe", &text)
		a.Fail(json.Unmarshal(text, &recipe))
		if !a.OK() {
			return
		}
		// A file that names no optimizer was saved when the default was the evolution strategy.
		recipe.Optimizer = cmp.Or(recipe.Optimizer, track.ClassicOptimizer)
		recipe.Workers = workers
		t, err = recipe.build()
		a.Fail(err)
		if a.OK() {
			a.Binary("tracker", t.inner)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}

// Restore reads a file that [dynopt.Tracker.Save] wrote. Such a file holds no settings, so
// the tracker must have been built with the same ones. If they name no optimizer, the
// file may also be of "es". After an error the tracker is unchanged.
func (t *Tracker) Restore(path string) error {
	data, err := store.ReadFile(path)
	if err != nil {
		return err
	}
	restored := t
	if recipe := t.recipe; recipe.Optimizer == "" && track.StoredOptimizer(data) == track.ClassicOptimizer {
		recipe.Optimizer = track.ClassicOptimizer
		if restored, err = recipe.build(); err != nil {
			return err
		}
	}
	if err := restored.inner.UnmarshalBinary(data); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	*t = *restored
	return nil
}
