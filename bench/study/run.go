package study

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/release"
	"github.com/foretrack/foretrack/internal/spec"
)

// Options say how to run a study. The zero value works. Results depend on none of them.
type Options struct {
	// Workers is the number of runs at a time. 0 is one for each core.
	Workers int
	// Shard picks one of Shards equal parts, counted from 0 or from 1.
	Shard, Shards int
	Retry         bool // whether to repeat the runs that failed before
	// Progress is called before the first run and after each, by one worker at a time.
	Progress func(Status)
}

// Status counts runs.
type Status struct {
	Done    int `json:"done"`    // stored with their scores
	Failed  int `json:"failed"`  // stored with an error
	Missing int `json:"missing"` // not stored yet
}

func (s *Status) add(r *Result) {
	switch {
	case r == nil:
		s.Missing++
	case r.Failure != "":
		s.Failed++
	default:
		s.Done++
	}
}

// Run does the runs that the folder lacks, and returns the status of its shard.
// A run that fails is recorded, and is no error.
func (s *Study) Run(ctx context.Context, folder string, options Options) (status Status, err error) {
	shards := max(options.Shards, 1)
	if options.Shard < 0 || options.Shard > shards {
		return status, spec.Errorf("there is no shard %d of %d", options.Shard, shards)
	}
	s, err = s.save(folder)
	if err != nil {
		return status, err
	}
	sweep(folder)
	var due []int
	seen := map[string]bool{} // experiments may share runs
	for i := range s.size() {
		hash := s.task(i).hash()
		if seen[hash] {
			continue
		}
		seen[hash] = true
		if len(seen)%shards != options.Shard%shards {
			continue
		}
		r, err := readResult(folder, hash)
		if err != nil || ctx.Err() != nil {
			return status, errors.Join(err, ctx.Err())
		}
		if r == nil || r.Failure != "" && options.Retry {
			r, due = nil, append(due, i)
		}
		status.add(r)
	}
	if options.Progress == nil {
		options.Progress = func(Status) {}
	}
	options.Progress(status)
	var mu sync.Mutex
	err = parallel.For(options.Workers, len(due), func(_, i int) error {
		t := s.task(due[i])
		r := s.do(ctx, t.withDefaultsOf(s.version))
		if r.Failure != "" && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := writeResult(folder, t, r); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		status.Missing--
		status.add(&r)
		options.Progress(status)
		return ctx.Err()
	})
	return status, err
}

func (s *Study) do(ctx context.Context, t task) Result {
	var elapsed time.Duration
	r, err := func() (r Result, err error) {
		defer parallel.Recover(&err)
		start, located := time.Now(), s.locate(t.settings)
		r, err = kinds[t.kind].run(ctx, located, t.seed)
		elapsed = time.Since(start)
		if err == nil {
			r.Setup, err = t.setup(located, r)
		}
		return r, err
	}()
	if err != nil {
		r = Result{Failure: err.Error()}
	}
	r.Seconds, r.Release = elapsed.Seconds(), release.Version()
	return r
}
