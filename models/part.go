package models

import (
	"context"
	"fmt"
	"math"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/uncertainty"
)

// A part is a method with what all of them need: the fallback, checks and a cache.
// A model has one, and so has each member of an ensemble.
type part struct {
	wrapper
	// spec has every setting written out.
	spec spec.Spec
	// cached is the longest forecast since the last row.
	cached []uncertainty.Forecast
	// damped is what a [damper] said of the cached forecast.
	damped []int

	env        env
	cachedWith seasons // the seasons that the cached forecast used
	cachedFor  int     // the version of the inputs that it used
}

// newPart returns the part of a method, which the environment built from the spec.
func newPart(full spec.Spec, m method, e env) *part {
	return &part{wrapper: wrapper{m}, spec: full, env: e}
}

// copied is clone for a caller that needs a part.
func (p *part) copied() *part {
	c := shallow(p)
	c.method = p.method.clone()
	return c
}

// clone implements [method].
func (p *part) clone() method { return p.copied() }

// learn implements [method].
func (p *part) learn(ctx context.Context, past history, added int) (err error) {
	defer p.explain(&err)
	defer parallel.Recover(&err)
	p.cached, p.damped = nil, nil
	kept := p.traits().kept
	if added > kept {
		return p.method.learn(ctx, past.cut(kept), kept)
	}
	return p.method.learn(ctx, past.cut(kept+added), added)
}

func (p *part) explain(err *error) {
	if *err != nil {
		*err = fmt.Errorf("%s: %w", p.spec.Name, *err)
	}
}

// forecast returns the part's cache, which must not be changed. It takes any history with a row.
func (p *part) forecast(past history, horizon int) (steps []uncertainty.Forecast, err error) {
	if len(p.cached) >= horizon && p.cachedWith.same(past.seasons) && p.cachedFor == past.inputs.version {
		return p.cached[:horizon], nil
	}
	defer p.explain(&err)
	defer parallel.Recover(&err)
	if t := p.traits(); past.count < t.needed {
		steps = fallback(past, horizon)
	} else if steps, err = p.method.forecast(past.cut(t.kept), horizon); err != nil {
		return nil, err
	}
	if err := checkSteps(steps, past.dim()); err != nil {
		return nil, err
	}
	for _, f := range steps {
		for j, mean := range f.Mean {
			// The standard deviation is at least the rounding error of the mean.
			rounding := 0x1p-51 * mean
			f.Variance[j] = min(max(f.Variance[j], rounding*rounding, tiny), math.MaxFloat64)
		}
	}
	if d, ok := ability[damper](p.method); ok {
		p.damped = d.dampedFrom()
	}
	p.cached, p.cachedWith, p.cachedFor = steps, past.seasons, past.inputs.version
	return steps, nil
}

// describe implements [describer].
func (p *part) describe(v view) report {
	v.kind = p.spec.Name
	return describe(p.method, v)
}

// sync stores every setting, so that a later change of defaults leaves the file alone.
func (p *part) sync(a *store.Archive, past history) {
	text, e := p.spec.String(), p.env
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
		p.method.sync(a, past)
	}
	// This comes last, because the stored weights of a network may need fewer rows than the shipped ones.
	if a.OK() {
		a.Require(len(past.rows) >= min(past.count, p.traits().kept), "history")
	}
}
