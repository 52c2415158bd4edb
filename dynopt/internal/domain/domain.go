package domain

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
)

// A Domain is a space with a start and a largest move, which may be nil.
type Domain struct {
	Space          Space
	Start, MaxMove []float64
}

// Plain reports whether the domain leaves all points as they are.
func (d Domain) Plain() bool {
	return len(d.Start) == 0 && !slices.ContainsFunc(d.Space, func(v Variable) bool { return v.Kind != Real || v.fixed() })
}

// CheckMaxMove returns an error unless every variable can move.
func (d Domain) CheckMaxMove() error {
	if n := len(d.MaxMove); n > 1 && n != len(d.Space) {
		return spec.Errorf("the largest move has %d numbers, but needs one, or one for each of the %d variables", n, len(d.Space))
	}
	for j, v := range d.Space {
		if len(d.MaxMove) == 0 || v.fixed() {
			continue
		}
		most := d.MaxMove[min(j, len(d.MaxMove)-1)]
		if !(most > 0) {
			return spec.Errorf("the largest move is %v, but must be above 0", most)
		}
		if v.whole() && most < 1 {
			return spec.Errorf("the largest move is %v, but must be at least 1 for the integer %s: give one for each variable", most, d.Space.label(j))
		}
	}
	return nil
}

// LimitMove draws x towards the anchor until it is within MaxMove. It overwrites x.
func (d Domain) LimitMove(x, anchor []float64) {
	share := math.Inf(1)
	if len(d.MaxMove) == 1 {
		share = d.MaxMove[0] / floats.Distance(x, anchor, 2)
	}
	for j := 0; j < len(x) && len(d.MaxMove) > 1; j++ {
		if x[j] != anchor[j] {
			share = min(share, d.MaxMove[j]/math.Abs(x[j]-anchor[j]))
		}
	}
	if share >= 1 {
		return
	}
	const rounding = 1e-9 // A move is this much shorter, so that rounding cannot take it over the limit.
	for j, v := range d.Space {
		move := x[j] - anchor[j]
		if v.whole() {
			x[j] = anchor[j] + math.Trunc(math.Nextafter(share, 1)*move)
		} else {
			x[j] = anchor[j] + share*(1-rounding)*move
		}
	}
}

// Sync requires a file to have the same domain. A plain one is not stored.
func (d Domain) Sync(a *store.Archive) {
	var want []byte
	if !d.Plain() {
		for _, v := range d.Space {
			want = fmt.Appendf(want, "%v:%v:%s,", v.Lower, v.Upper, v.Kind)
		}
		want = fmt.Appendf(want, "start=%v,max-move=%v", d.Start, d.MaxMove)
	}
	var found []byte
	if !a.Reading() {
		found = want
	}
	if len(found) > 0 || a.Has("domain") {
		a.Bytes("domain", &found)
	}
	if !slices.Equal(found, want) {
		a.Fail(fmt.Errorf("it was stored with the domain %q, not %q", found, want))
	}
}
