package models

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/panel"
)

// keysOf returns the settings of a network that only one scope has.
func keysOf(scope Scope) (keys []string) {
	for _, f := range reflect.VisibleFields(reflect.TypeFor[NetworkConfig]()) {
		if f.Tag.Get("scope") == string(scope) {
			keys = append(keys, f.Tag.Get("spec"))
		}
	}
	return keys
}

var seriesKeys, panelKeys = keysOf(ScopeSeries), keysOf(ScopePanel)

// scopeOf returns the scope that a spec states, or else the one that its settings imply.
// It is ScopeSeries for every predictor that is not a network.
func scopeOf(text string) Scope {
	s, err := spec.Parse(text)
	if _, isNetwork := panelDefaults[strings.ToLower(s.Name)]; err != nil || !isNetwork {
		return ScopeSeries
	}
	if stated, ok := s.Get("scope"); ok && !strings.EqualFold(stated, string(ScopeAuto)) {
		return Scope(strings.ToLower(stated))
	}
	switch {
	case firstOf(s, seriesKeys) != "":
		return ScopeSeries
	case firstOf(s, panelKeys) != "":
		return ScopePanel
	}
	return ScopeAuto
}

// firstOf returns the first of some keys that a spec has, or "".
func firstOf(s spec.Spec, keys []string) string {
	for _, key := range keys {
		if _, ok := s.Get(key); ok {
			return key
		}
	}
	return ""
}

// TrainsOnPanel reports whether a spec stands for one network that is trained on all of some
// series, as by [TrainNetwork], when they are forecast to a horizon. See [Scope].
func TrainsOnPanel(specText string, series, horizon int) bool {
	scope := scopeOf(specText)
	return scope == ScopePanel || scope == ScopeAuto && (series > 1 || horizon > 1)
}

// resolvePanel returns a spec with the settings that apply on a panel, and its untrained method.
func resolvePanel(text string, e core.Env) (spec.Spec, *panel.Method, error) {
	s, err := spec.Parse(text)
	if err != nil {
		return s, nil, err
	}
	own, isNetwork := panelDefaults[strings.ToLower(s.Name)]
	if key := firstOf(s, seriesKeys); isNetwork && key != "" {
		return s, nil, spec.Errorf("%s: %s is a setting of scope=series, and cannot be used on a panel", s.Name, key)
	}
	if scopeOf(text) == ScopeSeries {
		return s, nil, spec.Errorf("%s is not a network that trains on a panel", text)
	}
	_, hasWindow := s.Get("window")
	d := panel.Defaults(nil, 0, nil)
	defaults, _ := spec.Parse(fmt.Sprintf(":%ssteps=%d,patience=%d,batch=%d,rate=%v,weight-decay=%v,holdout=%v",
		own, d.Steps, d.Patience, d.Batch, d.Rate, d.WeightDecay, d.Holdout))
	for _, p := range defaults.Settings {
		if _, given := s.Get(p.Key); !given {
			s = s.With(p.Key, p.Value)
		}
	}
	if scopeOf(text) == ScopeAuto || scopeOf(text) == ScopePanel { // The catalog reports any other.
		s = s.With("scope", string(ScopePanel))
	}
	full, build, err := kinds.Resolve(s.String())
	if err != nil {
		return s, nil, err
	}
	built, err := build(e)
	if err != nil {
		return s, nil, fmt.Errorf("%s: %w", full.Name, err)
	}
	m := built.(*panel.Method)
	if !hasWindow {
		m.Settings.Window = 0
	}
	full.Settings = slices.DeleteFunc(full.Settings, func(p spec.Pair) bool {
		return slices.Contains(seriesKeys, p.Key) || p.Key == "window" && !hasWindow
	})
	return full, m, nil
}
