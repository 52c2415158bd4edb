package serve

import (
	"context"
	"errors"
	"fmt"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/view"
	"github.com/foretrack/foretrack/dynopt/live"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models"
)

const liveKind = "live tracker"

// liveRecipe holds the fields of create that only a live tracker has.
type liveRecipe struct {
	Live          bool
	Noise, Safety float64
	MinMove       numbers `json:"min_move"`
}

// liveRequest holds the fields of the ops on a live tracker.
type liveRequest struct {
	Time     *wire.Number
	Times    []wire.Number
	Contexts [][]wire.Number
	Paused   *bool
}

func (r recipe) buildLive(options models.Options) (*object, error) {
	switch {
	case !r.Live:
		return nil, errors.New("noise, safety and min_move go with live")
	case r.Lower == nil:
		return nil, errors.New("a live tracker needs lower and upper, with a bound for each dimension")
	case r.Reinit != "" || r.Evaluations != 0 || r.Detect || r.Tolerance != 0 || r.Seasons != nil || r.Floor != nil || r.Cap != nil:
		return nil, errors.New("reinit, evaluations, detect, tolerance, seasons, floor and cap do not go with a live tracker")
	}
	problem, err := r.problem()
	if err != nil {
		return nil, err
	}
	tracker, err := foretrack.NewLiveTracker(problem, foretrack.LiveTrackerSettings{
		Optimizer: r.Optimizer, Predictor: r.Predictor, Noise: r.Noise, Safety: r.Safety, MinMove: wire.Convert[float64](r.MinMove),
		Seed: options.Seed, Workers: options.Workers,
	})
	return &object{live: tracker}, err
}

// liveActions are the ops that a live tracker does its own way.
var liveActions = map[string]func(*object, context.Context, *request) (reply, error){
	"ask":       func(o *object, _ context.Context, r *request) (reply, error) { return o.offer(r, o.live.Ask) },
	"set_point": func(o *object, _ context.Context, r *request) (reply, error) { return o.offer(r, o.live.SetPoint) },
	"tell": func(o *object, ctx context.Context, r *request) (reply, error) {
		err := o.tellLive(ctx, r)
		return o.liveStatus(), err
	},
	"pause": func(o *object, _ context.Context, r *request) (reply, error) {
		o.live.Pause(r.Paused == nil || *r.Paused)
		return o.liveStatus(), nil
	},
}

// offer takes the number of earlier asks for the time, unless the request has one.
func (o *object) offer(r *request, choose func(time float64, context []float64) (live.Offer, error)) (reply, error) {
	time := float64(o.live.Status().Asked)
	if r.Time != nil {
		time = float64(*r.Time)
	}
	offer, err := choose(time, wire.Convert[float64](r.Context))
	answer := reply{
		"time": time, "x": offer.X, "set_point": offer.SetPoint, "probe_cost": wire.Number(offer.ProbeCost),
		"margins": append([]wire.Number{}, wire.Convert[wire.Number](offer.Margins)...), "unsafe": offer.Unsafe,
	}
	if named := view.Named(o.live.Space(), offer.X); named != nil {
		answer["named"] = named
	}
	return answer, err
}

func (o *object) tellLive(ctx context.Context, r *request) error {
	n := len(r.Values)
	if r.Values == nil || r.Context != nil || r.Time != nil {
		return errors.New("tell needs values, points and times, and may have contexts and constraints, each with an entry for every reading")
	}
	for _, list := range []struct {
		name     string
		length   int
		optional bool
	}{{"points", len(r.Points), false}, {"times", len(r.Times), false}, {"contexts", len(r.Contexts), true}, {"constraints", len(r.Constraints), true}} {
		if list.length != n && (!list.optional || list.length > 0) {
			return fmt.Errorf("got %d values, but %d %s", n, list.length, list.name)
		}
	}
	readings := make([]live.Reading, n)
	for i := range readings {
		x, err := wire.Categories(nil).Indices(r.Points[i])
		if err != nil {
			return err
		}
		readings[i] = live.Reading{Time: float64(r.Times[i]), X: x, Value: float64(r.Values[i])}
		if len(r.Contexts) > 0 {
			readings[i].Context = wire.Convert[float64](r.Contexts[i])
		}
		if len(r.Constraints) > 0 {
			readings[i].Constraints = wire.Convert[float64](r.Constraints[i])
		}
	}
	return o.live.Tell(ctx, readings...)
}

func (o *object) liveStatus() reply {
	s := o.live.Status()
	answer := reply{
		"kind": liveKind, "asked": s.Asked, "unsafe": s.Unsafe, "readings": s.Readings, "invalid": s.Invalid, "violated": s.Violated,
		"too_old": s.TooOld, "probe_cost": wire.Number(s.ProbeCost), "noise": wire.Number(s.Noise), "searching": s.Searching, "paused": s.Paused,
	}
	if s.Failure != nil {
		answer["failure"] = s.Failure.Error()
	}
	return answer
}
