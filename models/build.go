package models

import (
	"fmt"

	"github.com/foretrack/foretrack/internal/spec"
)

// A builder makes the predictors of one model from their specs.
type builder struct {
	own followers
	v1  bool // whether a spec that holds the present one has preset=v1
}

// build makes a predictor of the catalog with its wrappers, or takes one of Options.Predictors.
func (b builder) build(specText string, e env) (*part, error) {
	if own, ok := b.own[specText]; ok {
		return newPart(spec.Spec{Name: specText}, own, e), nil
	}
	specText, b.v1 = applyV1(specText, b.v1)
	if b.v1 {
		e.Undamped, e.OneStep, e.Build = true, true, b.build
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
		m = withDamping(m)
	}
	return newPart(full, withInputs(full, m, e), e), nil
}

// withInputs lets a method use inputs, unless it does so itself.
func withInputs(full spec.Spec, m method, e env) method {
	if m.traits().inputs {
		return m
	}
	if mixture, ok := ability[informable](m); ok {
		return newInformed(newPart(full, m, e), mixture.informants(), e)
	}
	return withEffects(m, e)
}
