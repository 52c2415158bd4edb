package core

import (
	"context"
	"fmt"
	"math"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Part is a method with what all of them need: the fallback, checks and a cache.
// A model has one, and so has each member of an ensemble.
type Part struct {
	Wrapper
	// Spec has every setting written out.
	Spec spec.Spec
	// Cached is the longest forecast since the last row.
	Cached []uncertainty.Forecast
	// Damped is what a [Damper] said of the cached forecast.
	Damped []int

	Env        Env
	cachedWith Seasons // the seasons that the cached forecast used
	cachedFor  int     // the version of the inputs that it used
}

// NewPart returns the part of a method, which the environment built from the spec.
func NewPart(full spec.Spec, m Method, e Env) *Part {
	return &Part{Wrapper: Wrapper{m}, Spec: full, Env: e}
}

// Copied is clone for a caller that needs a part.
func (p *Part) Copied() *Part {
	c := Shallow(p)
	c.Method = p.Method.Clone()
	return c
}

// Clone implements [Method].
func (p *Part) Clone() Method { return p.Copied() }

// Learn implements [Method].
func (p *Part) Learn(ctx context.Context, past History, added int) (err error) {
	defer p.explain(&err)
	defer parallel.Recover(&err)
	p.Cached, p.Damped = nil, nil
	kept := p.Traits().Kept
	if added > kept {
		return p.Method.Learn(ctx, past.Cut(kept), kept)
	}
	return p.Method.Learn(ctx, past.Cut(kept+added), added)
}

func (p *Part) explain(err *error) {
	if *err != nil {
		*err = fmt.Errorf("%s: %w", p.Spec.Name, *err)
	}
}

// Forecast returns the part's cache, which must not be changed. It takes any history with a row.
func (p *Part) Forecast(past History, horizon int) (steps []uncertainty.Forecast, err error) {
	if len(p.Cached) >= horizon && p.cachedWith.same(past.Seasons) && p.cachedFor == past.Inputs.version {
		return p.Cached[:horizon], nil
	}
	defer p.explain(&err)
	defer parallel.Recover(&err)
	if t := p.Traits(); past.Count < t.Needed {
		steps = Fallback(past, horizon)
	} else if steps, err = p.Method.Forecast(past.Cut(t.Kept), horizon); err != nil {
		return nil, err
	}
	if err := CheckSteps(steps, past.Dim()); err != nil {
		return nil, err
	}
	for _, f := range steps {
		for j, mean := range f.Mean {
			// The standard deviation is at least the rounding error of the mean.
			rounding := 0x1p-51 * mean
			f.Variance[j] = min(max(f.Variance[j], rounding*rounding, Tiny), math.MaxFloat64)
		}
	}
	if d, ok := Ability[Damper](p.Method); ok {
		p.Damped = d.DampedFrom()
	}
	p.Cached, p.cachedWith, p.cachedFor = steps, past.Seasons, past.Inputs.version
	return steps, nil
}

// Describe implements [Describer].
func (p *Part) Describe(v View) Report {
	v.kind = p.Spec.Name
	return Describe(p.Method, v)
}

// Sync stores every setting, so that a later change of defaults leaves the file alone.
func (p *Part) Sync(a *store.Archive, past History) {
	text, e := p.Spec.String(), p.Env
	a.Text("spec", &text)
	a.Flag("undamped", &e.Undamped)
	if a.Reading() && a.OK() {
		loaded, err := e.Build(text, e)
		a.Fail(err)
		if err == nil {
			*p = *loaded
		}
	}
	if a.OK() {
		p.Method.Sync(a, past)
	}
	// This comes last, because the stored weights of a network may need fewer rows than the shipped ones.
	if a.OK() {
		a.Require(len(past.Rows) >= min(past.Count, p.Traits().Kept), "history")
	}
}
