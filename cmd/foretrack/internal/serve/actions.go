package serve

import (
	"context"
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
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
		return reply{"points": shown(o.tracker.Space(), o.indices).Points(o.tracker.Ask())}, nil
	}},
	"change": {"tracker", func(o *object, ctx context.Context, r *request) (reply, error) {
		if err := o.setContext(r.Context); err != nil {
			return nil, err
		}
		err := o.tracker.Change(ctx)
		return o.status(), err
	}},
	"set_point": {liveKind, nil},
	"pause":     {liveKind, nil},
	"status":    {"", func(o *object, _ context.Context, _ *request) (reply, error) { return o.status(), nil }},
	"save":      {"", func(o *object, _ context.Context, r *request) (reply, error) { return nil, o.save(r.Path) }},
}

func (o *object) observe(ctx context.Context, r *request) (reply, error) {
	if r.Rows == nil {
		return nil, errors.New("observe needs rows, as in [[1.5, 2], [1.6, 2.2]]")
	}
	return nil, o.withInputs(r.Inputs, len(r.Rows), func() error { return o.model.Observe(ctx, convertRows(r.Rows)...) })
}

func (o *object) tell(_ context.Context, r *request) (reply, error) {
	if r.Earlier && r.Points == nil {
		return nil, errors.New("readings of an earlier period need their points")
	}
	if r.Points == nil && r.Constraints == nil {
		err := o.tracker.Tell(wire.Convert[float64](r.Values))
		return o.status(), err
	}
	var points [][]float64
	if r.Points == nil {
		points = o.tracker.Ask()
	}
	for i, point := range r.Points {
		x, err := objective.Categories(o.tracker.Space()).Indices(point)
		if err != nil {
			return nil, fmt.Errorf("point %d is not valid: %w", i+1, err)
		}
		points = append(points, x)
	}
	if len(r.Values) != len(points) {
		return nil, fmt.Errorf("got %d values for %d points", len(r.Values), len(points))
	}
	if r.Constraints != nil && len(r.Constraints) != len(points) {
		return nil, fmt.Errorf("got %d lists of constraints for %d points", len(r.Constraints), len(points))
	}
	results := make([]dynopt.Result, len(points))
	for i, x := range points {
		results[i] = dynopt.Result{X: x, Value: float64(r.Values[i]), Earlier: r.Earlier}
		if r.Constraints != nil {
			results[i].Constraints = wire.Convert[float64](r.Constraints[i])
		}
	}
	err := o.tracker.TellResults(results)
	return o.status(), err
}

func (o *object) status() reply {
	if o.live != nil {
		return o.liveStatus()
	}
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
		"used": s.Used, "x": shown(o.tracker.Space(), o.indices).Point(s.Recommended), "value": wire.Number(s.Best.Value), "mean": s.Forecast.Mean, "variance": s.Forecast.Variance, "guided": s.Guided,
	}
	for key, count := range map[string]int{"infeasible": s.Infeasible, "unmatched": s.Unmatched, "earlier": s.Earlier} {
		if count > 0 {
			answer[key] = count
		}
	}
	if s.NoneFeasible {
		answer["feasible"] = false
	}
	if s.Warning != "" {
		answer["warning"] = s.Warning
	}
	if named := view.Named(o.tracker.Space(), s.Recommended); named != nil {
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
