package dynopt

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/dynopt/internal/domain"
)

// A VariableKind says which values a [Variable] takes, and on which scale they are searched.
type VariableKind string

// The kinds of variables.
const (
	Real        VariableKind = domain.Real        // any number, searched as it is
	Integer     VariableKind = domain.Integer     // whole numbers
	Logarithmic VariableKind = domain.Logarithmic // positive numbers, searched by their natural logarithm
)

// Categories returns the names of a [Category], or nil for any other kind.
func (k VariableKind) Categories() []string { return domain.Categories(string(k)) }

// Category returns a variable that chooses among two or more categories, whose names must not
// contain "|". Its value is the index of one, and its kind is their names, as in "slow|fast|off".
func Category(name string, categories ...string) Variable {
	return Variable{Name: name, Upper: float64(len(categories) - 1), Kind: VariableKind(strings.Join(categories, "|"))}
}

// A Variable is one coordinate of a point. Equal bounds fix it.
type Variable struct {
	// Name is used in messages and output. It may be empty.
	Name string
	// Lower and Upper are the least and the greatest value.
	Lower, Upper float64
	// Kind is Real by default.
	Kind VariableKind
}

// A Space maps points between the user's units and the search scale, on which optimizers
// and predictors work. On that scale the fixed variables are left out, a logarithmic
// variable is its logarithm, and a whole number n is the interval n ± 0.5.
type Space []Variable

func (s Space) inner() domain.Space {
	inner := make(domain.Space, len(s))
	for j, v := range s {
		inner[j] = domain.Variable{Name: v.Name, Lower: v.Lower, Upper: v.Upper, Kind: string(v.Kind)}
	}
	return inner
}

// Check returns an error unless all variables are valid, their names differ, and at least one is not fixed.
func (s Space) Check() error {
	if err := s.inner().Check(); err != nil {
		return err
	}
	return s.Bounds().Check()
}

// Bounds returns the box on the search scale.
func (s Space) Bounds() Bounds {
	lower, upper := s.inner().Bounds()
	return Bounds{lower, upper}
}

// Encode returns a point on the search scale. It refuses one that is not in the space.
func (s Space) Encode(x []float64) ([]float64, error) { return s.inner().Encode(x) }

// Decode returns the point of the space that is nearest to one on the search scale.
// It returns nil if that has the wrong number of coordinates.
func (s Space) Decode(encoded []float64) []float64 { return s.inner().Decode(encoded) }

// A Domain says more about the variables than a box can. Any field may be nil.
type Domain struct {
	// Space describes the variables. The optimizer must be built on its Bounds. The
	// tracker then takes and returns all points in the user's units.
	Space Space
	// Start is evaluated first, and the search begins there.
	Start []float64
	// MaxMove limits how far a point that is asked for lies from the recommendation. That
	// is the best point when its batch began, or else the previous period's, or else the
	// start, which by default is the middle of the box. One number is a Euclidean distance
	// in the user's units. One for each variable limits each.
	MaxMove []float64
}

func (d Domain) inner() domain.Domain {
	return domain.Domain{Space: d.Space.inner(), Start: d.Start, MaxMove: d.MaxMove}
}

// Complete checks a domain, and returns a copy with
// the defaults: a Space of real variables in the box, and with MaxMove a Start in its middle.
// If there is a Space, the box must be its Bounds.
func (d Domain) Complete(box Bounds) (Domain, error) {
	if d.Space == nil {
		if err := box.Check(); err != nil {
			return d, err
		}
		for j, lower := range box.Lower {
			d.Space = append(d.Space, Variable{Lower: lower, Upper: box.Upper[j]})
		}
	}
	if err := d.Space.Check(); err != nil {
		return d, err
	}
	if own := d.Space.Bounds(); !slices.Equal(own.Lower, box.Lower) || !slices.Equal(own.Upper, box.Upper) {
		return d, errors.New("dynopt: the optimizer must be built on the Bounds of the Space")
	}
	d = Domain{Space: slices.Clone(d.Space), Start: slices.Clone(d.Start), MaxMove: slices.Clone(d.MaxMove)}
	if len(d.MaxMove) > 0 && len(d.Start) == 0 {
		middle := floats.AddTo(make([]float64, box.Dim()), box.Lower, box.Upper)
		floats.Scale(0.5, middle)
		d.Start = d.Space.Decode(middle)
	}
	if len(d.Start) == 0 {
		d.Start = nil
	} else if _, err := d.Space.Encode(d.Start); err != nil {
		return d, fmt.Errorf("the start is not valid: %w", err)
	}
	return d, d.inner().CheckMaxMove()
}

// Decode is [Space.Decode], and then draws the point towards an anchor until it is within MaxMove.
// The anchor is in the user's units. If it is nil, the move is not limited.
func (d Domain) Decode(encoded, anchor []float64) []float64 {
	x := d.Space.Decode(encoded)
	if len(x) == len(anchor) && (len(d.MaxMove) == 1 || len(d.MaxMove) == len(x)) {
		d.inner().LimitMove(x, anchor)
	}
	return x
}
