// Package live runs a plant at its moving optimum, one reading at a time.
//
// On a live plant every point that is tried is also the point at which the plant runs, the plant
// drifts between any two readings, and some points are unsafe. A [Tracker] keeps a local model of
// the cost and of each limit. The model's mean gives the set point, and its variance says where and
// how far to probe. A predictor may read the path of the optimum, and feed its cycles forward.
//
// Limits are kept with a probability, as far as the model is right. They replace no interlock.
package live

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

const (
	// DefaultSafety is the probability with which an offered point keeps all limits, unless Config sets another.
	DefaultSafety = 0.999
	// mostVariables is the limit on the variables that are not fixed. Time and memory grow with its square.
	mostVariables = 200
	mostLimits    = 100
)

// Config holds the settings of a [Tracker]. Only Domain.Space is needed.
type Config struct {
	// Domain gives the variables. Its Start is where the plant runs now, by default the point of
	// the newest reading, or else the middle of the box. Its MaxMove limits the step between two consecutive points.
	Domain dynopt.Domain
	// MinMove is the smallest useful move, for all variables or for each, in the user's units.
	// A variable moves by that much or not at all.
	MinMove []float64
	// Noise is the standard deviation of a reading's value. If it is 0, it is learned.
	Noise float64
	// Safety is the probability with which an offered point must keep all limits: at least 0.5 and below 1.
	Safety float64
	// Method is nil for the local model, or else an [ExtremumSeeking] or an [SPSA] to compare it with.
	Method Method
	// Seed selects the random stream of the probes.
	Seed uint64
}

// A Reading is what the plant showed at one point and time.
type Reading struct {
	// Time has any unit and origin, the same as in [Tracker.Ask].
	Time float64
	// X is where the plant really ran. It need not have been asked for, nor lie within the bounds.
	X []float64
	// Context is what was known at that time. It is always equally long, and NaN means unchanged.
	Context []float64
	// Value is the cost, and lower is better. It is NaN or infinite if the reading failed.
	Value float64
	// Constraints has a number for each limit, which is kept at 0 and below. It is nil, or an
	// entry is NaN, if that was not read.
	Constraints []float64
}

// An Offer is a point to run the plant at. The caller owns its slices.
type Offer struct {
	// X is the point, with its probe.
	X []float64
	// SetPoint is the best point that is known to be safe, without a probe.
	SetPoint []float64
	// ProbeCost is how much more X is expected to cost than SetPoint. A classical [Method] leaves it 0.
	ProbeCost float64
	// Margins says for each limit how far below 0 it is expected to be at X.
	Margins []float64
	// Unsafe is set if no point within reach is safe enough. X then heads back to safety.
	Unsafe bool
}

// Status describes a [Tracker].
type Status struct {
	Asked    int // points
	Unsafe   int // of those, offered as unsafe
	Readings int // told
	Invalid  int // of those, with a value that is NaN or infinite
	Violated int // of those, with a limit that read above 0
	TooOld   int // of those, too far behind the newest to be used
	// ProbeCost is the sum over all offers.
	ProbeCost float64
	// Noise is the standard deviation of a reading, as given or learned so far.
	Noise float64
	// Searching tells that the readings show no signal yet, or no longer, so that the probes widen.
	Searching bool
	// Paused tells whether probing is paused.
	Paused bool
	// Failures counts the forecasts that failed, and Failure is the latest one's error.
	Failures int
	Failure  error
}

// A method chooses points. It works in the unit box, in the coordinates of the readings.
type method interface {
	// tell reports whether the reading could be used.
	tell(ctx context.Context, r Reading) bool
	// offer needs a reading first, and leaves the method as it is.
	offer(q request) Offer
	describe(s *Status)
	syncer
}

// A request asks a method for a point.
type request struct {
	time    float64
	context []float64
	probe   bool
	number  int         // of the asks before
	pending [][]float64 // the points that were asked for and not yet answered
	rng     random.Stream
	// attain returns the point at which the plant would run if x were offered around a set point.
	attain func(x, setPoint []float64) []float64
}

// A Tracker offers points and learns from readings, in any order. It is not safe for concurrent use.
type Tracker struct {
	config     Config
	startGiven bool
	method     method
	actuator   actuator
	status     Status

	contexts, limits int       // how many numbers a reading has; contexts is -1 until that is known
	context          []float64 // the newest, which stands in for missing values
	newest           float64   // the time of the newest reading
}

// New returns a tracker. The predictor may be nil; otherwise use it through the tracker only.
func New(predictor dynopt.Predictor, config Config) (*Tracker, error) {
	startGiven := len(config.Domain.Start) > 0
	if err := config.complete(); err != nil {
		return nil, err
	}
	t := &Tracker{config: config, startGiven: startGiven, actuator: newActuator(config), contexts: -1, newest: math.Inf(-1)}
	if config.Method == nil {
		t.method = newFollower(predictor, config)
		return t, nil
	}
	var err error
	if t.method, err = config.Method.build(config); err != nil {
		return nil, err
	}
	return t, nil
}

// complete checks the settings, and replaces them by a copy with the defaults.
func (c *Config) complete() error {
	if err := c.Domain.Space.Check(); err != nil {
		return err
	}
	for j, v := range c.Domain.Space {
		if v.Kind.Categories() != nil {
			return spec.Errorf("%s has categories, but the variables of a live plant must be numbers", label(c.Domain.Space, j))
		}
	}
	box := c.Domain.Space.Bounds()
	if box.Dim() > mostVariables {
		return spec.Errorf("there are %d variables, but the limit for a live plant is %d", box.Dim(), mostVariables)
	}
	var err error
	if c.Domain, err = c.Domain.Complete(box); err != nil {
		return err
	}
	if !(c.Noise >= 0 && c.Noise <= limit.MaxValue) {
		return spec.Errorf("the noise is %v, but must be from 0 to %g", c.Noise, limit.MaxValue)
	}
	c.Safety = cmp.Or(c.Safety, DefaultSafety)
	if !(c.Safety >= 0.5 && c.Safety < 1) {
		return spec.Errorf("the safety is %v, but must be at least 0.5 and below 1", c.Safety)
	}
	return c.completeMinMove()
}

// SetPoint returns the best safe point for a time and its context, without a probe. It changes nothing.
func (t *Tracker) SetPoint(time float64, context []float64) (Offer, error) {
	return t.offer(time, context, false)
}

// Ask returns the point to run at, for a time and the context that is known for it. It never
// waits for the answers to earlier points. Before the first reading it returns the start.
func (t *Tracker) Ask(time float64, context []float64) (Offer, error) {
	offer, err := t.offer(time, context, !t.status.Paused)
	if err != nil {
		return Offer{}, err
	}
	t.actuator.asked(time, offer.X)
	t.status.Asked++
	t.status.ProbeCost += offer.ProbeCost
	if offer.Unsafe {
		t.status.Unsafe++
	}
	return offer, nil
}

func (t *Tracker) offer(time float64, context []float64, probe bool) (Offer, error) {
	if err := checkMoment(time, context, t.contexts); err != nil {
		return Offer{}, err
	}
	if t.status.Readings == 0 {
		return Offer{X: slices.Clone(t.actuator.last), SetPoint: slices.Clone(t.actuator.last)}, nil
	}
	rng := random.New(random.Nth(t.config.Seed, t.status.Asked), "live")
	offer := t.method.offer(request{
		time: time, context: t.filled(context), probe: probe, number: t.status.Asked,
		pending: t.actuator.pending(), rng: rng, attain: t.actuator.attain(rng),
	})
	offer.X, offer.SetPoint = t.actuator.command(offer.X), t.actuator.command(offer.SetPoint)
	return offer, nil
}

// Pause stops or resumes probing. While it is paused Ask returns the set point, and readings are still used.
func (t *Tracker) Pause(paused bool) { t.status.Paused = paused }

// Tell takes readings, which may be late, out of order and unevenly spaced. A log of past readings
// is a warm start. Tell copies them. If one is not valid, or ctx is already done, the tracker is unchanged.
// If ctx ends later, the readings are still used, and the predictor skips them.
func (t *Tracker) Tell(ctx context.Context, readings ...Reading) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	contexts, limits := t.contexts, t.limits
	for i, r := range readings {
		if err := t.check(r, contexts, limits); err != nil {
			if len(readings) > 1 {
				return fmt.Errorf("reading %d: %w", i+1, err)
			}
			return err
		}
		contexts, limits = len(r.Context), max(limits, len(r.Constraints))
	}
	readings = slices.Clone(readings)
	slices.SortStableFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Time, b.Time) })
	if len(readings) > 0 && t.status.Readings == 0 && slices.ContainsFunc(readings[0].Context, math.IsNaN) {
		return spec.Errorf("the context of the first reading has a missing value, and there is no earlier one to stand in for it")
	}
	t.contexts, t.limits = contexts, limits
	for _, r := range readings {
		t.tell(ctx, r)
	}
	return nil
}

func (t *Tracker) tell(ctx context.Context, r Reading) {
	t.actuator.read(r.Time, r.X)
	own := Reading{Time: r.Time, X: t.actuator.toUnit(r.X), Context: t.filled(r.Context), Value: usable(r.Value)}
	for _, value := range r.Constraints {
		own.Constraints = append(own.Constraints, usable(value))
	}
	if r.Time >= t.newest {
		t.newest, t.context = r.Time, own.Context
		if t.status.Asked == 0 && !t.startGiven { // A log says where the plant runs now.
			t.actuator.last = t.config.Domain.Space.Decode(t.actuator.encode(own.X))
		}
	}
	t.status.Readings++
	if math.IsNaN(own.Value) {
		t.status.Invalid++
	}
	if slices.ContainsFunc(r.Constraints, func(value float64) bool { return value > 0 }) {
		t.status.Violated++
	}
	if !t.method.tell(ctx, own) {
		t.status.TooOld++
	}
}

// usable returns NaN for a value that is too large to compute with.
func usable(value float64) float64 {
	if math.Abs(value) > limit.MaxValue {
		return math.NaN()
	}
	return value
}

// filled returns a copy of a context in which the newest values stand in for missing ones.
func (t *Tracker) filled(context []float64) []float64 {
	context = slices.Clone(context)
	for k, z := range context {
		if math.IsNaN(z) {
			context[k] = t.context[k]
		}
	}
	return context
}

func (t *Tracker) check(r Reading, contexts, limits int) error {
	if err := checkMoment(r.Time, r.Context, contexts); err != nil {
		return err
	}
	switch n := len(r.Constraints); {
	case n > mostLimits:
		return spec.Errorf("there are %d constraints, but the limit for a live plant is %d", n, mostLimits)
	case n > 0 && limits > 0 && n != limits:
		return spec.Errorf("there are %d constraints, but earlier there were %d", n, limits)
	}
	return t.actuator.check(r.X)
}

func checkMoment(time float64, context []float64, contexts int) error {
	switch {
	case !(math.Abs(time) <= limit.MaxValue):
		return spec.Errorf("the time is %v, but must be a number within ±%g", time, limit.MaxValue)
	case len(context) > limit.MaxInputs:
		return spec.Errorf("the context has %d values, but the limit is %d", len(context), limit.MaxInputs)
	case contexts >= 0 && len(context) != contexts:
		return spec.Errorf("the context has %d values, but earlier it had %d", len(context), contexts)
	}
	for k, z := range context {
		if math.Abs(z) > limit.MaxValue {
			return spec.Errorf("value %d of the context is %v, but must lie within ±%g", k+1, z, limit.MaxValue)
		}
	}
	return nil
}

// Status describes the tracker as it is now.
func (t *Tracker) Status() Status {
	s := t.status
	t.method.describe(&s)
	return s
}
