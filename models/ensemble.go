package models

import (
	"context"
	"errors"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

type ensembleSettings struct {
	Members string `spec:"members" default:"persistence+ar+kalman+pretrained+tcn+rnn" help:"predictors joined by +, with settings in brackets: ar+tcn(window=8)"`
	Memory  int    `spec:"memory" default:"300" range:"2..5000" help:"newest errors that the weights are fitted to"`
	Rebuild int    `spec:"rebuild" default:"1" range:"1..100000" help:"τ: rows between fits of the weights"`
	Suspend int    `spec:"suspend" default:"40" range:"1..100000" help:"λ: a network whose weight is zero trains only once in this many rows"`
}

// ensembleReplay is how many rows of a large batch are forecast one by one, to learn
// the members' errors.
const ensembleReplay = 60

// An ensemble mixes its members' forecasts, with convex weights for each column
// (after Echtenbruck 2020, ch. 5).
type ensemble struct {
	ensembleSettings
	roster
	picks  bool        // whether one member gets all the weight
	misses [][]float64 // of the newest rows, each [column, member]
}

func newEnsemble(s ensembleSettings, options env) (method, error) {
	return assemble(s, options, false)
}
func newHybrid(s ensembleSettings, options env) (method, error) {
	return assemble(s, options, true)
}

func assemble(s ensembleSettings, options env, picks bool) (*ensemble, error) {
	r, err := newRoster(s.Members, options)
	return &ensemble{ensembleSettings: s, roster: r, picks: picks}, err
}

func (e *ensemble) clone() method {
	c := shallow(e)
	c.roster = e.copied()
	return c
}

// candidates implements [proposer]. Only a hybrid has any.
func (e *ensemble) candidates(past history) (next []uncertainty.Forecast) {
	if !e.picks {
		return nil
	}
	for _, steps := range e.forecasts(past, 1) {
		next = append(next, steps[0])
	}
	return next
}

func (e *ensemble) learn(ctx context.Context, past history, added int) error {
	return replay(ctx, past, added, ensembleReplay, func(now history, added int) error {
		if added == 1 && len(now.rows) > 1 {
			if err := e.score(ctx, now.before(1), now.last()); err != nil {
				return err
			}
		}
		err := e.each(ctx, func(i int, m member) error {
			now := now
			now.resting = added == 1 && now.count%e.Suspend != 0 && e.weights != nil && e.weight(i) == 0
			return m.learn(ctx, now, added)
		})
		if err == nil && (now.count%e.Rebuild == 0 || e.stale()) {
			e.weights = e.weigh(now.dim())
		}
		return err
	})
}

// score records how far each member's forecast was from a row that it has not seen.
func (e *ensemble) score(ctx context.Context, past history, row []float64) error {
	misses := make([]float64, len(row)*len(e.members))
	err := e.each(ctx, func(i int, m member) error {
		steps, err := m.forecast(past, 1)
		for j := 0; j < len(row) && err == nil; j++ {
			misses[j*len(e.members)+i] = min(max(steps[0].Mean[j]-row[j], -1e120), 1e120)
		}
		return err
	})
	e.misses = append(slices.Clip(e.misses[max(len(e.misses)+1-e.Memory, 0):]), misses)
	return err
}

// forecast returns the mean and variance of the mixture. A member that fails here
// is left out, and dropped at the next row.
func (e *ensemble) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	forecasts := make([][]uncertainty.Forecast, len(e.members))
	var failures error
	for i, m := range e.members {
		if e.weight(i) > 0 {
			var err error
			forecasts[i], err = m.forecast(past, horizon)
			failures = errors.Join(failures, err)
		}
	}
	steps, last := blank(horizon, past.dim()), past.last()
	for j, weights := range e.weights {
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
func (e *ensemble) standIn(past history, horizon int, failures error) ([]uncertainty.Forecast, error) {
	if all := e.forecasts(past, horizon); len(all) > 0 {
		return all[0], nil
	}
	return nil, errors.Join(errors.New("no member has a forecast"), failures)
}

// forecasts returns copies of the forecasts of all members that work.
func (e *ensemble) forecasts(past history, horizon int) (all [][]uncertainty.Forecast) {
	for _, m := range e.members {
		if m.failure != "" {
			continue
		}
		if steps, err := m.forecast(past, horizon); err == nil {
			all = append(all, cloneSteps(steps))
		}
	}
	return all
}

func (e *ensemble) sync(a *store.Archive, past history) {
	e.roster.sync(a, past)
	a.Rows("misses", &e.misses, store.Any, past.dim()*len(e.members))
}
