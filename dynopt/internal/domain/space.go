// Package domain maps points between the user's units and the search scale, and limits their moves.
// Package dynopt documents its types.
package domain

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/boxes"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/spec"
)

// The kinds of variables.
const (
	Real        = ""
	Integer     = "int"
	Logarithmic = "log"
)

// A Variable is one coordinate of a point.
type Variable struct {
	Name         string
	Lower, Upper float64
	Kind         string
}

func (v Variable) fixed() bool { return v.Lower == v.Upper }

// Categories returns the names in a kind such as "slow|fast|off", or nil for any other kind.
func Categories(kind string) []string {
	if !strings.Contains(kind, "|") {
		return nil
	}
	return strings.Split(kind, "|")
}

func (v Variable) category() bool { return strings.Contains(v.Kind, "|") }

func (v Variable) whole() bool { return v.Kind == Integer || v.category() }

// A Space holds the variables.
type Space []Variable

// label names variable j in a message.
func (s Space) label(j int) string {
	if s[j].Name != "" {
		return s[j].Name
	}
	return fmt.Sprint("variable ", j+1)
}

// Check returns an error unless all variables are valid, their names differ, and at least one is not fixed.
func (s Space) Check() error {
	const mostWhole = 1e12 // Beyond it, the search could not tell neighbours apart.
	if err := limit.Dim(len(s)); err != nil {
		return err
	}
	for j, v := range s {
		size := max(math.Abs(v.Lower), math.Abs(v.Upper))
		names := Categories(v.Kind)
		var rule string
		switch {
		case slices.Contains(names, "") || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names):
			return spec.Errorf("the categories of %s are %q, but each needs a name of its own", s.label(j), v.Kind)
		case v.Kind != Real && v.Kind != Logarithmic && !v.whole():
			return spec.Errorf("the kind of %s is %q, but must be int, log or empty, or name categories as in slow|fast", s.label(j), v.Kind)
		case v.Name != "" && slices.ContainsFunc(s[:j], func(other Variable) bool { return other.Name == v.Name }):
			return spec.Errorf("two variables have the name %s", v.Name)
		case !(v.Lower <= v.Upper) || size > limit.MaxValue:
			rule = fmt.Sprintf("must not fall, and must lie within ±%g", limit.MaxValue)
		case v.whole() && (v.Lower != math.Trunc(v.Lower) || v.Upper != math.Trunc(v.Upper) || size > mostWhole):
			rule = fmt.Sprintf("must be whole numbers within ±%g for an integer", mostWhole)
		case names != nil && (v.Lower < 0 || v.Upper >= float64(len(names))):
			rule = fmt.Sprintf("must lie from 0 to %d for its categories", len(names)-1)
		case v.Kind == Logarithmic && v.Lower <= 0:
			rule = "must be above 0 on a logarithmic scale"
		default:
			continue
		}
		return spec.Errorf("the bounds of %s are %v:%v, but %s", s.label(j), v.Lower, v.Upper, rule)
	}
	if !slices.ContainsFunc(s, func(v Variable) bool { return !v.fixed() }) {
		return spec.Errorf("all variables are fixed, so there is nothing to search")
	}
	return nil
}

// Bounds returns the box on the search scale.
func (s Space) Bounds() (lowest, highest []float64) {
	for _, v := range s {
		if v.fixed() {
			continue
		}
		lower, upper := v.Lower, v.Upper
		switch {
		case v.whole():
			lower, upper = lower-0.5, upper+0.5
		case v.Kind == Logarithmic:
			lower, upper = math.Log(lower), math.Log(upper)
		}
		lowest, highest = append(lowest, lower), append(highest, upper)
	}
	return lowest, highest
}

// Encode returns a point on the search scale. It refuses one that is not in the space.
func (s Space) Encode(x []float64) ([]float64, error) {
	if len(x) != len(s) {
		return nil, spec.Errorf("it has %d coordinates, but there are %d variables", len(x), len(s))
	}
	var encoded []float64
	for j, v := range s {
		switch {
		case !(x[j] >= v.Lower && x[j] <= v.Upper):
			return nil, spec.Errorf("%s is %v, but must be from %v to %v", s.label(j), x[j], v.Lower, v.Upper)
		case v.whole() && x[j] != math.Trunc(x[j]):
			return nil, spec.Errorf("%s is %v, but must be a whole number", s.label(j), x[j])
		case v.fixed():
		case v.Kind == Logarithmic:
			encoded = append(encoded, math.Log(x[j]))
		default:
			encoded = append(encoded, x[j])
		}
	}
	return encoded, nil
}

// Decode returns the nearest point of the space, or nil for the wrong number of coordinates.
func (s Space) Decode(encoded []float64) []float64 {
	x := s.Unrounded(encoded)
	for j := range x {
		if s[j].whole() {
			x[j] = math.Floor(x[j] + 0.5)
		}
	}
	return x
}

// Unrounded is Decode without the rounding of integers.
func (s Space) Unrounded(encoded []float64) []float64 {
	x := make([]float64, len(s))
	for j, v := range s {
		x[j] = v.Lower
		if v.fixed() {
			continue
		}
		if len(encoded) == 0 {
			return nil
		}
		value := encoded[0]
		encoded = encoded[1:]
		switch {
		case v.Kind != Logarithmic:
		case value >= math.Log(v.Upper):
			value = v.Upper // The exponential could miss a bound by rounding.
		case value > math.Log(v.Lower):
			value = math.Exp(value)
		default:
			value = v.Lower
		}
		if value > v.Lower {
			x[j] = min(value, v.Upper)
		}
	}
	if len(encoded) > 0 {
		return nil
	}
	return x
}

// Variances returns the variances on the search scale in the user's units, to first order at x.
func (s Space) Variances(x, encoded []float64) []float64 {
	variances := make([]float64, len(s))
	for j, v := range s {
		if v.fixed() {
			continue
		}
		variances[j] = encoded[0]
		encoded = encoded[1:]
		if v.Kind == Logarithmic {
			variances[j] *= x[j] * x[j]
		}
	}
	return variances
}

// Integers says for each dimension of the search scale whether it is a whole number, and whether that stands for a category.
func (s Space) Integers() (integer, category []bool) {
	for _, v := range s {
		if !v.fixed() {
			integer = append(integer, v.whole())
			category = append(category, v.category())
		}
	}
	return integer, category
}

// Apart returns the root mean square distance of two points on the search scale, in widths of the
// box. It is +Inf unless both are in the space.
func (s Space) Apart(a, b []float64) float64 {
	a, errA := s.Encode(a)
	b, errB := s.Encode(b)
	if errA != nil || errB != nil {
		return math.Inf(1)
	}
	lower, upper := s.Bounds()
	return boxes.Apart(a, b, lower, upper)
}
