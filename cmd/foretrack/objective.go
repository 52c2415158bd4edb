package main

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/wire"
)

// problemFlags name a built-in problem, or describe the user's program.
type problemFlags struct {
	benchmark         string
	command, bounds   string
	dim               int
	maximize          bool
	timeout, seconds  duration
	start             []string
	maxMove           []float64
	equalityTolerance float64
	jobs              int
}

// register adds the flags to a command that already has --problem. A timeout of 0 is none.
func (o *problemFlags) register(cmd *cobra.Command, timeout time.Duration) {
	flags := cmd.Flags()
	flags.StringVar(&o.command, "objective", "", `your own program, in place of --problem: a `+"`COMMAND`"+` that answers each line {"points":[[...]],"period":0} with a line {"values":[...]}`)
	flags.StringVar(&o.bounds, "bounds", "", "the box to search: `LO:HI`, or one such pair for each dimension, with commas; a pair may have a name and a kind, as in n=1:64:int or rate=1e-7:1:log, 3:3 is fixed, and mode=slow|fast|off names categories")
	flags.StringSliceVar(&o.start, "start", nil, "evaluate the point `X1,X2,...` first, and begin the search there")
	flags.Float64SliceVar(&o.maxMove, "max-move", nil, "the largest `DISTANCE` of an evaluated point from the recommendation, or one limit for each variable, with commas")
	flags.Float64Var(&o.equalityTolerance, "equality-tolerance", 0, "how far from 0 an equality may be (default 1e-6)")
	countFlag(flags, &o.jobs, "jobs", 1, 1, "copies of the objective to run at once")
	flags.Var(&o.seconds, "seconds", "end a period, or the run of minimize, after this time, such as 30 or 5m")
	countFlag(flags, &o.dim, "dim", 0, 1, "dimensions of the objective (default the pairs in --bounds)")
	flags.BoolVar(&o.maximize, "maximize", false, "seek the objective's highest value")
	o.timeout = duration(timeout)
	flags.Var(&o.timeout, "timeout", "longest wait for an answer of the objective, such as 30s or 2h; 0 is no limit")
	cmd.MarkFlagsMutuallyExclusive("objective", "problem")
}

// parse returns the problem that the flags describe.
func (o *problemFlags) parse(cmd *cobra.Command) (none foretrack.Problem, _ error) {
	if !cmd.Flags().Changed("objective") {
		for _, name := range []string{"dim", "maximize", "timeout", "bounds", "start", "max-move", "jobs", "equality-tolerance"} {
			if cmd.Flags().Changed(name) && (name != "bounds" || !cmd.Flags().Changed("path")) {
				return none, spec.Errorf("--%s goes with --objective: a built-in problem has its settings in its spec", name)
			}
		}
		return foretrack.Problem{Benchmark: o.benchmark}, nil
	}
	if o.bounds == "" {
		return none, spec.Errorf("--objective needs --bounds, as in --dim 3 --bounds -5:5")
	}
	if o.command == "" {
		return none, spec.Errorf(`the objective "" is not a command: check its quotes and brackets`)
	}
	if err := limit.Dim(max(o.dim, 1)); err != nil {
		return none, err
	}
	p := foretrack.Problem{
		Command: o.command, Maximize: o.maximize, Timeout: time.Duration(o.timeout),
		EqualityTolerance: o.equalityTolerance, MaxMove: o.maxMove, Jobs: o.jobs, Output: cmd.ErrOrStderr(),
	}
	var err error
	p.Space, err = parseSpace(o.bounds, o.dim)
	if err == nil && !slices.ContainsFunc(p.Space, isSpecial) {
		p.Space = nil
		p.Bounds, err = parseBounds(o.bounds, o.dim)
	}
	if err == nil && o.start != nil {
		p.Start, err = parseStart(o.start, p.Space)
	}
	return p, err
}

// parseStart reads numbers, and the names of categories.
func parseStart(words []string, space dynopt.Space) ([]float64, error) {
	names, point := objective.Categories(space), make([]wire.Coordinate, len(words))
	for j, word := range words {
		word = strings.TrimSpace(word)
		number, err := strconv.ParseFloat(word, 64)
		point[j].Number = wire.Number(number)
		if err != nil || j < len(names) && names[j] != nil {
			point[j].Name = cmp.Or(word, " ")
		}
	}
	x, err := names.Indices(point)
	if err != nil {
		return nil, spec.Errorf("--start is not valid: %v", err)
	}
	return x, nil
}

// isSpecial reports whether a pair of bounds cannot describe a variable.
func isSpecial(v dynopt.Variable) bool {
	return v.Name != "" || v.Kind != dynopt.Real || v.Lower == v.Upper
}

// parseSpace reads "[NAME=]LO:HI[:KIND]" or "[NAME=]A|B|C" for all dimensions, or a list with one for each.
// A dim of 0 is as many as are given.
func parseSpace(text string, dim int) (space dynopt.Space, err error) {
	for item := range strings.SplitSeq(text, ",") {
		var v dynopt.Variable
		if name, rest, named := strings.Cut(item, "="); named {
			v.Name, item = strings.TrimSpace(name), rest
		}
		if names := strings.Split(item, "|"); len(names) > 1 {
			for i := range names {
				names[i] = strings.TrimSpace(names[i])
			}
			space = append(space, dynopt.Category(v.Name, names...))
			continue
		}
		from, rest, _ := strings.Cut(item, ":")
		to, kind, _ := strings.Cut(rest, ":")
		var errUpper error
		v.Kind = dynopt.VariableKind(strings.ToLower(strings.TrimSpace(kind)))
		v.Lower, err = strconv.ParseFloat(strings.TrimSpace(from), 64)
		v.Upper, errUpper = strconv.ParseFloat(strings.TrimSpace(to), 64)
		if err != nil || errUpper != nil {
			return nil, spec.Errorf("--bounds is %q, but must be LO:HI, or LO:HI,LO:HI,... with one pair for each dimension", text)
		}
		space = append(space, v)
	}
	if len(space) == 1 && dim > 1 {
		space = slices.Repeat(space, dim)
		for j := 0; j < dim && space[j].Name != ""; j++ {
			space[j].Name += strconv.Itoa(j + 1)
		}
	}
	if dim > 0 && len(space) != dim {
		return nil, spec.Errorf("--bounds has %d pairs, but there are %d dimensions", len(space), dim)
	}
	return space, nil
}

// A duration is in seconds unless it has a unit.
type duration time.Duration

func (d *duration) Type() string   { return "TIME" }
func (d *duration) String() string { return time.Duration(*d).String() }

func (d *duration) Set(text string) error {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "s"
	}
	v, err := time.ParseDuration(text)
	if err != nil || v < 0 {
		return errors.New("it must be a time such as 30s, 5m or 2h")
	}
	*d = duration(v)
	return nil
}
