// Package auto is the default predictor: a mixture that is weighted and calibrated over the horizon.
package auto

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/effects"
	"github.com/foretrack/foretrack/models/internal/repair"
)

// Settings holds the settings of "auto".
type Settings struct {
	combine.EnsembleSettings
	combine.CalibrationSettings
	Weighting string `spec:"weighting" default:"horizon" range:"horizon|one-step" help:"which errors set the weights; one-step is a calibrated ensemble, without repairs"`
	Train     string `spec:"train" default:"if-nonlinear" range:"if-nonlinear|always" help:"when the members that are networks start to train"`
	Panel     bool   `spec:"panel" default:"on" help:"learn from all series of a panel together; off forecasts each by itself"`
	Spread    int    `spec:"spread" default:"128" range:"16..1000000000" help:"row count from which the columns take turns to be fitted, if rows come one at a time"`
}

// Defaults replaces the members that an ensemble has by default.
const Defaults = "members=persistence+seasonal-naive+theta+ets+arima+ar+kalman+pretrained+analog+tcn+rnn"

// trialRows is how many rows auto keeps at least, to score its trials on.
const trialRows = 1024

// auto is a mixture that is judged over the horizon that will be asked for. Its nonlinear members
// wait until the motion calls for them.
type auto struct {
	combine.Mixture
	testedAt int // the row count at the last test for nonlinear motion

	env       core.Env
	pools     bool         // whether it learns from a panel
	networked bool         // whether its last member is the network of a panel, in place of networks of its own
	past      core.History // as it last learned it
}

// New builds "auto". Its members see the history without typos, level shifts and the effects of the calendar.
func New(s Settings, e core.Env) (core.Method, error) {
	if s.Weighting == "one-step" {
		of := fmt.Sprintf("ensemble(members=%s,memory=%d,rebuild=%d,suspend=%d)", s.Specs, s.Memory, s.Rebuild, s.Suspend)
		return combine.NewCalibrated(combine.CalibratedSettings{Of: of, CalibrationSettings: s.CalibrationSettings}, e)
	}
	members, err := combine.NewMembers(s.Specs, e)
	if err != nil {
		return nil, err
	}
	lazy := s.Train != "always" && slices.ContainsFunc(members, func(m combine.Member) bool { return !m.Kind.Nonlinear })
	for i := range members {
		m := &members[i]
		m.Prior, m.Waiting, m.Tireless = cmp.Or(m.Kind.Prior, 1), lazy && m.Kind.Nonlinear, s.Train == "always" && m.Kind.Trains
	}
	plan := s.Plan(e)
	plan.Coverage, plan.Steps = s.Coverage, cmp.Or(e.Horizon, s.Steps)
	plan.Horizon, plan.SpreadFrom, plan.Width = e.Horizon, s.Spread, width
	a := &auto{Mixture: combine.Mixture{Plan: plan, Members: members}, env: e, pools: s.Panel}
	return repair.Wrap(effects.WrapCalendar(a, e)), nil
}

// The members' errors partly cancel, but each takes its model for true, which a short history cannot
// bear out. These were chosen like the constants of package blend.
const (
	cancelShare = 0.85
	fewRows     = 15
)

// width is the factor on the members' intervals before any error is known.
func width(rows int) float64 { return cancelShare * math.Sqrt(1+fewRows/float64(rows)) }

func (a *auto) Traits() core.Traits {
	t := a.Mixture.Traits()
	return core.Traits{Needed: t.Needed, Kept: max(t.Kept, trialRows), Seasons: true, SpreadFrom: t.SpreadFrom}
}

func (a *auto) Clone() core.Method {
	c := core.Shallow(a)
	c.Mixture = a.Copied()
	return c
}

// Informants implements [combine.Blind]. They are the linear members and the first network.
func (a *auto) Informants() combine.Informants {
	chosen := combine.Informants{Plan: a.Plan}
	chosen.Steps, chosen.SpreadFrom, chosen.Width = max(a.Horizon, 1), 0, nil
	network := slices.IndexFunc(a.Members, func(m combine.Member) bool { return m.Kind.Trains })
	for i, m := range a.Members {
		if m.Kind.Linear || i == network {
			chosen.Specs, chosen.Eager = append(chosen.Specs, m.Name), chosen.Eager || m.Tireless
		}
	}
	return chosen
}

func (a *auto) Learn(ctx context.Context, past core.History, added int) error {
	a.past = past
	a.wake(past)
	a.RestFrom = a.testedAt + a.Suspend // A network that has just been woken gets time to earn its weight.
	return a.Mixture.Learn(ctx, past, added)
}

// wake starts the waiting members if the motion is nonlinear. The networks go on waiting while
// analogues leave them nothing to gain.
func (a *auto) wake(past core.History) {
	waiting := slices.ContainsFunc(a.Members, func(m combine.Member) bool { return m.Waiting })
	// A network needs more samples to stay on course for several steps than for one.
	enough := past.Count*past.Dim() >= leastSamples*min(max(a.Horizon, 1), 4)
	if !waiting || !enough || past.Count-a.testedAt <= min(past.Count, nonlinearRows)/8 {
		return
	}
	a.testedAt = past.Count
	if a.exact(past) || !nonlinear(past) {
		return
	}
	unbeatable := a.networked || slices.ContainsFunc(a.Members, func(m combine.Member) bool {
		own, ok := core.Ability[core.Rival](m.Part)
		return ok && m.Failure == "" && own.Unbeatable(past)
	})
	for i, m := range a.Members {
		if m.Waiting && (!unbeatable || !m.Kind.Trains) {
			a.Wake(i)
		}
	}
}

// exact reports whether the last row was forecast to a thousandth of the steps in every column,
// which no network can improve on.
func (a *auto) exact(past core.History) bool {
	for j, miss := range a.Misses(past) {
		if miss*miss > 1e-6*core.MeanSquareStep(past.Newest(core.QuickRows), j) {
			return false
		}
	}
	return true
}

func (a *auto) Sync(archive *store.Archive, past core.History) {
	archive.Flag("networked", &a.networked)
	if archive.Reading() && a.networked {
		a.addNetwork(core.NewPart(spec.Spec{}, nil, a.env)) // It is built from its stored spec.
	}
	a.Mixture.Sync(archive, past)
	if past.Count > 0 {
		archive.Int("tested", &a.testedAt, past.Count)
	}
}
