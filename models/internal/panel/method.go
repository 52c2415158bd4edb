package panel

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// keptRows are kept even if the window is shorter, since they give the variance when the window is flat.
const keptRows = 1000

// A Method applies a trained network to each column of a history. It learns nothing.
type Method struct {
	// Settings say how to train the network.
	Settings Settings
	// Network is nil until one is given or read from a file.
	Network *Network
	Env     core.Env
}

// Traits implements [core.Method].
func (m *Method) Traits() core.Traits {
	t := core.Traits{Needed: leastRows + 1, Kept: keptRows, Inputs: true, Extent: core.Unbounded}
	if m.Network != nil {
		t.Kept = max(t.Kept, m.Network.Window)
	}
	return t
}

// Learn implements [core.Method].
func (m *Method) Learn(context.Context, core.History, int) error {
	if m.Network == nil {
		return errUntrained
	}
	return nil
}

var errUntrained = spec.Errorf("a network with scope=panel does not learn row by row: train it with a horizon, and use its file")

// Clone implements [core.Method].
func (m *Method) Clone() core.Method { return core.Shallow(m) }

// Forecast implements [core.Method].
func (m *Method) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if m.Network == nil {
		return nil, errUntrained
	}
	s := Series{Times: m.Env.Times[min(past.First(), len(m.Env.Times)):]}
	for t := past.First(); past.Inputs.Dim > 0 && t < past.Count+horizon; t++ {
		row := past.Inputs.At(t)
		if row == nil {
			row = slices.Repeat([]float64{math.NaN()}, past.Inputs.Dim)
		}
		s.Inputs = append(s.Inputs, row)
	}
	steps := core.Blank(horizon, past.Dim())
	for h := range steps {
		f := &steps[h]
		f.Aleatoric, f.Epistemic = make([]float64, past.Dim()), make([]float64, past.Dim())
		f.Levels, f.Quantiles = Levels, points.New(len(Levels), past.Dim())
	}
	for j := range past.Dim() {
		s.Values = points.Column(past.Rows, j)
		column, err := m.Network.Forecast(s, horizon)
		if err != nil {
			return nil, err
		}
		for h, f := range column {
			to := steps[h]
			to.Mean[j], to.Variance[j], to.Aleatoric[j], to.Epistemic[j] = f.Mean[0], f.Variance[0], f.Aleatoric[0], f.Epistemic[0]
			for i, row := range f.Quantiles {
				to.Quantiles[i][j] = row[0]
			}
		}
	}
	return steps, nil
}

// Describe implements [core.Describer].
func (m *Method) Describe(v core.View) (r core.Report) {
	if m.Network == nil || v.Past.Count == 0 {
		return r
	}
	r.Seasons.Lengths = slices.Repeat([][]int{m.Network.Seasons}, v.Past.Dim())
	var flat []int
	window := v.Past.Newest(m.Network.Window)
	for j, last := range v.Past.Last() {
		if !slices.ContainsFunc(window, func(row []float64) bool { return row[j] != last }) {
			flat = append(flat, j)
		}
	}
	if flat != nil && v.Past.Count >= m.Traits().Needed {
		r.Notes = append(r.Notes, fmt.Sprintf("%s did not change in the network's window, so the forecast is the last value", v.NameColumns(flat)))
	}
	if v.Asked > m.Network.Horizon {
		r.Notes = append(r.Notes, fmt.Sprintf("the network was trained for %s, so it forecasts the later ones from its own forecasts", spec.Count(m.Network.Horizon, "step")))
	}
	return r
}

// Sync implements [core.Method].
func (m *Method) Sync(a *store.Archive, _ core.History) {
	if a.Reading() {
		m.Network = &Network{Backbone: m.Settings.Backbone}
	}
	if m.Network == nil {
		a.Fail(errUntrained)
		return
	}
	m.Network.Sync(a)
}
