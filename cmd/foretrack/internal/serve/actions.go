package serve

import (
	"context"
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/wire"
)

// An action is an op on an object.
type action struct {
	needs string // the object's kind, or empty for any
	do    func(*object, context.Context, *request) (reply, error)
}

var actions = map[string]action{
	"observe":  {"predictor", (*object).observe},
	"predict":  {"predictor", (*object).predict},
	"forecast": {"forecaster", (*object).forecast},
	"tell":     {"tracker", (*object).tell},
	"ask": {"tracker", func(o *object, _ context.Context, _ *request) (reply, error) {
		return reply{"points": o.tracker.Ask()}, nil
	}},
	"change": {"tracker", func(o *object, ctx context.Context, r *request) (reply, error) {
		if err := o.setContext(r.Context); err != nil {
			return nil, err
		}
		err := o.tracker.Change(ctx)
		return o.status(), err
	}},
	"status": {"", func(o *object, _ context.Context, _ *request) (reply, error) { return o.status(), nil }},
	"save":   {"", func(o *object, _ context.Context, r *request) (reply, error) { return nil, o.save(r.Path) }},
}

func (o *object) observe(ctx context.Context, r *request) (reply, error) {
	if r.Rows == nil {
		return nil, errors.New("observe needs rows, as in [[1.5, 2], [1.6, 2.2]]")
	}
	return nil, o.withInputs(r.Inputs, len(r.Rows), func() error { return o.model.Observe(ctx, convertRows(r.Rows)...) })
}

func (o *object) tell(_ context.Context, r *request) (reply, error) {
	if r.Points == nil && r.Constraints == nil {
		err := o.tracker.Tell(wire.Convert[float64](r.Values))
		return o.status(), err
	}
	var points [][]float64
	if r.Points == nil {
		points = o.tracker.Ask()
	}
	for _, x := range r.Points {
		points = append(points, wire.Convert[float64](x))
	}
	if len(r.Values) != len(points) {
		return nil, fmt.Errorf("got %d values for %d points", len(r.Values), len(points))
	}
	if r.Constraints != nil && len(r.Constraints) != len(points) {
		return nil, fmt.Errorf("got %d lists of constraints for %d points", len(r.Constraints), len(points))
	}
	results := make([]dynopt.Result, len(points))
	for i, x := range points {
		results[i] = dynopt.Result{X: x, Value: float64(r.Values[i])}
		if r.Constraints != nil {
			results[i].Constraints = wire.Convert[float64](r.Constraints[i])
		}
	}
	err := o.tracker.TellResults(results)
	return o.status(), err
}

func (o *object) status() reply {
	if o.model != nil {
		info := o.model.Info()
		return reply{
			"kind": o.kind(), "predictor": info.Spec, "dim": info.Dim, "rows": info.Rows, "needed": info.Needed,
			"members": o.model.Members(), "seasons": info.Seasons, "notes": info.Notes,
		}
	}
	s := o.tracker.Status()
	answer := reply{
		"kind": o.kind(), "period": s.Period, "evaluations": s.Evaluations, "invalid": s.Invalid,
		"x": s.Best.X, "value": wire.Number(s.Best.Value), "mean": s.Forecast.Mean, "variance": s.Forecast.Variance, "guided": s.Guided,
	}
	if s.Infeasible > 0 {
		answer["infeasible"] = s.Infeasible
	}
	if named := view.Named(o.tracker.Space(), s.Best.X); named != nil {
		answer["named"] = named
	}
	if s.Method != "" {
		answer["method"] = s.Method
	}
	if s.Failure != nil {
		answer["failure"] = s.Failure.Error()
	}
	return answer
}
