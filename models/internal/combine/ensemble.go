package combine

import (
	"context"
	"errors"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// EnsembleSettings holds the settings of "ensemble" and "hybrid".
type EnsembleSettings struct {
	Specs   string `spec:"members" default:"persistence+ar+kalman+pretrained+tcn+rnn" help:"predictors joined by +, with settings in brackets: ar+tcn(window=8)"`
	Memory  int    `spec:"memory" default:"300" range:"2..5000" help:"newest errors that the weights are fitted to"`
	Rebuild int    `spec:"rebuild" default:"1" range:"1..100000" help:"τ: rows between fits of the weights"`
	Suspend int    `spec:"suspend" default:"40" range:"1..100000" help:"λ: a network whose weight is zero trains only once in this many rows"`
}

// EnsembleReplay is how many rows of a large batch are forecast one by one, to learn
// the members' errors.
const EnsembleReplay = 60

// An ensemble mixes its members' forecasts, with convex weights for each column
// (after Echtenbruck 2020, ch. 5).
type ensemble struct {
	EnsembleSettings
	Roster
	picks  bool        // whether one member gets all the weight
	misses [][]float64 // of the newest rows, each [column, member]
}

// NewEnsemble builds "ensemble".
func NewEnsemble(s EnsembleSettings, options core.Env) (core.Method, error) {
	return assemble(s, options, false)
}

// NewHybrid builds "hybrid".
func NewHybrid(s EnsembleSettings, options core.Env) (core.Method, error) {
	return assemble(s, options, true)
}

func assemble(s EnsembleSettings, options core.Env, picks bool) (*ensemble, error) {
	r, err := NewRoster(s.Specs, options)
	return &ensemble{EnsembleSettings: s, Roster: r, picks: picks}, err
}

func (e *ensemble) Clone() core.Method {
	c := core.Shallow(e)
	c.Roster = e.Copied()
	return c
}

// Candidates implements [core.Proposer]. Only a hybrid has any.
func (e *ensemble) Candidates(past core.History) (next []uncertainty.Forecast) {
	if !e.picks {
		return nil
	}
	for _, steps := range e.forecasts(past, 1) {
		next = append(next, steps[0])
	}
	return next
}

func (e *ensemble) Learn(ctx context.Context, past core.History, added int) error {
	return core.Replay(ctx, past, added, EnsembleReplay, func(now core.History, added int) error {
		if added == 1 && len(now.Rows) > 1 {
			if err := e.score(ctx, now.Before(1), now.Last()); err != nil {
				return err
			}
		}
		err := e.Each(ctx, func(i int, m Member) error {
			now := now
			now.Resting = added == 1 && now.Count%e.Suspend != 0 && e.Weights != nil && e.Weight(i) == 0
			return m.Learn(ctx, now, added)
		})
		if err == nil && (now.Count%e.Rebuild == 0 || e.Stale()) {
			e.Weights = e.weigh(now.Dim())
		}
		return err
	})
}

// score records how far each member's forecast was from a row that it has not seen.
func (e *ensemble) score(ctx context.Context, past core.History, row []float64) error {
	misses := make([]float64, len(row)*len(e.Members))
	err := e.Each(ctx, func(i int, m Member) error {
		steps, err := m.Forecast(past, 1)
		for j := 0; j < len(row) && err == nil; j++ {
			misses[j*len(e.Members)+i] = min(max(steps[0].Mean[j]-row[j], -1e120), 1e120)
		}
		return err
	})
	e.misses = append(slices.Clip(e.misses[max(len(e.misses)+1-e.Memory, 0):]), misses)
	return err
}

// Forecast returns the mean and variance of the mixture. A member that fails here
// is left out, and dropped at the next row.
func (e *ensemble) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	forecasts := make([][]uncertainty.Forecast, len(e.Members))
	var failures error
	for i, m := range e.Members {
		if e.Weight(i) > 0 {
			var err error
			forecasts[i], err = m.Forecast(past, horizon)
			failures = errors.Join(failures, err)
		}
	}
	steps, last := core.Blank(horizon, past.Dim()), past.Last()
	for j, weights := range e.Weights {
		var total float64
		for i, w := range weights {
			if forecasts[i] != nil {
				total += w
			}
		}
		if total == 0 {
			return e.standIn(past, horizon, failures)
		}
		mix := func(term func(own []uncertainty.Forecast) float64) (sum float64) {
			for i, w := range weights {
				if w > 0 && forecasts[i] != nil {
					sum += w / total * term(forecasts[i])
				}
			}
			return sum
		}
		for h, f := range steps {
			f.Mean[j] = last[j] + mix(func(own []uncertainty.Forecast) float64 { return own[h].Mean[j] - last[j] })
			f.Variance[j] = mix(func(own []uncertainty.Forecast) float64 {
				apart := own[h].Mean[j] - f.Mean[j]
				return own[h].Variance[j] + apart*apart
			})
		}
	}
	return steps, nil
}

// standIn returns the forecast of any member that works.
func (e *ensemble) standIn(past core.History, horizon int, failures error) ([]uncertainty.Forecast, error) {
	if all := e.forecasts(past, horizon); len(all) > 0 {
		return all[0], nil
	}
	return nil, errors.Join(errors.New("no member has a forecast"), failures)
}

// forecasts returns copies of the forecasts of all members that work.
func (e *ensemble) forecasts(past core.History, horizon int) (all [][]uncertainty.Forecast) {
	for _, m := range e.Members {
		if m.Failure != "" {
			continue
		}
		if steps, err := m.Forecast(past, horizon); err == nil {
			all = append(all, core.CloneSteps(steps))
		}
	}
	return all
}

func (e *ensemble) Sync(a *store.Archive, past core.History) {
	e.Roster.Sync(a, past)
	a.Rows("misses", &e.misses, store.Any, past.Dim()*len(e.Members))
}
