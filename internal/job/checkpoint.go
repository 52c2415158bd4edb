package job

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"
	"time"

	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/store"
)

// CheckpointFormat names the file of a [Checkpoint].
const CheckpointFormat = "track"

// A Checkpoint keeps several jobs in one file, each as it was at the end of a period.
// It is safe for concurrent use.
type Checkpoint struct {
	path, settings string

	mu    sync.Mutex
	slots []slot
	pace  pace
}

type slot struct {
	periods int
	state   []byte
}

// OpenCheckpoint reads the file if there is one, and requires the same settings of it.
func OpenCheckpoint(path, settings string, jobs int) (*Checkpoint, error) {
	c := &Checkpoint{path: path, settings: settings, slots: make([]slot, jobs)}
	data, err := store.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return c, nil
	}
	if err == nil {
		err = store.Decode(CheckpointFormat, data, c.sync)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot resume from %s: %w", path, err)
	}
	return c, nil
}

func (c *Checkpoint) sync(a *store.Archive) {
	a.Same("settings", c.settings)
	a.Same("jobs", len(c.slots))
	for i := range c.slots {
		a.Int(fmt.Sprint("periods.", i), &c.slots[i].periods, store.Any)
		a.Bytes(fmt.Sprint("state.", i), &c.slots[i].state)
	}
}

// Periods returns how many periods the jobs have finished, in all.
func (c *Checkpoint) Periods() (n int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, s := range c.slots {
		n += s.periods
	}
	return n
}

// Save writes the file.
func (c *Checkpoint) Save() error {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.write()
}

func (c *Checkpoint) write() error {
	data, err := store.Encode(CheckpointFormat, c.sync)
	if err != nil {
		return err
	}
	return store.WriteFile(c.path, data)
}

// resume restores job i into the tracker, and extends the schedule to keep it from now on.
func (c *Checkpoint) resume(i int, tracker *dynopt.Tracker, dim int, s bench.Schedule) (bench.Schedule, error) {
	sync := func(run *bench.Run) func(*store.Archive) {
		return func(a *store.Archive) {
			a.Binary("tracker", tracker)
			syncRun(a, run, dim)
		}
	}
	if state := c.slots[i].state; len(state) > 0 {
		if err := store.Decode("job", state, sync(&s.Resume)); err != nil {
			return s, fmt.Errorf("cannot resume from %s: %w", c.path, err)
		}
	}
	var own pace
	progress := s.Progress
	s.Progress = func(run bench.Run) error {
		if progress != nil {
			if err := progress(run); err != nil {
				return err
			}
		}
		return own.do(len(run) == s.Periods, func() error {
			state, err := store.Encode("job", sync(&run))
			if err != nil {
				return err
			}
			c.mu.Lock()
			defer c.mu.Unlock()
			c.slots[i] = slot{len(run), state}
			return c.pace.do(false, c.write)
		})
	}
	return s, nil
}

// A pace keeps saving to about a tenth of the time.
type pace struct{ next time.Time }

func (p *pace) do(anyway bool, save func() error) error {
	start := time.Now()
	if !anyway && start.Before(p.next) {
		return nil
	}
	err := save()
	p.next = start.Add(max(10*time.Since(start), 100*time.Millisecond))
	return err
}

// syncRun stores each period as one stretch of numbers: its scalars, and then its
// vectors, each after its length.
func syncRun(a *store.Archive, run *bench.Run, dim int) {
	vectors := func(p *bench.Period) []*[]float64 {
		return []*[]float64{&p.Curve, &p.Found.X, &p.Optimum, &p.Mean, &p.Variance}
	}
	number := map[bool]float64{true: 1}
	var flat []float64
	for _, p := range *run {
		flat = append(flat, p.Offline, p.Found.Value, float64(p.Evaluations), float64(p.Invalid), number[p.Guided], number[p.Detected])
		for _, v := range vectors(&p) {
			flat = append(append(flat, float64(len(*v))), *v...)
		}
	}
	if a.Floats("run", &flat, store.Any); !a.Reading() {
		return
	}
	take := func(n float64) []float64 {
		if a.Require(n >= 0 && n <= float64(len(flat)), "run"); !a.OK() {
			return make([]float64, 6)
		}
		taken := flat[:int(n):int(n)]
		flat = flat[int(n):]
		return taken
	}
	for len(flat) > 0 && len(*run) < limit.MaxCells && a.OK() {
		s := take(6)
		p := bench.Period{Offline: s[0], Found: dynopt.Solution{Value: s[1]}, Evaluations: int(s[2]), Invalid: int(s[3]), Guided: s[4] == 1, Detected: s[5] == 1}
		for i, v := range vectors(&p) {
			if *v = take(take(1)[0]); len(*v) == 0 {
				*v = nil
			}
			a.Require(i == 0 || *v == nil || len(*v) == dim, "run")
		}
		*run = append(*run, p)
	}
}
