package models

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Forecaster forecasts series that it has never seen, without training. It keeps nothing
// of them, so any number of goroutines may share it. A [Network] is one.
type Forecaster interface {
	// Forecast forecasts the steps after the last row of a series, each as one dimension.
	// The caller owns the result, except for the Levels.
	Forecast(s Series, horizon int) ([]uncertainty.Forecast, error)
	// ForecastMany forecasts several series on Options.Workers goroutines. Each gets the
	// forecast that it would get alone.
	ForecastMany(ctx context.Context, series []Series, horizon int) ([][]uncertainty.Forecast, error)
}

const pretrainedName = "pretrained"

// OpenForecaster returns the network that ships with Foretrack for the name "pretrained", and
// otherwise the network in the file of that name, as [LoadNetwork] does.
func OpenForecaster(name string, options Options) (Forecaster, error) {
	if name != pretrainedName {
		n, err := LoadNetwork(name, options)
		if err != nil {
			return nil, err
		}
		return n, nil
	}
	options, err := options.checked()
	if err != nil {
		return nil, err
	}
	return shipped{options}, nil
}

func forecastEach(ctx context.Context, f Forecaster, workers int, series []Series, horizon int) ([][]uncertainty.Forecast, error) {
	all := make([][]uncertainty.Forecast, len(series))
	err := parallel.For(workers, len(series), func(_, i int) (err error) {
		if all[i], err = f.Forecast(series[i], horizon); err != nil {
			return fmt.Errorf("series %d: %w", i+1, err)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

// shipped gives each series a model of "pretrained". All such models share the weights and the compiled graphs.
type shipped struct{ options Options }

func (p shipped) ForecastMany(ctx context.Context, series []Series, horizon int) ([][]uncertainty.Forecast, error) {
	return forecastEach(ctx, p, p.options.Workers, series, horizon)
}

// Forecast fills the gaps first, since this network has no mask. Rows without a value at the end count as steps.
func (p shipped) Forecast(s Series, horizon int) ([]uncertainty.Forecast, error) {
	if err := limit.Horizon(horizon); err != nil {
		return nil, err
	}
	rows := slices.Collect(slices.Chunk(slices.Clone(s.Values), 1))
	first, end := gaps.Span(rows, 0)
	if end == 0 {
		return nil, errors.New("the series has no values")
	}
	if err := gaps.Check(rows, 0); err != nil {
		return nil, err
	}
	if s.Inputs != nil && len(s.Inputs) < len(rows)+horizon {
		return nil, fmt.Errorf("inputs are needed for %d rows and %d steps ahead, but are given for %d in all", len(rows), horizon, len(s.Inputs))
	}
	if slices.ContainsFunc(s.Values, math.IsNaN) {
		gaps.Seasonal.Fill(rows, 0, p.options.Seasons)
	}
	options, silent := p.options, len(rows)-end
	options.Horizon, options.Workers = silent+horizon, 1
	model, err := New(pretrainedName, options)
	if err == nil && s.Inputs != nil {
		err = model.SetInputs(s.Inputs[first:]...)
	}
	if err == nil {
		err = model.Observe(context.Background(), rows[first:end]...)
	}
	if err != nil {
		return nil, err
	}
	steps, err := model.Predict(silent + horizon)
	if err != nil {
		return nil, err
	}
	return steps[silent:], nil
}
