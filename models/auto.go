package models

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/conformal"
)

type autoSettings struct {
	ensembleSettings
	calibrationSettings
	Weighting string `spec:"weighting" default:"horizon" range:"horizon|one-step" help:"which errors set the weights; one-step is a calibrated ensemble, without repairs"`
	Train     string `spec:"train" default:"if-nonlinear" range:"if-nonlinear|always" help:"when the members that are networks start to train"`
	Spread    int    `spec:"spread" default:"128" range:"16..1000000000" help:"row count from which the columns take turns to be fitted, if rows come one at a time"`
}

const autoDefaults = "members=persistence+seasonal-naive+theta+ets+arima+ar+kalman+pretrained+analog+tcn+rnn"

// auto mixes its members by their errors over the horizon that will be asked for,
// and scales the mixture's standard deviation by its own errors. The members see the
// history without its typos and level shifts.
type auto struct {
	autoSettings
	roster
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

func newAuto(s autoSettings, options env) (method, error) {
	if s.Weighting == "one-step" {
		of := fmt.Sprintf("ensemble(members=%s,memory=%d,rebuild=%d,suspend=%d)", s.Members, s.Memory, s.Rebuild, s.Suspend)
		return newCalibrated(calibratedSettings{of, s.calibrationSettings}, options)
	}
	r, err := newRoster(s.Members, options)
	a := &auto{autoSettings: s, roster: r, horizon: cmp.Or(options.Horizon, s.Steps), stated: max(options.Horizon, 1)}
	if s.Train == "if-nonlinear" && slices.ContainsFunc(r.members, func(m member) bool { return !m.kind.nonlinear }) {
		for i, m := range a.members {
			a.members[i].waiting = m.kind.nonlinear
		}
	}
	return withRepairs(a), err
}

func (a *auto) traits() traits {
	members := a.roster.traits()
	t := traits{needed: members.needed, kept: max(members.kept, trialRows), seasons: true}
	if a.weights != nil {
		t.spreadFrom = a.Spread
	}
	return t
}

// informants implements [informable]. They are the linear members and the first network.
func (a *auto) informants() informants {
	chosen := informants{eager: a.Train == "always", level: a.Coverage}
	network := slices.IndexFunc(a.members, func(m member) bool { return m.kind.trains })
	for i, m := range a.members {
		if m.kind.linear || i == network {
			chosen.specs = append(chosen.specs, m.name)
		}
	}
	return chosen
}

func (a *auto) clone() method {
	c := shallow(a)
	c.roster = a.copied()
	return c
}

// learn goes through a batch in stages, so that the members forecast rows of it
// that they have not seen yet.
func (a *auto) learn(ctx context.Context, past history, added int) error {
	if a.gauges == nil {
		a.gauges = make([]conformal.Gauge, 2*past.dim())
	}
	a.spread = a.traits().spreads(past)
	revised, woken := past.revised, a.wake(past)
	seen := past.count - added
	for _, count := range a.stages(past, added) {
		if err := ctx.Err(); err != nil {
			return err
		}
		now := past.before(past.count - count)
		now.revised, now.replaying = revised, count < past.count
		a.settle(now, count-seen)
		err := a.each(ctx, func(i int, m member) error {
			own := a.learnerView(now, i)
			own.resting = count-seen == 1 && a.rests(i, count)
			return m.learn(ctx, own, count-seen)
		})
		if err != nil {
			return err
		}
		if a.stale() || woken || a.weightsDue(now) {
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
	return a.weights != nil && a.weight(i) == 0 && !slices.ContainsFunc(a.nearWeights, func(w []float64) bool { return w[i] > 0 })
}

// stages returns the row counts at which the members learn a batch. Each is the origin
// of a trial.
func (a *auto) stages(past history, added int) []int {
	n, stride := len(past.rows), a.stride(past)
	counts := []int{past.count}
	for back := stride; back < added && back <= trialSpan(n) && len(counts) <= a.origins(n); back += stride {
		counts = append(counts, past.count-back)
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
	return min(max(4, n/40, min(n*n/160, ensembleReplay)/a.stated), ensembleReplay)
}

// stride returns the number of rows between trials.
func (a *auto) stride(past history) int {
	n := len(past.rows)
	return max(min(a.stated/3, a.checked(past.dim())/3, trialSpan(n)/a.origins(n)), 1)
}

// wake starts the waiting members if the motion is nonlinear, and reports whether it started
// any. The networks go on waiting while analogues leave them nothing to gain.
func (a *auto) wake(past history) (woken bool) {
	waiting := slices.ContainsFunc(a.members, func(m member) bool { return m.waiting })
	// A network needs more samples to stay on course for several steps than for one.
	enough := past.count*past.dim() >= leastSamples*min(a.stated, 4)
	if !waiting || !enough || past.count-a.testedAt <= min(past.count, nonlinearRows)/8 {
		return false
	}
	a.testedAt = past.count
	if a.exact(past) || !nonlinear(past) {
		return false
	}
	unbeatable := slices.ContainsFunc(a.members, func(m member) bool {
		own, ok := ability[rival](m.part)
		return ok && m.failure == "" && own.unbeatable(past)
	})
	for i, m := range a.members {
		if m.waiting && (!unbeatable || !m.kind.trains) {
			a.members[i].waiting, woken = false, true
		}
	}
	return woken
}

// exact reports whether the newest trial expected errors below a thousandth of the
// steps in every column, which no network can improve on.
func (a *auto) exact(past history) bool {
	if len(a.trials) == 0 {
		return false
	}
	for j := range past.dim() {
		_, _, deviation := a.said(a.trials[len(a.trials)-1], past.dim(), j, 0)
		if deviation*deviation > 1e-6*meanSquareStep(past.newest(quickRows), j) {
			return false
		}
	}
	return true
}

func (a *auto) sync(archive *store.Archive, past history) {
	for i := range a.members {
		archive.Bool(fmt.Sprint("members.", i, ".waiting"), &a.members[i].waiting)
	}
	a.roster.sync(archive, past)
	if past.count == 0 {
		return
	}
	archive.Rows("near-weights", &a.nearWeights, past.dim(), len(a.members))
	archive.Int("tested", &a.testedAt, past.count)
	conformal.SyncGauges(archive, "gauges", &a.gauges, 2*past.dim())
	a.syncTrials(archive, past)
	if past.count >= a.Spread {
		archive.Bool("spread", &a.spread)
	}
}
