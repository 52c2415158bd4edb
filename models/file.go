package models

import (
	"fmt"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/foreign"
)

const format = "model"

// Save writes the model as one safetensors file, whole or not at all. A loaded
// model forecasts and goes on learning exactly as this one would.
func (m *Model) Save(path string) error {
	data, err := m.MarshalBinary()
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// Load reads a file that Save wrote. The seed, the seasons and the horizon come from
// the file, and it is an error to tell other seasons. A floor or a cap in options
// replaces the stored one. The file of a [Network] gives its [Network.Model].
func Load(path string, options Options) (*Model, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m := &Model{state: state{options: options}}
	if err := m.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// MarshalBinary returns what Save would write.
func (m *Model) MarshalBinary() ([]byte, error) {
	if err := m.lock(); err != nil {
		return nil, err
	}
	defer m.mu.Unlock()
	return store.Encode(format, func(a *store.Archive) {
		m.syncSeries(a)
		m.root.Sync(a, m.past)
	})
}

// UnmarshalBinary replaces the model by a stored one, and treats its Options as Load
// does. The model may be zero.
func (m *Model) UnmarshalBinary(data []byte) error {
	if m == nil {
		return errNoModel
	}
	if err := m.writers.enter(); err != nil {
		return err
	}
	defer m.writers.leave()
	m.mu.Lock()
	defer m.mu.Unlock()
	if found, _, _ := store.Format(data); found == store.Network {
		return m.useNetwork(data)
	}
	loaded := Model{state: state{options: m.options, own: foreign.New(m.options.Predictors)}}
	err := store.Decode(format, data, func(a *store.Archive) {
		migrate(a)
		loaded.syncSeries(a)
		var err error
		loaded.options, err = loaded.options.restated(m.options)
		if a.OK() {
			a.Fail(err)
			loaded.root = core.NewPart(spec.Spec{}, nil, m.env(loaded.state))
			loaded.root.Sync(a, loaded.past)
		}
	})
	if err == nil {
		m.state, m.columns, m.inputNames = loaded.state, loaded.columns, loaded.inputNames
	}
	return err
}

// useNetwork replaces the model by one that applies a stored network, and has no rows yet.
func (m *Model) useNetwork(data []byte) error {
	n, err := decodeNetwork(data, m.options)
	if err != nil {
		return err
	}
	loaded, err := n.Model(m.options)
	if err == nil {
		m.state, m.columns, m.inputNames = loaded.state, nil, loaded.inputNames
	}
	return err
}

// syncSeries stores all but the predictor.
func (m *Model) syncSeries(a *store.Archive) {
	a.Seed("seed", &m.options.Seed)
	m.options.sync(a)
	store.JSON(a, "columns", &m.columns)
	m.past.Sync(a.Sub("state"))
	m.counts.sync(a, m.past.Dim())
	m.inexact.sync(a, m.past.Dim())
	if m.past.Inputs.Dim > 0 {
		store.JSON(a, "inputs", &m.inputNames)
	}
}
