package track

import (
	"strings"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/runs"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
)

const format = "track"

// attach restores a slot into the tracker. The schedule that it returns resumes after
// the stored periods, and saves the new ones.
func attach(c *runs.Checkpoint, slot int, tracker *dynopt.Tracker, dim int, s bench.Schedule) (bench.Schedule, error) {
	sync := func(run *bench.Run) func(*store.Archive) {
		return func(a *store.Archive) {
			a.Binary("tracker", tracker)
			syncRun(a, run, dim)
		}
	}
	err := c.Restore(slot, sync(&s.Resume))
	progress := s.Progress
	s.Progress = func(run bench.Run) error {
		if err := progress(run); err != nil {
			return err
		}
		return c.Update(slot, len(run), len(run) == s.Periods, sync(&run))
	}
	return s, err
}

// periodScalars is the number of scalars that are stored for each period.
const periodScalars = 6

func periodVectors(p *bench.Period) []*[]float64 {
	return []*[]float64{&p.Curve, &p.Found.X, &p.Optimum, &p.Mean, &p.Variance}
}

// syncRun stores all periods in one tensor. Each has its scalars, and then its vectors,
// each after its length. FoundError is not stored, since bench.Track computes it again.
func syncRun(a *store.Archive, run *bench.Run, dim int) {
	number := map[bool]float64{true: 1}
	var flat []float64
	for _, p := range *run {
		flat = append(flat, p.Offline, p.Found.Value, float64(p.Evaluations), float64(p.Invalid), number[p.Guided], number[p.Detected])
		for _, v := range periodVectors(&p) {
			flat = append(flat, float64(len(*v)))
			flat = append(flat, *v...)
		}
	}
	a.Floats("run", &flat, store.Any)
	if a.Reading() {
		*run = decodeRun(a, flat, dim)
	}
	if a.Reading() && !a.Has("infeasible") {
		return
	}
	counts := make([]float64, len(*run))
	for i, p := range *run {
		counts[i] = float64(p.Infeasible)
	}
	a.Floats("infeasible", &counts, len(*run))
	for i := 0; i < len(*run) && a.Reading() && a.OK(); i++ {
		(*run)[i].Infeasible = int(counts[i])
	}
}

func decodeRun(a *store.Archive, flat []float64, dim int) (run bench.Run) {
	take := func(n float64) []float64 {
		a.Require(n >= 0 && n <= float64(len(flat)), "run")
		if !a.OK() {
			return make([]float64, periodScalars)
		}
		taken := flat[:int(n):int(n)]
		flat = flat[int(n):]
		return taken
	}
	for len(flat) > 0 && len(run) < limit.MaxCells && a.OK() {
		s := take(periodScalars)
		p := bench.Period{
			Offline: s[0], Found: dynopt.Solution{Value: s[1]}, Evaluations: int(s[2]), Invalid: int(s[3]),
			Guided: s[4] == 1, Detected: s[5] == 1,
		}
		for _, v := range periodVectors(&p) {
			length := take(1)[0]
			if length != 0 {
				*v = take(length)
			}
			a.Require(v == &p.Curve || *v == nil || len(*v) == dim, "run")
		}
		run = append(run, p)
	}
	return run
}

// StoredOptimizer returns the kind of the optimizer in a file of [dynopt.Tracker.Save], or "" if it names none.
func StoredOptimizer(data []byte) string {
	var optimizer []byte
	var text string
	// A file that cannot be read is reported when it is restored.
	_ = store.Decode("tracker", data, func(a *store.Archive) { a.Bytes("optimizer", &optimizer) })
	_ = store.Decode("optimizer", optimizer, func(a *store.Archive) { a.Text("optimizer", &text) })
	kind, _, _ := strings.Cut(text, ":")
	return kind
}
