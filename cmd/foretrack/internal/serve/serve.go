// Package serve holds predictors and trackers for another program, which talks to
// it in lines of JSON. docs/serve.md describes the messages.
package serve

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models"
)

// version rises when a message changes its meaning. A new field needs no new version,
// since an older release refuses it by name.
const version = 1

type request struct {
	ID      json.RawMessage // echoed
	Version int
	Op      string
	Name    string
	recipe
	liveRequest
	Rows        [][]wire.Number
	Values      []wire.Number
	Points      [][]wire.Coordinate
	Constraints [][]wire.Number
	Earlier     bool
	Inputs      [][]wire.Number
	Context     numbers
	Horizon     *int
	Level       *float64
	Quantiles   []float64
	Series      []seriesJSON
	Path        string
	Job         jobSettings
	Changed     bool
}

type reply map[string]any

type server struct {
	options models.Options
	objects map[string]*object
	jobs    map[string]*job
}

// Run answers each line of in with one line on out, until in or ctx ends. The
// options apply to whatever is created without a seed of its own.
func Run(ctx context.Context, in io.Reader, out io.Writer, options models.Options) error {
	s := &server{options, map[string]*object{}, map[string]*job{}}
	done := make(chan error, 1)
	go func() { done <- s.loop(ctx, bufio.NewReaderSize(in, 1<<16), json.NewEncoder(out)) }()
	select {
	case err := <-done:
		return err
	case <-ctx.Done(): // a read cannot be interrupted
		return ctx.Err()
	}
}

func (s *server) loop(ctx context.Context, in *bufio.Reader, out *json.Encoder) error {
	defer func() {
		for _, j := range s.jobs {
			j.stop()
		}
	}()
	for {
		line, err := wire.ReadLine(in)
		var r request
		var answer reply
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case errors.Is(err, wire.ErrLong):
			for skip := bufio.ErrBufferFull; errors.Is(skip, bufio.ErrBufferFull); {
				_, skip = in.ReadSlice('\n')
			}
			err = fmt.Errorf("the client %w", err)
		case err != nil:
			return err
		default:
			answer, err = s.handle(ctx, line, &r)
		}
		if answer == nil || err != nil {
			answer = reply{}
		}
		answer["ok"] = err == nil
		if err != nil {
			answer["error"] = err.Error()
		}
		if r.ID != nil {
			answer["id"] = r.ID
		}
		if err := out.Encode(answer); err != nil {
			return err
		}
	}
}

func (s *server) handle(ctx context.Context, line []byte, r *request) (_ reply, err error) {
	defer parallel.Recover(&err)
	decoder := json.NewDecoder(bytes.NewReader(wire.Standard(line)))
	decoder.DisallowUnknownFields()
	err = decoder.Decode(r)
	if r.Version > version {
		return nil, fmt.Errorf("the message has version %d, but this release speaks up to %d: upgrade Foretrack", r.Version, version)
	}
	if err == nil && decoder.More() {
		err = errors.New("there is more after the first object")
	}
	if err != nil {
		return nil, fmt.Errorf("the line is not a request: %w", err)
	}
	if o := s.objects[r.Name]; o != nil && o.live != nil && liveActions[r.Op] != nil {
		return liveActions[r.Op](o, ctx, r)
	}
	if r.Time != nil || r.Times != nil || r.Contexts != nil || r.Paused != nil {
		return nil, errors.New("time, times, contexts and paused go with the ops of a live tracker")
	}
	if r.Context != nil && r.Op != "create" && r.Op != "change" || r.Inputs != nil && r.Op != "observe" && r.Op != "predict" {
		return nil, errors.New("context goes with create and change, and inputs with observe and predict")
	}
	if r.Series != nil && r.Op != "forecast" {
		return nil, errors.New("series goes with forecast")
	}
	switch r.Op {
	case "hello":
		return reply{"version": version, "names": append([]string{}, slices.Sorted(maps.Keys(s.objects))...)}, nil
	case "create", "load", "open":
		return s.add(r)
	case "track", "minimize", "answer", "stop":
		return s.handleJob(ctx, r)
	}
	act, known := actions[r.Op]
	if !known && r.Op != "close" {
		return nil, spec.Unknown("op", fmt.Sprintf("%.40s", r.Op), append(slices.Sorted(maps.Keys(actions)), "close", "create", "hello", "load", "open", "track", "minimize", "answer", "stop"))
	}
	o := s.objects[r.Name]
	switch {
	case o == nil:
		return nil, fmt.Errorf("nothing has the name %.40q: create or load it first", r.Name)
	case r.Op == "close":
		delete(s.objects, r.Name)
		return nil, nil
	case act.needs != "" && act.needs != o.kind():
		return nil, fmt.Errorf("%s is for a %s, but %.40q is a %s", r.Op, act.needs, r.Name, o.kind())
	}
	return act.do(o, ctx, r)
}

func (s *server) add(r *request) (reply, error) {
	if r.Name == "" || s.objects[r.Name] != nil {
		return nil, fmt.Errorf("%s needs a name that is not in use, but got %.40q", r.Op, r.Name)
	}
	build := r.build
	switch r.Op {
	case "open":
		build = r.open
	case "load":
		build = func(options models.Options) (*object, error) { return load(r.Path, r.recipe, options) }
	}
	o, err := build(s.options)
	if err == nil {
		err = o.setContext(r.Context)
	}
	if err != nil {
		return nil, err
	}
	s.objects[r.Name] = o
	o.indices = r.Indices
	return o.status(), nil
}
