package models

import (
	"fmt"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/damping"
	"github.com/foretrack/foretrack/models/internal/effects"
	"github.com/foretrack/foretrack/models/internal/foreign"
)

// A builder makes the predictors of one model from their specs.
type builder struct {
	own foreign.Followers
	v1  bool // whether a spec that holds the present one has preset=v1
}

// build makes a predictor of the catalog with its wrappers, or takes one of Options.Predictors.
func (b builder) build(specText string, e core.Env) (*core.Part, error) {
	if own, ok := b.own[specText]; ok {
		return core.NewPart(spec.Spec{Name: specText}, own, e), nil
	}
	specText, b.v1 = applyV1(specText, b.v1)
	if b.v1 {
		e.Undamped, e.OneStep, e.Build = true, true, b.build
	}
	if scopeOf(specText) == ScopePanel {
		full, m, err := resolvePanel(specText, e)
		if err != nil {
			return nil, err
		}
		return core.NewPart(full, m, e), nil
	}
	full, build, err := kinds.Resolve(specText)
	if err != nil {
		return nil, err
	}
	m, err := build(e)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", full.Name, err)
	}
	if !e.Undamped {
		m = damping.Wrap(m)
	}
	return core.NewPart(full, withInputs(full, m, e), e), nil
}

// withInputs lets a method use inputs, unless it does so itself.
func withInputs(full spec.Spec, m core.Method, e core.Env) core.Method {
	if m.Traits().Inputs {
		return m
	}
	if mixture, ok := core.Ability[combine.Blind](m); ok {
		return combine.NewInformed(core.NewPart(full, m, e), mixture.Informants(), e)
	}
	return effects.Wrap(m, e)
}
