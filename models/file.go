package models

import (
	"encoding/json"
	"fmt"

	"github.com/foretrack/foretrack/internal/store"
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

// Load reads a file that Save wrote. The seed comes from the file, not from options.
func Load(path string, options Options) (*Model, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	m := &Model{state: state{root: part{options: options}}}
	if err := m.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

// MarshalBinary returns what Save would write.
func (m *Model) MarshalBinary() ([]byte, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	return store.Encode(format, m.sync)
}

// UnmarshalBinary replaces the model by a stored one, and keeps its Options.
func (m *Model) UnmarshalBinary(data []byte) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	loaded := state{root: part{options: m.root.options}}
	if err := store.Decode(format, data, loaded.sync); err != nil {
		return err
	}
	m.state = loaded
	return nil
}

func (s *state) sync(a *store.Archive) {
	a.Seed("seed", &s.root.options.Seed)
	names, err := json.Marshal(s.columns)
	a.Fail(err)
	text := string(names)
	if a.Text("columns", &text); a.Reading() && a.OK() {
		a.Fail(json.Unmarshal([]byte(text), &s.columns))
		s.root.options.parts = new(int)
	}
	s.past.sync(a.Sub("state"))
	s.root.sync(a, s.past)
}
