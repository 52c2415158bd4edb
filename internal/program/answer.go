package program

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/foretrack/foretrack/internal/equality"
	"github.com/foretrack/foretrack/internal/wire"
)

// An Answer holds the results of one batch.
type Answer struct {
	// Values has a number for each point, which is NaN for a failure.
	Values []float64
	// Constraints has a list for each point, or is nil.
	Constraints [][]float64
	// Context is that of the next period, if it came with [ErrChanged].
	Context []float64
}

// A form says what a line of the output looks like.
type form int

const (
	chatter form = iota // no answer
	list                // numbers, which may be an answer or a debugging print
	object              // an answer by its keys, though perhaps a wrong one
)

// A reply is a line of the output.
type reply struct {
	line    []byte
	form    form
	invalid bool
	fields  struct {
		Values      []wire.Number
		Constraints [][]wire.Number
		Equalities  [][]wire.Number
		Changed     bool
		Context     json.RawMessage // Beside values it may be anything, and is ignored.
	}
}

func parse(line []byte) reply {
	r := reply{line: line}
	if line[0] == '[' && wire.Unmarshal(line, &r.fields.Values) == nil {
		r.form = list
	}
	if line[0] != '{' {
		return r
	}
	r.invalid = wire.Unmarshal(line, &r.fields) != nil || r.fields.Values == nil && !r.fields.Changed
	if !r.invalid {
		r.form = object
		return r
	}
	var keys map[string]json.RawMessage
	_ = wire.Unmarshal(line, &keys) // A line that is not JSON has none.
	for key := range keys {
		// A lone "value" is a misspelled answer, and no other will follow.
		if strings.EqualFold(key, "values") || key == "value" && len(keys) == 1 {
			r.form = object
		}
	}
	return r
}

// change returns ErrChanged, and the context that came with it. A single number may stand for a list.
func (r reply) change() (Answer, error) {
	text := string(r.fields.Context)
	if text == "" || text == "null" {
		return Answer{}, ErrChanged
	}
	if text[0] != '[' {
		text = "[" + text + "]"
	}
	var context []wire.Number
	if wire.Unmarshal([]byte(text), &context) != nil || len(context) == 0 {
		return Answer{}, fmt.Errorf("answered the context %.100s, not a list of numbers", r.fields.Context)
	}
	return Answer{Context: wire.Convert[float64](context)}, ErrChanged
}

// answer checks the reply to a batch of n points.
func (r reply) answer(n int) (Answer, error) {
	switch f := r.fields; {
	case r.invalid:
		return Answer{}, fmt.Errorf(`answered %.100q, not {"values": [...]} with a number for each point, and perhaps "constraints" with a list for each`, r.line)
	case f.Changed:
		return r.change()
	case len(f.Values) != n:
		return Answer{}, fmt.Errorf("answered %d values for %d points", len(f.Values), n)
	case f.Constraints != nil && len(f.Constraints) != n:
		return Answer{}, fmt.Errorf("answered %d lists of constraints for %d points", len(f.Constraints), n)
	case f.Equalities != nil && len(f.Equalities) != n:
		return Answer{}, fmt.Errorf("answered %d lists of equalities for %d points", len(f.Equalities), n)
	}
	a := Answer{Values: wire.Convert[float64](r.fields.Values)}
	for _, constraints := range r.fields.Constraints {
		a.Constraints = append(a.Constraints, wire.Convert[float64](constraints))
	}
	for i, equalities := range r.fields.Equalities {
		a.Constraints = append(a.Constraints, make([][]float64, n-len(a.Constraints))...)
		a.Constraints[i] = equality.Append(a.Constraints[i], wire.Convert[float64](equalities))
	}
	return a, nil
}
