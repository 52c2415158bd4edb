package serve

import (
	"errors"
	"fmt"

	"github.com/foretrack/foretrack/internal/wire"
)

// withInputs gives the model the inputs of a request's rows or steps, and then makes a call. The
// first inputs change a model for good, so they are taken back if the call fails.
func (o *object) withInputs(inputs [][]wire.Number, needed int, call func() error) error {
	if inputs != nil && len(inputs) != needed {
		return fmt.Errorf("inputs needs a list for each of the %d rows or steps, but has %d", needed, len(inputs))
	}
	var backup []byte
	var err error
	if inputs != nil && o.model.Info().Inputs == nil {
		backup, err = o.model.MarshalBinary()
	}
	if err == nil {
		err = o.model.SetInputs(convertRows(inputs)...)
	}
	if err == nil {
		err = call()
	}
	if err != nil && backup != nil {
		return errors.Join(err, o.model.UnmarshalBinary(backup))
	}
	return err
}

func convertRows(rows [][]wire.Number) [][]float64 {
	converted := make([][]float64, len(rows))
	for i, row := range rows {
		converted[i] = wire.Convert[float64](row)
	}
	return converted
}

// setContext gives a tracker the context of a request, if that has one.
func (o *object) setContext(context numbers) error {
	switch {
	case context == nil:
		return nil
	case o.live != nil:
		return errors.New("a live tracker takes its context with ask, set_point and tell")
	case o.tracker == nil:
		return errors.New("context goes with a tracker: a predictor takes inputs with observe and predict")
	}
	return o.tracker.SetContext(wire.Convert[float64](context))
}
