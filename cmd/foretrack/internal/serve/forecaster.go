package serve

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/wire"
	"github.com/foretrack/foretrack/models"
)

type seriesJSON struct {
	Values []wire.Number
	Inputs [][]wire.Number
	Times  []time.Time
}

// open returns a forecaster. Its model never gets a row, and serves for the status, the floor and the cap.
func (r recipe) open(options models.Options) (o *object, err error) {
	if r.Predictor == "" || !reflect.DeepEqual(r, recipe{Predictor: r.Predictor, Seasons: r.Seasons, Floor: r.Floor, Cap: r.Cap}) {
		return nil, errors.New(`open needs a predictor, which is "pretrained" or the file of a network, and takes only seasons, floor and cap besides`)
	}
	o = new(object)
	options.Seasons, options.Floor, options.Cap = r.Seasons, (*float64)(r.Floor), (*float64)(r.Cap)
	if o.forecaster, err = models.OpenForecaster(r.Predictor, options); err != nil {
		return nil, fmt.Errorf(`open takes "pretrained" or the file of a network: %w`, err)
	}
	o.model, err = catalog.Predictor(r.Predictor, 0, options)
	return o, err
}

// mostNumbers bounds a reply, since a short request can ask for many steps of many series.
const mostNumbers = 10_000_000

func (o *object) forecast(ctx context.Context, r *request) (reply, error) {
	if len(r.Series) == 0 {
		return nil, errors.New(`forecast needs series, as in [{"values": [1.5, 1.6, 1.8]}]`)
	}
	horizon := *cmp.Or(r.Horizon, new(1))
	if err := limit.Horizon(horizon); err != nil {
		return nil, err
	}
	if len(r.Series)*horizon*(len(r.Quantiles)+stepNumbers) > mostNumbers {
		return nil, errors.New("the reply would have over 10 million numbers: ask for fewer series at a time")
	}
	series := make([]models.Series, len(r.Series))
	for i, s := range r.Series {
		series[i] = models.Series{Values: wire.Convert[float64](s.Values), Times: s.Times}
		if len(s.Inputs) > 0 {
			series[i].Inputs = convertRows(s.Inputs)
		}
	}
	forecasts, err := o.forecaster.ForecastMany(ctx, series, horizon)
	all := make([][]stepJSON, len(forecasts))
	for i := 0; i < len(all) && err == nil; i++ {
		all[i], err = o.steps(forecasts[i], *cmp.Or(r.Level, new(0.9)), r.Quantiles)
	}
	return reply{"forecasts": all}, err
}
