package models

import "slices"

// An InputPredictor is a [Predictor] that also takes inputs: numbers that are known before
// the row that they belong to, such as a price, a holiday or a weather forecast.
type InputPredictor interface {
	Predictor
	// SetInputs gives the inputs of the next rows, one slice for each, in place of any that
	// were given for them before. Observe uses up one with each row, and Predict needs one for
	// each step. NaN is an unknown input, which Observe accepts and Predict does not.
	// After an error the predictor is unchanged.
	SetInputs(inputs ...[]float64) error
}

var _ InputPredictor = (*Model)(nil)

// SetInputs implements [InputPredictor]. The first call fixes the number of inputs, and from
// then on every row needs them. Earlier rows count as having unknown inputs. They are copied.
func (m *Model) SetInputs(rows ...[]float64) error {
	return m.change(func(s *state) (err error) {
		s.past.Inputs, err = s.past.Inputs.Ahead(s.past.Count, rows)
		return err
	})
}

// SetInputNames names the inputs. The names are saved with a model that has inputs, and appear
// in its errors. It does nothing to a nil or zero model.
func (m *Model) SetInputNames(names []string) {
	if m.lock() != nil {
		return
	}
	defer m.mu.Unlock()
	m.inputNames = slices.Clone(names)
}
