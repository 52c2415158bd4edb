package trust

import (
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
)

// Sync stores the search. Read only into a new one, and discard that after an error.
func (s *Search) Sync(a *store.Archive) {
	if a.Reading() {
		a.Fill(s.syncWatch) // A file of format 2 goes on with a new watch.
	}
	a.Stream("random", &s.rng)
	a.Floats("center", &s.center, s.dim)
	a.Rows("pending", &s.pending, store.Any, s.dim)
	a.Require(len(s.pending) > 0, "pending")
	a.Int("phase", (*int)(&s.phase), int(roaming))
	a.Int("left", &s.left, store.Any)
	a.Bool("fresh", &s.fresh)
	m, unused := &s.motion, 0.0
	a.Numbers("numbers", &s.value, &unused, &s.lowest.Value, &s.radius, &s.noise.prompt.deviation, &s.noise.prompt.weight,
		&m.agreement, &m.power, &m.missLoss, &unused, &m.usualVariance)
	a.Maybe("lowest", &s.lowest.X, s.dim)
	a.Maybe("grid", (*[]float64)(&s.grid), s.dim)
	a.Maybe("last", &m.last, s.dim)
	a.Maybe("forecast", &m.forecast, s.dim)
	a.Maybe("start", &m.start, s.dim)
	a.Maybe("miss", &m.miss, s.dim)
	a.Require(len(m.last) == len(m.start), "start")
	s.syncWatch(a)
	s.noise.update()
	s.engine.sync(a.Sub("engine"))
}

// syncWatch stores the state that format 3 added.
func (s *Search) syncWatch(a *store.Archive) {
	w, dim := &s.watch, s.box.Dim()
	for name, count := range map[string]*int{"periods": &w.periods, "strikes": &w.strikes, "count": &w.count, "late-at": &w.lateAt, "worked": &s.worked} {
		a.Int(name, count, store.Any)
	}
	for name, flag := range map[string]*bool{"varied": &w.varied, "ordinary": &w.ordinary, "huge": &w.huge, "exact": &w.exact, "afresh": &w.afresh} {
		a.Bool(name, flag)
	}
	a.Numbers("watch", &w.first, &s.noise.late.deviation, &s.noise.late.weight, &s.noise.adjacent.deviation, &s.noise.adjacent.weight,
		&s.noise.votes, &s.inexact)
	a.Maybe("origin", &w.origin, dim)
	a.Require(w.origin != nil || w.count == 0, "origin")
	a.Floats("base", &s.base, dim)
	s.recall.sync(a, s.dim)

	// A row holds a value, a point and its constraints.
	width := 1 + dim
	for _, r := range s.held {
		width = max(width, 1+dim+len(r.Constraints))
	}
	rows := points.New(len(s.held), width)
	for i, r := range s.held {
		copy(rows[i], slices.Concat([]float64{r.Value}, r.X, r.Constraints))
	}
	a.Int("held-width", &width, limit.MaxCells)
	a.Rows("held", &rows, store.Any, width)
	a.Require(width > dim && len(rows) < len(s.pending), "held")
	for i := 0; i < len(rows) && a.Reading() && a.OK(); i++ {
		s.held = append(s.held, dynopt.Result{Value: rows[i][0], X: rows[i][1 : 1+dim], Constraints: rows[i][1+dim:]})
	}
}

func (d *dense) sync(a *store.Archive) {
	for name, c := range map[string]*curvature{"prior": &d.prior, "fitted": &d.fitted, "carried": &d.carried} {
		a.Rows(name, &c.hessian, d.dim, d.dim)
		if a.Reading() && a.OK() {
			*c = newCurvature(c.hessian)
		}
	}
	s := &d.stencil
	a.Numbers("numbers", &d.unit, &d.slope, &d.inexact, &d.safe.Value, &d.ceiling, &d.gain, &s.width, &s.reach, &s.misfit.steep, &s.misfit.flat, &s.longest)
	if a.Reading() {
		a.Fill(func(defaults *store.Archive) { defaults.Numbers("peak", new(0.0), new(0.0)) }) // Format 2 has none.
	}
	a.Numbers("peak", &s.peak, &s.peakDistance)
	a.Int("told", &d.told, store.Any)
	a.Bool("stepped", &d.stepped)
	a.Floats("belief", &d.belief.mean, d.dim)
	a.Maybe("belief-variance", &d.belief.variance, d.dim)
	a.Maybe("doubt", &d.doubt, d.dim)

	a.Maybe("polled", &d.polled, d.dim)
	a.Maybe("safe", &d.safe.X, d.dim)
	a.Rows("failures", &d.failures, store.Any, d.dim)
	d.syncConstraints(a)

	// A row holds a sample's mean, its count, its point and its constraints.
	width := 2 + d.dim + len(d.constraints)
	rows := points.New(len(d.samples), width)
	for i, s := range d.samples {
		copy(rows[i], slices.Concat([]float64{s.mean, float64(s.count)}, s.x, s.limits))
	}
	a.Rows("samples", &rows, store.Any, width)
	a.Require(len(rows) <= 4*d.capacity(), "samples")
	if a.Reading() && a.OK() {
		d.samples = nil
		for _, row := range rows {
			d.samples = append(d.samples, sample{row[2 : 2+d.dim : 2+d.dim], row[0], int(row[1]), row[2+d.dim:]})
		}
	}
}

func (d *dense) syncConstraints(a *store.Archive) {
	// A row holds a constraint's four numbers and its two Hessians.
	var rows [][]float64
	for _, c := range d.constraints {
		numbers := []float64{c.multiplier, c.penalty, c.noise.deviation, c.noise.weight}
		rows = append(rows, slices.Concat(numbers, slices.Concat(c.hessian...), slices.Concat(c.carried...)))
	}
	a.Rows("constraints", &rows, store.Any, 4+2*d.dim*d.dim)
	if !a.Reading() || !a.OK() {
		return
	}
	for _, row := range rows {
		both := slices.Collect(slices.Chunk(row[4:], d.dim))
		d.constraints = append(d.constraints, constraint{both[:d.dim:d.dim], both[d.dim:], row[0], row[1], scatter{row[2], row[3]}})
	}
}

func (l *limited) sync(a *store.Archive) {
	m := &l.memory
	a.Floats("diagonal", &m.diagonal, l.dim)
	a.Rows("steps", &m.steps, store.Any, l.dim)
	a.Rows("changes", &m.changes, len(m.steps), l.dim)
	a.Floats("gradient", &l.gradient, l.dim)
	a.Maybe("before", &l.before, l.dim)
	a.Floats("slope-before", &l.slopeBefore, len(l.before))
	a.Maybe("origin", &l.origin, l.dim)
	a.Floats("direction", &l.direction, len(l.origin))
	a.Require(l.origin != nil || l.phase != stepping, "origin")
	a.Numbers("numbers", &l.level, &l.factor, &l.gain)
	a.Bool("central", &l.central)
	a.Int("tries", &l.tries, store.Any)
	a.Int("noisy-steps", &l.noisySteps, store.Any)
	a.Int("cursor", &l.cursor, l.dim-1)
	count := len(l.axes)
	a.Int("axes", &count, l.dim)
	a.Int("done", &l.done, count)
	if a.Reading() {
		l.axes = l.axesFrom(l.cursor+l.dim-count, count)
	}
}
