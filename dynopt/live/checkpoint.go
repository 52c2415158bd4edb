package live

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
)

const format = "live"

// A syncer lists its state once, for both writing and reading.
type syncer interface {
	sync(a *store.Archive, dim, contexts int)
}

// MarshalBinary stores the whole tracker. Its predictor needs MarshalBinary and UnmarshalBinary, as the built-in ones have.
func (t *Tracker) MarshalBinary() ([]byte, error) { return store.Encode(format, t.sync) }

// UnmarshalBinary restores a tracker into one that was built the same way. It then goes on with
// the same bits. After an error it is unchanged.
func (t *Tracker) UnmarshalBinary(data []byte) error {
	backup, err := t.MarshalBinary()
	if err != nil {
		return err
	}
	if err := store.Decode(format, data, t.sync); err != nil {
		return errors.Join(err, store.Decode(format, backup, t.sync))
	}
	return nil
}

func (t *Tracker) sync(a *store.Archive) {
	c := t.config
	var space []string
	for _, v := range c.Domain.Space {
		space = append(space, fmt.Sprintf("%v:%v:%s", v.Lower, v.Upper, v.Kind))
	}
	a.Same("bounds", space)
	a.Same("max-move", c.Domain.MaxMove)
	a.Same("min-move", c.MinMove)
	a.Same("noise", c.Noise)
	a.Same("safety", c.Safety)
	a.Same("seed", c.Seed)

	s := &t.status
	for name, count := range map[string]*int{
		"asked": &s.Asked, "unsafe": &s.Unsafe, "readings": &s.Readings, "invalid": &s.Invalid, "violated": &s.Violated, "too-old": &s.TooOld,
	} {
		a.Int(name, count, store.Any)
	}
	a.Float("probe-cost", &s.ProbeCost)
	a.Bool("paused", &s.Paused)
	a.Float("newest", &t.newest)
	a.Int("limits", &t.limits, mostLimits)
	a.Floats("context", &t.context, store.Any)
	a.Require(len(t.context) <= limit.MaxInputs, "context")
	t.contexts = len(t.context)
	if s.Readings == 0 {
		t.contexts, t.context = -1, nil
	}
	t.actuator.sync(a.Sub("actuator"))
	if a.OK() {
		t.method.sync(a.Sub("method"), t.actuator.box.Dim(), len(t.context))
	}
}

func (c *actuator) sync(a *store.Archive) {
	dim := c.box.Dim()
	a.Floats("last", &c.last, len(c.domain.Space))
	a.Floats("bias", &c.bias, dim)
	// A row holds the time, the point and its answer, which is NaN while there is none.
	var table [][]float64
	for _, q := range c.asks {
		found := q.found
		if found == nil {
			found = slices.Repeat([]float64{math.NaN()}, dim)
		}
		table = append(table, slices.Concat([]float64{q.time}, q.x, found))
	}
	a.Rows("asks", &table, store.Any, 1+2*dim)
	c.asks = nil
	for _, row := range table {
		q := ask{time: row[0], x: row[1 : 1+dim], found: row[1+dim:]}
		if math.IsNaN(q.found[0]) {
			q.found = nil
		}
		c.asks = append(c.asks, q)
	}
}

func (f *follower) sync(a *store.Archive, _, contexts int) {
	a.Same("name", "model")
	filters := len(f.filters)
	a.Int("filters", &filters, 1+mostLimits)
	if a.Reading() && a.OK() {
		f.filters, f.models = nil, nil
		f.grow(filters, contexts)
	}
	for k, filter := range f.filters {
		filter.Sync(a.Sub(fmt.Sprint("filter.", k)))
	}
	f.search.sync(a.Sub("search"), f.dim)
	f.outlook.sync(a.Sub("outlook"), f.dim+1, contexts)
}

func (s *search) sync(a *store.Archive, dim int) {
	a.Maybe("home", &s.home, dim)
	a.Float("radius", &s.radius)
	a.Floats("values", &s.values, store.Any)
	a.Maybe("lead", &s.lead, dim)
	a.Float("bar", &s.bar)
	a.Int("blind", &s.blind, store.Any)
}

func (o *outlook) sync(a *store.Archive, columns, contexts int) {
	a.Same("predicts", o.predictor != nil)
	if o.predictor == nil {
		return
	}
	a.Binary("predictor", o.predictor)
	a.Float("time", &o.time)
	a.Float("gap", &o.gap)
	a.Maybe("row", &o.row, columns)
	a.Maybe("seen", &o.seen, columns)
	a.Maybe("context", &o.context, contexts)
	a.Require(o.row == nil || o.seen != nil && len(o.context) == contexts, "seen")
	a.Rows("path", &o.path, store.Any, columns)
	a.Require(o.row != nil || len(o.path) == 0, "path")
	a.Rows("history", &o.history, store.Any, columns)
	a.Int("unseen", &o.unseen, len(o.history))
	a.Int("awake", &o.awake, wakeRows)
	a.Int("failures", &o.failures, store.Any)
	var failure string
	if o.failure != nil {
		failure = o.failure.Error()
	}
	a.Text("failure", &failure)
	if a.Reading() {
		o.failure = nil
		if failure != "" {
			o.failure = errors.New(failure)
		}
	}
}

func (d *dither) sync(a *store.Archive, dim, _ int) {
	a.Same("name", fmt.Sprint(d.batch, d.ExtremumSeeking))
	a.Maybe("center", &d.center, dim)
	a.Maybe("slope", &d.slope, len(d.center))
	a.Int("told", &d.told, store.Any)
	a.Float("level", &d.level)
	a.Floats("last", &d.last, store.Any)
	a.Floats("spread", &d.spread, len(d.last))
	a.Require(len(d.slope) == len(d.center), "slope")
}
