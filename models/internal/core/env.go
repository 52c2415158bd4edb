package core

import (
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/season"
	"github.com/foretrack/foretrack/nn"
)

// maxParts bounds what nested ensembles can multiply to.
const maxParts = 200

// An Env holds what a method is told about its series and its run. The fields that
// models.Options has too are described there.
type Env struct {
	Seed             uint64
	Workers          int
	Progress         func(nn.Progress) bool
	Seasons          []int
	SuggestedSeasons []int
	Horizon          int
	Times            []time.Time
	Backbone         nn.Backbone
	Truth            [][]float64

	// Signed is set if the user has stated that values may be negative.
	Signed bool
	// Undamped leaves forecasts as they are, however far they go.
	Undamped bool
	// OneStep gives the pretrained predictor the weights that forecast one step at a time.
	OneStep bool
	// Build makes the predictor that a spec names.
	Build func(specText string, e Env) (*Part, error)

	parts *int // built so far inside the outermost predictor
}

// Inner builds a predictor inside another.
func (e Env) Inner(specText string) (*Part, error) {
	*e.parts++
	if *e.parts > maxParts {
		return nil, spec.Errorf("the spec nests too many predictors")
	}
	return e.Build(specText, e)
}

// Outermost returns the environment with a new count of the predictors inside.
func (e Env) Outermost() Env {
	e.parts = new(int)
	return e
}

// SeasonRows is how many rows a method must keep for its seasons to be found and fitted.
func (e Env) SeasonRows() int {
	if len(e.Seasons) == 0 {
		return season.Rows
	}
	return max(season.Rows, 3*slices.Max(e.Seasons))
}
