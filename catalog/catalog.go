// Package catalog builds predictors, optimizers and trackers from specs.
//
// A spec is a name with optional settings, such as "tcn:filters=16,window=30". The
// command, study files, serve and package foretrack all take the same specs. [Sections]
// lists every name and setting.
package catalog

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/internal/optimizers"
	"github.com/foretrack/foretrack/internal/plants"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
)

const (
	// DefaultPredictor is the predictor that an empty spec stands for.
	DefaultPredictor = "auto"
	// None is the predictor of a tracker that makes no forecasts.
	None = "none"
)

// predictorKinds is kept, since listing them takes longer than a cheap forecast of a series in a panel.
var predictorKinds = sync.OnceValue(models.Kinds)

func predictorKind(name string) (models.Kind, bool) {
	for _, kind := range predictorKinds() {
		if strings.EqualFold(kind.Name, strings.TrimSpace(name)) {
			return kind, true
		}
	}
	return models.Kind{}, false
}

// IsModelFile reports whether a predictor's text names a model file, and is not a spec.
// A predictor's name wins over a file of that name.
func IsModelFile(text string) bool {
	name := text
	if i := strings.IndexAny(text, ":("); i >= 0 {
		name = text[:i]
	}
	if _, known := predictorKind(name); known {
		return false
	}
	_, err := os.Stat(text)
	return err == nil || strings.ContainsAny(name, `./\`)
}

// Predictor builds a spec, or loads a model file. Unless the spec says otherwise, it
// calibrates the steps up to the horizon that will be asked for; 0 is unknown.
func Predictor(text string, horizon int, options models.Options) (*models.Model, error) {
	if IsModelFile(text) {
		return models.Load(text, options)
	}
	const mostSteps = 24 // each costs a step of every member's forecast, at every row
	s, err := spec.Parse(cmp.Or(text, DefaultPredictor))
	if err != nil {
		return nil, err
	}
	kind, _ := predictorKind(s.Name)
	has := func(key string) bool {
		return slices.ContainsFunc(kind.Settings, func(setting spec.Setting) bool { return setting.Key == key })
	}
	hasSteps := has("steps") && !has("rate") // The steps of a network are those of its training.
	if _, given := s.Get("steps"); !given && horizon > 0 && hasSteps {
		s = s.With("steps", strconv.Itoa(min(horizon, mostSteps)))
		options.Horizon = horizon
	}
	return models.New(s.String(), options)
}

// A Section lists the names that one sort of spec can have.
type Section struct {
	// Name is "predictors", "optimizers", "reinits", "strategies", "problems",
	// "surrogates", "static-problems", "live-optimizers" or "plants".
	Name string
	// Kinds has the Name, Summary and Settings of each, as [models.Kind] does.
	Kinds []spec.Entry
}

// Sections lists everything that a spec can name.
func Sections() []Section {
	return []Section{
		{"predictors", models.Kinds()},
		{"optimizers", optimizers.Catalog().Entries()},
		{"reinits", slices.Concat(blindReinits, guidedReinits)},
		{"strategies", slices.Clone(strategies)},
		{"problems", problem.Kinds()},
		{"surrogates", surrogateMethods().Entries()},
		{"static-problems", problem.StaticKinds()},
		{"live-optimizers", liveMethods().Entries()},
		{"plants", plants.Catalog().Entries()},
	}
}

// Kinds returns the kinds of the [Section] with the given name, or nil if there is none.
func Kinds(section string) []spec.Entry {
	for _, s := range Sections() {
		if s.Name == section {
			return s.Kinds
		}
	}
	return nil
}
