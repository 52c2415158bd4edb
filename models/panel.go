package models

import (
	"context"
	"errors"
	"slices"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/auto"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/panel"
)

// leastPanel is the number of series from which they are learned together. Fewer say too little of each other.
const leastPanel = 10

// A Panel holds what "auto" has learned from all series of a panel together: a network that was trained
// on them, and how well each member has done on them. It never changes, so goroutines may share it.
type Panel struct {
	spec   string
	shared auto.Panel
}

// SharesPanel reports whether the predictor of a spec gains from [LearnPanel] on so many series.
func SharesPanel(specText string, series int) bool {
	m, err := New(specText, Options{})
	if err != nil || series < leastPanel {
		return false
	}
	shares, _ := auto.Shares(m.root)
	return shares
}

// LearnPanel learns what some series have in common, for forecasts of Options.Horizon steps. It reads
// only their values and times, which must have no gaps. The spec must be one for which [SharesPanel] holds.
func LearnPanel(ctx context.Context, specText string, series []Series, options Options) (*Panel, error) {
	if !SharesPanel(specText, len(series)) {
		return nil, spec.Errorf("%s cannot learn from a panel of %d series: that takes auto, and at least %d", specText, len(series), leastPanel)
	}
	first, err := New(specText, options)
	if err != nil {
		return nil, err
	}
	p := &Panel{spec: specText}
	options.Horizon = max(options.Horizon, 1)
	if _, wanted := auto.Shares(first.root); wanted {
		if err := p.train(ctx, series, options); err != nil && !errors.Is(err, ErrTooFewRows) {
			return nil, err
		}
	}
	shared, err := p.shared.Pool(ctx, len(series), options.Workers, func(i int) (core.Method, error) {
		own := options
		own.Workers, own.Progress, own.Times = 1, nil, series[i].Times
		m, err := p.Model(own)
		if err == nil {
			err = m.Observe(ctx, slices.Collect(slices.Chunk(series[i].Values, 1))...)
		}
		if err != nil {
			return nil, err
		}
		return m.root, nil
	})
	if err != nil {
		return nil, err
	}
	return &Panel{specText, shared}, nil
}

// train trains the cheapest network that does well.
func (p *Panel) train(ctx context.Context, series []Series, options Options) error {
	all, rows := make([]panel.Series, len(series)), 0
	for i, s := range series {
		all[i], rows = panel.Series{Values: s.Values}, rows+len(s.Values)
	}
	// A step takes 128 windows, so a small panel is seen about 32 times.
	const leastSteps, mostSteps, rowsPerStep = 100, 1000, 4
	steps := min(max(rows/rowsPerStep, leastSteps), mostSteps)
	n, settings, err := Training{Spec: "mlp", Steps: steps}.begin(all, options)
	if err != nil {
		return err
	}
	settings.Passes = 0
	trained, err := panel.Train(ctx, all, settings)
	if err != nil {
		return err
	}
	p.shared.Network = core.NewPart(n.spec, &panel.Method{Network: trained.Network}, core.Env{})
	p.shared.Validated = core.NewPart(n.spec, &panel.Method{Network: trained.Validated}, core.Env{})
	return nil
}

// Model returns a new model for one series of the panel, or for another like them. It has seen no row.
func (p *Panel) Model(options Options) (*Model, error) {
	if p == nil || p.spec == "" {
		return nil, errors.New("the panel is nil or zero: make it with models.LearnPanel")
	}
	m, err := New(p.spec, options)
	if err == nil {
		p.shared.Join(m.root)
	}
	return m, err
}
