package models

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/nn"
)

// Options holds what is known about the series and the run, as opposed to the
// settings of one predictor. The zero value works.
type Options struct {
	// Seed fixes every random draw. 0 is an ordinary seed.
	Seed uint64
	// Workers is the number of goroutines for large batches, and 0 is one for each
	// core. Results do not depend on it.
	Workers int
	// Progress is called while a network trains. Returning false ends that fit early.
	// It may call the model, which then describes, forecasts and saves as it did before
	// this Observe. A call that would change the model returns an error after a second.
	Progress func(nn.Progress) bool

	// Seasons states up to three season lengths in rows, such as 12, or 24 and 168.
	// A single 1 states that there is no season. If it is empty, the seasons of each
	// column are found from its values.
	Seasons []int
	// SuggestedSeasons holds the lengths that the calendar makes likely, such as 12
	// for monthly rows. They are used only if the values bear them out, and only if
	// Seasons is empty.
	SuggestedSeasons []int
	// Floor is the least value that a forecast or a [Model.Interval] may have. If it is
	// nil, counts that touch zero and amounts that rest there get a floor of 0; -Inf prevents that.
	Floor *float64
	// Cap is the greatest value that a forecast or a [Model.Interval] may have, or nil.
	Cap *float64
	// Horizon is the number of steps that Predict will be asked for, or 0 if that is
	// not known. "auto" weighs and calibrates its members for that many steps.
	// Predict takes any other horizon too.
	Horizon int

	// Times holds the date of each row from the first, and then of the steps to forecast. It may be
	// nil, and is not stored.
	Times []time.Time

	// Backbone is the body of the kind "network".
	Backbone nn.Backbone
	// Predictors gives names to your own predictors, so that a spec can make them
	// members of an ensemble or calibrate them. The model then feeds them every row,
	// and they must not call it. A cancelled Observe puts them back with MarshalBinary
	// and UnmarshalBinary. If one lacks these, an Observe that has begun to feed it
	// runs to its end. They cannot be copied, so other calls wait while the model learns.
	Predictors map[string]Predictor
	// Truth is the whole series, for the kind "oracle".
	Truth [][]float64
}

// checked returns options for a new model that share no number with the caller's.
func (o Options) checked() (Options, error) {
	o.Seasons = slices.Compact(slices.Sorted(slices.Values(o.Seasons)))
	o.SuggestedSeasons = slices.Clone(o.SuggestedSeasons)
	if len(o.Seasons) > core.MaxSeasons {
		return o, spec.Errorf("there are %d seasons, but the limit is %d", len(o.Seasons), core.MaxSeasons)
	}
	for _, length := range o.Seasons {
		if length < 1 || length > core.MaxSeason {
			return o, spec.Errorf("a season is %d, but must be from 1 to %d rows", length, core.MaxSeason)
		}
	}
	floor, ceiling := o.bounds()
	if !(floor <= ceiling && floor <= limit.MaxValue && ceiling >= -limit.MaxValue) {
		return o, spec.Errorf("the floor is %v and the cap is %v, but they must be numbers with the floor at most the cap", floor, ceiling)
	}
	if o.Floor != nil {
		o.Floor = &floor
	}
	if o.Cap != nil {
		o.Cap = &ceiling
	}
	if o.Horizon != 0 {
		return o, limit.Horizon(o.Horizon)
	}
	return o, nil
}

// bounds returns the stated floor and cap, which are infinite if there is none.
func (o Options) bounds() (floor, ceiling float64) {
	floor, ceiling = math.Inf(-1), math.Inf(1)
	if o.Floor != nil {
		floor = *o.Floor
	}
	if o.Cap != nil {
		ceiling = *o.Cap
	}
	return floor, ceiling
}

// sync stores the options that describe the series.
func (o *Options) sync(a *store.Archive) {
	a = a.Sub("state.options")
	store.JSON(a, "seasons", &o.Seasons)
	store.JSON(a, "suggested", &o.SuggestedSeasons)
	syncOptional(a, "floor", &o.Floor)
	syncOptional(a, "cap", &o.Cap)
	a.Int("horizon", &o.Horizon, limit.MaxHorizon)
}

// restated returns stored options with the floor and the cap that were given to Load, if any.
func (o Options) restated(given Options) (Options, error) {
	told := slices.Compact(slices.Sorted(slices.Values(given.Seasons)))
	if len(told) > 0 && !slices.Equal(told, o.Seasons) {
		return o, fmt.Errorf("the model was not trained with the seasons %v: leave them out, or train it again", told)
	}
	o.Floor, o.Cap = cmp.Or(given.Floor, o.Floor), cmp.Or(given.Cap, o.Cap)
	return o.checked()
}

// syncOptional stores a number, or NaN for nil. An empty tensor would stop PyTorch's frombuffer.
func syncOptional(a *store.Archive, name string, v **float64) {
	number := []float64{math.NaN()}
	if *v != nil {
		number[0] = **v
	}
	a.Floats(name, &number, 1)
	*v = nil
	if !math.IsNaN(number[0]) {
		*v = &number[0]
	}
}
