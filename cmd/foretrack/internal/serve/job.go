package serve

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/bench"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/wire"
)

// A job is a whole call of Track or Minimize whose objective is the client. It runs in a
// goroutine of its own, which waits while the client evaluates a batch.
type job struct {
	cancel  context.CancelFunc
	batches chan batch
	answers chan answer
	pending *batch // was sent to the client, and is not answered yet

	ended  chan struct{}
	result reply // may be read after ended is closed, as may err
	err    error

	mutex sync.Mutex
	news  news
}

type batch struct {
	points [][]float64
	period int
	names  wire.Categories
}

type answer struct {
	values      []float64
	constraints [][]wire.Number
	changed     bool
}

// news is what has happened since the last reply.
type news struct {
	done, total int
	notes       []string
	finished    []periodJSON
}

// heartbeat is the longest wait for a reply, so that the client can show progress and stop the job.
const heartbeat = 200 * time.Millisecond

// jobOps holds the ops that start a job. Each returns the job's result, or nil if it has none.
var jobOps = map[string]func(*job, context.Context, *request, int) (reply, error){
	"track":    (*job).track,
	"minimize": (*job).minimize,
}

func (s *server) handleJob(ctx context.Context, r *request) (reply, error) {
	j, start := s.jobs[r.Name], jobOps[r.Op]
	switch {
	case start != nil && (r.Name == "" || j != nil):
		return nil, fmt.Errorf("%s needs a name that is not in use, but got %.40q", r.Op, r.Name)
	case start != nil:
		if r.Seed == nil {
			r.Seed = &s.options.Seed
		}
		j = startJob(ctx, func(ctx context.Context, j *job) (reply, error) { return start(j, ctx, r, s.options.Workers) })
		s.jobs[r.Name] = j
	case j == nil:
		return nil, fmt.Errorf("no job has the name %.40q: start it with track or minimize", r.Name)
	case r.Op == "stop":
		j.stop()
	case r.Values != nil || r.Changed:
		if err := j.answer(r); err != nil {
			return nil, err
		}
	}
	next, hasEnded := j.next()
	if !hasEnded {
		return next, nil
	}
	if r.Op == "stop" || j.result == nil { // Otherwise it stays, in case the client misses this reply.
		delete(s.jobs, r.Name)
	}
	if j.result == nil {
		return nil, j.err
	}
	next["result"] = j.result
	if j.err != nil && !errors.Is(j.err, context.Canceled) {
		next["failure"] = j.err.Error()
	}
	return next, nil
}

func startJob(ctx context.Context, run func(context.Context, *job) (reply, error)) *job {
	j := &job{batches: make(chan batch), answers: make(chan answer, 1), ended: make(chan struct{})}
	ctx, j.cancel = context.WithCancel(ctx)
	go func() {
		defer close(j.ended)
		defer j.cancel()
		defer parallel.Recover(&j.err)
		j.result, j.err = run(ctx, j)
	}()
	return j
}

// stop ends the job, which then saves its checkpoint and reports what it has finished.
func (j *job) stop() {
	j.cancel()
	<-j.ended
	j.pending = nil
}

func (j *job) answer(r *request) error {
	switch {
	case j.pending == nil:
		return errors.New("the job has not asked for any values")
	case !r.Changed && len(r.Values) != len(j.pending.points):
		return fmt.Errorf("got %d values for %d points", len(r.Values), len(j.pending.points))
	case !r.Changed && r.Constraints != nil && len(r.Constraints) != len(r.Values):
		return fmt.Errorf("got %d lists of constraints for %d points", len(r.Constraints), len(r.Values))
	}
	j.pending = nil
	j.answers <- answer{wire.Convert[float64](r.Values), r.Constraints, r.Changed}
	return nil
}

// next waits for a batch, the end of the job or the heartbeat, and returns the reply.
func (j *job) next() (next reply, hasEnded bool) {
	if j.pending == nil {
		select {
		case b := <-j.batches:
			j.pending = &b
		case <-j.ended:
			hasEnded = true
		case <-time.After(heartbeat):
		}
	}
	next = j.takeNews()
	if j.pending != nil {
		maps.Copy(next, reply{"points": j.pending.names.Points(j.pending.points), "period": j.pending.period})
	}
	return next, hasEnded
}

func (j *job) takeNews() reply {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	n, taken := j.news, reply{}
	j.news = news{}
	if n.total > 0 {
		taken["progress"] = []int{n.done, n.total}
	}
	if n.notes != nil {
		taken["notes"] = n.notes
	}
	if n.finished != nil {
		taken["finished"] = n.finished
	}
	return taken
}

func (j *job) report(change func(*news)) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	change(&j.news)
}

func (j *job) progress(done, total int) { j.report(func(n *news) { n.done, n.total = done, total }) }

func (j *job) note(message string) { j.report(func(n *news) { n.notes = append(n.notes, message) }) }

// problem returns the request's variables, with the client as the objective.
func (j *job) problem(r *request) (foretrack.Problem, error) {
	p, err := r.problem()
	if err == nil && r.Lower == nil {
		err = errors.New("a job needs lower and upper, with a bound for each dimension")
	}
	if r.Start == nil {
		p.Start = nil
	}
	if r.MaxMove == nil {
		p.MaxMove = nil
	}
	var constraints [][]wire.Number // of the points of the last batch that Constraints was not yet called for
	p.Jobs = r.Job.Jobs
	p.Batch = func(ctx context.Context, points [][]float64, period int) ([]float64, error) {
		select {
		case j.batches <- batch{points, period, shown(p.Space, r.Indices)}:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		var a answer
		select {
		case a = <-j.answers:
		case <-ctx.Done():
			if len(j.answers) == 0 {
				return nil, ctx.Err()
			}
			a = <-j.answers // Values that came before the stop still count.
		}
		if a.changed {
			return nil, bench.ErrChanged
		}
		constraints = a.constraints
		return a.values, nil
	}
	p.Constraints = func([]float64, int) []float64 {
		if len(constraints) == 0 {
			return nil
		}
		first := constraints[0]
		constraints = constraints[1:]
		return wire.Convert[float64](first)
	}
	return p, err
}
