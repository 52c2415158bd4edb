// Package auto is the default predictor: a mixture that is weighted and calibrated over the horizon.
package auto

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/conformal"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/repair"
)

// Settings holds the settings of "auto".
type Settings struct {
	combine.EnsembleSettings
	combine.CalibrationSettings
	Weighting string `spec:"weighting" default:"horizon" range:"horizon|one-step" help:"which errors set the weights; one-step is a calibrated ensemble, without repairs"`
	Train     string `spec:"train" default:"if-nonlinear" range:"if-nonlinear|always" help:"when the members that are networks start to train"`
	Spread    int    `spec:"spread" default:"128" range:"16..1000000000" help:"row count from which the columns take turns to be fitted, if rows come one at a time"`
}

// Defaults replaces the members that an ensemble has by default.
const Defaults = "members=persistence+seasonal-naive+theta+ets+arima+ar+kalman+pretrained+analog+tcn+rnn"

// auto mixes its members by their errors over the horizon that will be asked for,
// and scales the mixture's standard deviation by its own errors. The members see the
// history without its typos and level shifts.
type auto struct {
	Settings
	combine.Roster
	horizon int // the farthest step that is scored
	// stated is Options.Horizon, or 1 if that is unknown. A model that will not be asked
	// for its first step alone needs fewer trials.
	stated int
	// nearWeights are those of the first step. The roster's weights are those of the horizon.
	nearWeights [][]float64

	trials   []trial           // oldest first
	gauges   []conformal.Gauge // for each column: of the nearest step, and of the farthest
	testedAt int               // the row count at the last test for nonlinear motion
	spread   bool              // whether the work for the newest row was spread
}

// New builds "auto".
func New(s Settings, options core.Env) (core.Method, error) {
	if s.Weighting == "one-step" {
		of := fmt.Sprintf("ensemble(members=%s,memory=%d,rebuild=%d,suspend=%d)", s.Specs, s.Memory, s.Rebuild, s.Suspend)
		return combine.NewCalibrated(combine.CalibratedSettings{Of: of, CalibrationSettings: s.CalibrationSettings}, options)
	}
	r, err := combine.NewRoster(s.Specs, options)
	a := &auto{Settings: s, Roster: r, horizon: cmp.Or(options.Horizon, s.Steps), stated: max(options.Horizon, 1)}
	if s.Train == "if-nonlinear" && slices.ContainsFunc(r.Members, func(m combine.Member) bool { return !m.Kind.Nonlinear }) {
		for i, m := range a.Members {
			a.Members[i].Waiting = m.Kind.Nonlinear
		}
	}
	return repair.Wrap(a), err
}

func (a *auto) Traits() core.Traits {
	members := a.Roster.Traits()
	t := core.Traits{Needed: members.Needed, Kept: max(members.Kept, trialRows), Seasons: true}
	if a.Weights != nil {
		t.SpreadFrom = a.Spread
	}
	return t
}

// Informants implements [combine.Blind]. They are the linear members and the first network.
func (a *auto) Informants() combine.Informants {
	chosen := combine.Informants{Eager: a.Train == "always", Level: a.Coverage}
	network := slices.IndexFunc(a.Members, func(m combine.Member) bool { return m.Kind.Trains })
	for i, m := range a.Members {
		if m.Kind.Linear || i == network {
			chosen.Specs = append(chosen.Specs, m.Name)
		}
	}
	return chosen
}

func (a *auto) Clone() core.Method {
	c := core.Shallow(a)
	c.Roster = a.Copied()
	return c
}

// Learn goes through a batch in stages, so that the members forecast rows of it
// that they have not seen yet.
func (a *auto) Learn(ctx context.Context, past core.History, added int) error {
	if a.gauges == nil {
		a.gauges = make([]conformal.Gauge, 2*past.Dim())
	}
	a.spread = a.Traits().Spreads(past)
	revised, woken := past.Revised, a.wake(past)
	seen := past.Count - added
	for _, count := range a.stages(past, added) {
		if err := ctx.Err(); err != nil {
			return err
		}
		now := past.Before(past.Count - count)
		now.Revised, now.Replaying = revised, count < past.Count
		a.settle(now, count-seen)
		err := a.Each(ctx, func(i int, m combine.Member) error {
			own := a.learnerView(now, i)
			own.Resting = count-seen == 1 && a.rests(i, count)
			return m.Learn(ctx, own, count-seen)
		})
		if err != nil {
			return err
		}
		if a.Stale() || woken || a.weightsDue(now) {
			a.renewWeights(now)
		}
		if err := a.issue(ctx, now); err != nil {
			return err
		}
		seen, revised, woken = count, false, false
	}
	return nil
}

// rests reports whether a member need not train at a row count, because it has no weight
// at any step. A network that has just been woken trains all the same.
func (a *auto) rests(i, count int) bool {
	if count%a.Suspend == 0 || count-a.testedAt < a.Suspend {
		return false
	}
	return a.Weights != nil && a.Weight(i) == 0 && !slices.ContainsFunc(a.nearWeights, func(w []float64) bool { return w[i] > 0 })
}

// stages returns the row counts at which the members learn a batch. Each is the origin
// of a trial.
func (a *auto) stages(past core.History, added int) []int {
	n, stride := len(past.Rows), a.stride(past)
	counts := []int{past.Count}
	for back := stride; back < added && back <= trialSpan(n) && len(counts) <= a.origins(n); back += stride {
		counts = append(counts, past.Count-back)
	}
	slices.Reverse(counts)
	return counts
}

// trialSpan returns how far back in n rows the trials of a batch may start.
func trialSpan(n int) int { return n * 3 / 5 }

// origins returns the number of trials that are scored in a batch, if it ends a
// history of n rows. A short series gets few, since a panel holds thousands of them.
// Trials of few steps are cheaper and tell less, so there are more of them.
func (a *auto) origins(n int) int {
	return min(max(4, n/40, min(n*n/160, combine.EnsembleReplay)/a.stated), combine.EnsembleReplay)
}

// stride returns the number of rows between trials.
func (a *auto) stride(past core.History) int {
	n := len(past.Rows)
	return max(min(a.stated/3, a.checked(past.Dim())/3, trialSpan(n)/a.origins(n)), 1)
}

// wake starts the waiting members if the motion is nonlinear, and reports whether it started
// any. The networks go on waiting while analogues leave them nothing to gain.
func (a *auto) wake(past core.History) (woken bool) {
	waiting := slices.ContainsFunc(a.Members, func(m combine.Member) bool { return m.Waiting })
	// A network needs more samples to stay on course for several steps than for one.
	enough := past.Count*past.Dim() >= leastSamples*min(a.stated, 4)
	if !waiting || !enough || past.Count-a.testedAt <= min(past.Count, nonlinearRows)/8 {
		return false
	}
	a.testedAt = past.Count
	if a.exact(past) || !nonlinear(past) {
		return false
	}
	unbeatable := slices.ContainsFunc(a.Members, func(m combine.Member) bool {
		own, ok := core.Ability[core.Rival](m.Part)
		return ok && m.Failure == "" && own.Unbeatable(past)
	})
	for i, m := range a.Members {
		if m.Waiting && (!unbeatable || !m.Kind.Trains) {
			a.Members[i].Waiting, woken = false, true
		}
	}
	return woken
}

// exact reports whether the newest trial expected errors below a thousandth of the
// steps in every column, which no network can improve on.
func (a *auto) exact(past core.History) bool {
	if len(a.trials) == 0 {
		return false
	}
	for j := range past.Dim() {
		_, _, deviation := a.said(a.trials[len(a.trials)-1], past.Dim(), j, 0)
		if deviation*deviation > 1e-6*core.MeanSquareStep(past.Newest(core.QuickRows), j) {
			return false
		}
	}
	return true
}

func (a *auto) Sync(archive *store.Archive, past core.History) {
	for i := range a.Members {
		archive.Bool(fmt.Sprint("members.", i, ".waiting"), &a.Members[i].Waiting)
	}
	a.Roster.Sync(archive, past)
	if past.Count == 0 {
		return
	}
	archive.Rows("near-weights", &a.nearWeights, past.Dim(), len(a.Members))
	archive.Int("tested", &a.testedAt, past.Count)
	conformal.SyncGauges(archive, "gauges", &a.gauges, 2*past.Dim())
	a.syncTrials(archive, past)
	if past.Count >= a.Spread {
		archive.Bool("spread", &a.spread)
	}
}
