package foretrack

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/job/operate"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
)

// LiveTrackerSettings are the settings of a [LiveTracker]. The zero value works.
type LiveTrackerSettings struct {
	// Optimizer is "auto" by default. The specs "extremum-seeking" and "spsa" are there for comparison.
	Optimizer string
	// Predictor is the predictor's spec, a model file, or "none". The default is "auto".
	Predictor string
	// Noise is the standard deviation of a reading. If it is 0, it is learned.
	Noise float64
	// MinMove is the smallest useful move, for all variables or for each.
	MinMove []float64
	// Safety is the probability with which an offered point must keep all limits, by default [live.DefaultSafety].
	Safety float64
	// Seed determines all random draws, those of a built-in plant included.
	Seed uint64
	// Workers is the number of threads. 0 is one for each core.
	Workers int
}

// A LiveTracker keeps a live plant at its optimum in a loop that the caller runs: ask for a point, run the
// plant there, and tell what it read. Get one from [NewLiveTracker] or [LoadLiveTracker]. Package [live]
// has the details. It is not safe for concurrent use.
type LiveTracker struct {
	recipe liveRecipe
	inner  *live.Tracker
}

// A liveRecipe says how to build a tracker. It is stored with it, as JSON.
type liveRecipe struct {
	LiveTrackerSettings
	dynopt.Domain
	Maximize bool
}

func (r liveRecipe) build() (*LiveTracker, error) {
	config := live.Config{Domain: r.Domain, Noise: r.Noise, MinMove: r.MinMove, Safety: r.Safety}
	inner, err := catalog.Live{Optimizer: r.Optimizer, Predictor: r.Predictor}.New(config, models.Options{Seed: r.Seed, Workers: r.Workers})
	if err != nil {
		return nil, err
	}
	return &LiveTracker{r, inner}, nil
}

// NewLiveTracker returns a tracker for a problem's Bounds or Space, Start, MaxMove and Maximize. The
// problem needs no objective, since the caller runs the plant.
func NewLiveTracker(p Problem, s LiveTrackerSettings) (*LiveTracker, error) {
	p.Start, s.MinMove = slices.Clone(p.Start), slices.Clone(s.MinMove)
	domain, err := operate.Domain(objective.Problem(p))
	if err != nil {
		return nil, err
	}
	return liveRecipe{s, domain, p.Maximize}.build()
}

// Ask returns the point to run at, for a time in any unit and the context that is known for it,
// which may be nil. It never waits for the answers to earlier points.
func (t *LiveTracker) Ask(time float64, context []float64) (live.Offer, error) {
	return t.inner.Ask(time, context)
}

// SetPoint returns the best safe point for a time and its context, without a probe. It changes nothing.
func (t *LiveTracker) SetPoint(time float64, context []float64) (live.Offer, error) {
	return t.inner.SetPoint(time, context)
}

// Tell takes readings, which may be late, out of order, or at points that were never asked for.
// A log of past readings is a warm start. After an error the tracker is unchanged.
func (t *LiveTracker) Tell(ctx context.Context, readings ...live.Reading) error {
	return t.inner.Tell(ctx, operate.Signed(objective.Problem{Maximize: t.recipe.Maximize}.Sign(), readings)...)
}

// Pause stops or resumes probing.
func (t *LiveTracker) Pause(paused bool) { t.inner.Pause(paused) }

// Status describes the tracker.
func (t *LiveTracker) Status() live.Status { return t.inner.Status() }

// Space returns the variables.
func (t *LiveTracker) Space() dynopt.Space { return slices.Clone(t.recipe.Space) }

// Save writes the tracker and its settings to a file, whole or not at all.
func (t *LiveTracker) Save(path string) error {
	recipe := t.recipe
	recipe.Workers = 0 // They belong to the machine.
	if recipe.Predictor != catalog.None && catalog.IsModelFile(recipe.Predictor) {
		recipe.Predictor = "persistence" // The stored model replaces it, so the model file is not needed again.
	}
	text, err := json.Marshal(recipe)
	if err != nil {
		return err
	}
	data, err := store.Encode(operate.TrackerFormat, func(a *store.Archive) {
		a.Bytes("recipe", &text)
		a.Binary("tracker", t.inner)
	})
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// LoadLiveTracker reads a file that [LiveTracker.Save] or `foretrack serve` wrote. The tracker goes
// on with the same bits. Its predictor uses that many workers, or for 0 one for each core.
func LoadLiveTracker(path string, workers int) (t *LiveTracker, err error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	err = store.Decode(operate.TrackerFormat, data, func(a *store.Archive) {
		var text []byte
		var recipe liveRecipe
		a.Bytes("recipe", &text)
		a.Fail(json.Unmarshal(text, &recipe))
		recipe.Workers = workers
		if a.OK() {
			t, err = recipe.build()
			a.Fail(err)
		}
		if a.OK() {
			a.Binary("tracker", t.inner)
		}
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return t, nil
}
