package search

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Candidate has the fields of foretrack.TuneCandidate, which documents them and converts from it.
type Candidate struct {
	Spec            string
	Search, Holdout float64
}

// A Tuning is a call of foretrack.Tune, whose settings and result document the fields.
type Tuning struct {
	Predictor, Surrogate     string
	Vary                     []string
	Holdout                  float64
	Horizon, Budget, Workers int
	Seed                     uint64
	Metric                   func(uncertainty.Scores) float64
	Progress                 func(done, total int)

	// Run sets these.
	Best, Given Candidate
	Tried       []Candidate
	HeldOut     int

	given  spec.Spec
	ranges settingRanges
	data   series.Block
}

// Run searches, and then scores the best and the given spec on the held-out rows.
func (j *Tuning) Run(ctx context.Context, data series.Series) (err error) {
	if err := j.prepare(); err != nil {
		return err
	}
	if j.data, err = data.Carried(); err != nil {
		return err
	}
	rows := j.data.Rows
	heldOut := int(math.Ceil(j.Holdout * float64(len(rows))))
	seen, needed := len(rows)-heldOut, 2*(j.Horizon+1)
	if heldOut < j.Horizon || seen < needed {
		return fmt.Errorf("with a horizon of %d, tuning needs %d rows to search on and %d to hold out, but there are %d and %d",
			j.Horizon, needed, j.Horizon, seen, heldOut)
	}
	j.HeldOut = heldOut
	if err := j.search(ctx, rows[:seen]); err != nil {
		return err
	}
	best, given := &j.Best, &j.Given
	best.Holdout, err = j.score(ctx, best.Spec, rows, seen)
	if best.Spec == given.Spec {
		given.Holdout = best.Holdout
	} else if err == nil {
		given.Holdout, err = j.score(ctx, given.Spec, rows, seen)
	}
	return err
}

// prepare checks the settings, and chooses the ranges.
func (j *Tuning) prepare() (err error) {
	switch {
	case !(j.Holdout > 0 && j.Holdout < 1):
		return spec.Errorf("the holdout is %v, but must lie between 0 and 1", j.Holdout)
	case j.Budget < 2:
		return spec.Errorf("the budget is %d, but must be at least 2 backtests", j.Budget)
	case j.Horizon < 1:
		return spec.Errorf("the horizon is %d, but must be at least 1", j.Horizon)
	case catalog.IsModelFile(j.Predictor):
		return spec.Errorf("%s is a model file, whose settings are fixed: name a predictor such as tcn", j.Predictor)
	}
	if _, err := j.predictor(j.Predictor); err != nil {
		return err
	}
	j.given, _ = spec.Parse(j.Predictor) // it was just built
	j.given.Name = j.spelledOut(j.given).Name
	j.ranges, err = j.chooseRanges()
	return err
}

// search backtests the given spec, and spends up to half of the remaining budget on the design.
func (j *Tuning) search(ctx context.Context, rows [][]float64) error {
	design := max(min(2*len(j.ranges)+1, j.Budget/2), 1)
	search := loop{
		surrogate: j.Surrogate, design: design, steps: j.Budget - 1 - design, seed: j.Seed, workers: j.Workers,
		bounds: j.ranges.space().Bounds(), round: j.ranges.round,
		evaluate: oneByOne(func(ctx context.Context, x []float64) (float64, error) {
			return j.try(ctx, j.ranges.apply(j.given, x).String(), rows)
		}),
	}
	start := j.ranges.find(j.spelledOut(j.given))
	if start != nil {
		search.design++ // the given spec is one of its points
	}
	optimizer, err := search.newOptimizer()
	if err != nil {
		return err
	}
	value, err := j.try(ctx, j.given.String(), rows)
	if err != nil {
		return err
	}
	if start != nil {
		search.past = []dynopt.Result{{X: start, Value: value}}
	}
	if _, err := search.run(ctx, optimizer); !errors.Is(err, errAllFailed) {
		return err
	}
	return nil
}

// try backtests and records a candidate. It returns the logarithm of the score, since bad
// settings are worse by large factors. A failure is an error only for the given spec.
func (j *Tuning) try(ctx context.Context, text string, rows [][]float64) (float64, error) {
	score, err := j.score(ctx, text, rows, len(rows)/2)
	if ctx.Err() != nil || err != nil && j.Tried == nil {
		return 0, cmp.Or(ctx.Err(), err)
	}
	candidate := Candidate{Spec: text, Search: score, Holdout: math.NaN()}
	if j.Tried == nil {
		j.Given, j.Best = candidate, candidate
	} else if score < j.Best.Search {
		j.Best = candidate
	}
	j.Tried = append(j.Tried, candidate)
	if j.Progress != nil {
		j.Progress(len(j.Tried), j.Budget)
	}
	return math.Log(max(score, math.SmallestNonzeroFloat64)), nil
}

func (j *Tuning) predictor(text string) (*models.Model, error) {
	return catalog.Predictor(text, j.Horizon, models.Options{Seed: j.Seed, Workers: j.Workers})
}

// spelledOut returns a valid spec with every setting written out.
func (j *Tuning) spelledOut(s spec.Spec) spec.Spec {
	if model, err := j.predictor(s.String()); err == nil {
		s, _ = spec.Parse(model.Info().Spec) // the model wrote it
	}
	return s
}

// score backtests a predictor on the rows from start on. With an error it is NaN.
func (j *Tuning) score(ctx context.Context, text string, rows [][]float64, start int) (float64, error) {
	model, err := j.predictor(text)
	if err != nil {
		return math.NaN(), err
	}
	trial, err := bench.Backtest(ctx, model, rows, bench.Split{Start: start, Horizon: j.Horizon, Unscored: j.data.Unscored})
	if err != nil {
		return math.NaN(), err
	}
	s := trial.Overall
	if s.Count == 0 {
		return math.NaN(), fmt.Errorf("rows %d to %d have no values to score", start+1, len(rows))
	}
	return j.Metric(s), nil
}
