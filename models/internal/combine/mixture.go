package combine

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/convex"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/blend"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

const (
	// leastWeight is the weight below which a member is left out, as in Echtenbruck (2020).
	leastWeight = 0.02
	// leastTrials is the number of trials that a batch gets at any horizon. More gained nothing on the panels.
	leastTrials = 4
	// These bound the size of a record: the steps of a trial, those of all its columns together, and
	// those of all trials.
	trialSteps, trialCells, recordSteps = 400, 24_000, 1200
)

// A Plan says how a mixture judges its members.
type Plan struct {
	// Memory, Rebuild and Suspend are those of [EnsembleSettings].
	Memory, Rebuild, Suspend int
	// CalibrationSettings gives the level that is calibrated, and the steps of a trial.
	CalibrationSettings
	// Horizon is the number of steps that will be asked for, or 0 if any one may be.
	Horizon int
	// Replay is the number of steps that the trials of a batch have together. It keeps as many rows.
	Replay int
	// Trials, unless it is 0, is the number of trials of a batch instead.
	Trials int
	// SpreadFrom is that of [core.Traits].
	SpreadFrom int
	// Signed is that of [core.Env].
	Signed bool
	// Width returns the factor on the members' intervals before any error is known, for a history of
	// some rows. If it is nil, that is 1.
	Width func(rows int) float64

	picks bool // whether the best member gets all the weight
	sole  bool // whether it stands for its only member, and fails with it
}

// A Mixture records its members' forecasts of rows that they have not seen, and weighs and
// calibrates them by that record. A predictor that embeds it must define Clone.
type Mixture struct {
	Plan
	Members []Member
	// Start, unless it is empty, holds one fit that replaces the members' priors.
	Start []blend.Fit
	// RestFrom is the row count from which a network without weight trains less often.
	RestFrom int

	record blend.Record
	fits   []blend.Fit // by column; nil before the first row
	stale  bool        // whether the active members have changed since the last fit
	spread bool        // whether the work for the newest row was spread
}

// Wake starts a waiting member.
func (m *Mixture) Wake(i int) { m.Members[i].Waiting, m.Members[i].woken, m.stale = false, true, true }

// size gives the record its sizes.
func (m *Mixture) size(past core.History) {
	m.record.Members, m.record.Steps = len(m.Members), min(m.Steps, trialSteps, trialCells/past.Dim())
}

// stride returns the number of rows between trials. Those of a batch may go back three fifths of the history.
func (m *Mixture) stride(past core.History) (stride, reach int) {
	steps := max(min(m.Horizon, m.record.Steps), 1)
	trials, span := cmp.Or(m.Trials, max(m.Replay/steps, leastTrials)), len(past.Rows)*3/5
	stride = max(min(blend.Stride(steps), span/trials), 1)
	return stride, min(trials, span/stride) * stride
}

// Learn implements [core.Method]. It goes through the end of a batch in stages, with a trial from each.
func (m *Mixture) Learn(ctx context.Context, past core.History, added int) error {
	m.size(past)
	m.spread = m.SpreadFrom > 0 && past.Spread
	stride, reach := m.stride(past)
	for left := min(reach, (added-1)/stride*stride); added > 0; left -= stride {
		if err := ctx.Err(); err != nil {
			return err
		}
		now := past.Before(left)
		now.Replaying = past.Replaying || left > 0
		if err := m.stage(ctx, now, added-left, stride); err != nil {
			return err
		}
		added, past.Revised = left, false
	}
	return nil
}

// stage learns some rows. The trial from a row is made at once, unless it needs the inputs of the
// next one: those may come only with that row.
func (m *Mixture) stage(ctx context.Context, now core.History, added, stride int) error {
	if now.Inputs.Dim > 0 && added < len(now.Rows) && m.fits != nil {
		if err := m.try(ctx, now.Before(added), stride); err != nil {
			return err
		}
	}
	err := m.each(ctx, func(i int) error {
		m.Members[i].woken = false
		return m.Members[i].Learn(ctx, m.lesson(now, i, added), added)
	})
	if err != nil {
		return err
	}
	if m.fits == nil || m.stale || m.fitDue(now, added) {
		m.fit(now)
	}
	if now.Inputs.Dim == 0 {
		err = m.try(ctx, now, stride)
	}
	if err == nil && m.stale {
		m.fit(now)
	}
	return err
}

// try adds a trial from the last row of a history, if the one before is a stride old.
func (m *Mixture) try(ctx context.Context, past core.History, stride int) error {
	last := m.record.Origin()
	if last > 0 && past.Count-last < stride && !past.Replaying || last == past.Count || !past.Inputs.Known(past.Count) {
		return nil
	}
	opinions := make([]blend.Opinion, len(m.Members))
	err := m.each(ctx, func(i int) (err error) {
		opinions[i], err = m.opinion(past, i, m.record.Steps)
		return err
	})
	if err != nil {
		return err
	}
	bands, err := m.mixer(past, opinions).Bands(m.Coverage)
	if errors.Is(err, blend.ErrNoOpinion) { // The history is still too short.
		return nil
	}
	if err == nil {
		m.record = m.record.With(past, opinions, bands, min(m.Memory, max(recordSteps/m.record.Steps, 2*leastTrials)))
	}
	return err
}

// opinion returns a member's forecast. A fallback counts as none.
func (m *Mixture) opinion(past core.History, i, horizon int) (blend.Opinion, error) {
	if m.Members[i].woken {
		return blend.Opinion{}, nil
	}
	past = m.question(past, i)
	steps, err := m.Members[i].Forecast(past, horizon)
	if err != nil || steps[0].Fallback {
		return blend.Opinion{}, err
	}
	o := blend.Opinion{Steps: steps, Damped: m.Members[i].Damped}
	if m.spared(i) {
		o.Skipped = past.Skipped
	}
	return o, nil
}

func (m *Mixture) mixer(past core.History, opinions []blend.Opinion) blend.Mixer {
	mixer := blend.Mixer{Past: past, Opinions: opinions, Fits: m.fits, Steps: m.record.Steps, Width: 1, Signed: m.Signed}
	if m.Width != nil {
		mixer.Width = m.Width(past.Count)
	}
	return mixer
}

// Evidence returns what the record says of some members in each column.
func (m *Mixture) Evidence(past core.History, members []int) []blend.Evidence {
	all := make([]blend.Evidence, past.Dim())
	for j := range all {
		all[j] = m.record.Evidence(past, j, members, m.Memory)
	}
	return all
}

// Prior returns the fit from before any error.
func (m *Mixture) Prior() blend.Fit {
	if len(m.Start) > 0 {
		return m.Start[0]
	}
	weights := make([]float64, len(m.Members))
	for i, member := range m.Members {
		weights[i] = member.Prior
	}
	floats.Scale(1/floats.Sum(weights), weights)
	return blend.Even(weights)
}

// fit refines the prior by the evidence of all columns, and then by that of each.
func (m *Mixture) fit(past core.History) {
	evidence, start := m.Evidence(past, m.active()), m.Prior()
	if len(evidence) > 1 {
		start = blend.Pool(evidence).Refine(start, m.Coverage)
	}
	m.fits, m.stale = make([]blend.Fit, len(evidence)), false
	for j, e := range evidence {
		m.fits[j] = e.Refine(start, m.Coverage)
		if m.Horizon > 1 { // No one will ask for the first step alone, and its few errors would only add noise.
			m.fits[j][0].Weights = m.fits[j][1].Weights
		}
		for _, end := range m.fits[j] {
			m.prune(end.Weights)
		}
	}
}

// prune drops the weights that are not worth a member's work.
func (m *Mixture) prune(weights []float64) {
	best := floats.MaxIdx(weights)
	for i, w := range weights {
		if i != best && (m.picks || w < costlyWeight && m.spared(i) && m.Members[i].Kind.Costly) {
			weights[i] = 0
		}
	}
	convex.Floor(weights, leastWeight)
}

// Forecast implements [core.Method]. A member that fails here is left out, and dropped at the next
// trial. Those without weight are asked only if another has no forecast.
func (m *Mixture) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	var failures error
	opinions, active, complete := make([]blend.Opinion, len(m.Members)), m.active(), true
	for _, used := range []bool{true, false} {
		for _, i := range active {
			if m.uses(i) == used && (used || !complete) {
				o, err := m.opinion(past, i, horizon)
				opinions[i], failures, complete = o, errors.Join(failures, err), complete && o.Steps != nil
			}
		}
	}
	steps, err := m.mixer(past, opinions).Forecast(horizon)
	switch {
	case err == nil:
		return steps, nil
	case failures == nil && errors.Is(err, blend.ErrNoOpinion): // Each has only its fallback.
		steps, err = m.Members[active[0]].Forecast(m.question(past, active[0]), horizon)
		return core.CloneSteps(steps), err
	case m.sole:
		return nil, failures
	}
	return nil, errors.Join(err, failures)
}

// uses reports whether a member has weight in any column.
func (m *Mixture) uses(i int) bool {
	return slices.ContainsFunc(m.fits, func(fit blend.Fit) bool { return fit.Uses(i) })
}

// Sync implements [core.Method].
func (m *Mixture) Sync(a *store.Archive, past core.History) {
	for i := range m.Members {
		m.syncMember(a, past, i, true)
	}
	a.Require(slices.ContainsFunc(m.Members, Member.Active), "members")
	m.syncRecord(a, past)
}

// syncRecord stores all but the members.
func (m *Mixture) syncRecord(a *store.Archive, past core.History) {
	if past.Count == 0 || !a.OK() {
		return
	}
	if a.Reading() {
		m.size(past)
		migrate(a, past, m.record)
	}
	a = a.Sub("mixture")
	a.Flag("spread", &m.spread)
	m.record.Sync(a, past)
	blend.SyncFits(a, "fits", &m.fits, len(m.Members))
	a.Require(len(m.fits) == past.Dim(), "fits")
	if m.Trials > 0 || a.HasText("trials") {
		a.Int("trials", &m.Trials, recordSteps)
	}
	if m.Start != nil || a.Has("start") {
		blend.SyncFits(a, "start", &m.Start, len(m.Members))
	}
}
