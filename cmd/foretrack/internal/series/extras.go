package series

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/wire"
)

// Extras say what is written of a forecast besides its mean, variance and interval.
type Extras struct {
	// Quantiles holds their levels.
	Quantiles []float64
	// VarianceParts adds the aleatoric and the epistemic variance to a table. JSON has them anyway.
	VarianceParts bool
}

// header names the columns of one column's forecast.
func (e Extras) header(column string) []string {
	names := []string{column + "_mean", column + "_variance", column + "_lower", column + "_upper"}
	for _, level := range e.Quantiles {
		names = append(names, column+"_q"+wire.Key(level))
	}
	if e.VarianceParts {
		names = append(names, column+"_aleatoric", column+"_epistemic")
	}
	return names
}

// appendValues appends step h in the order of the header. Each column starts with its observed value, unless those are nil.
func (e Extras) appendValues(record []float64, r foretrack.ForecastResult, h int, level float64, observed []float64) ([]float64, error) {
	lower, upper, err := r.Interval(h, level)
	if err != nil {
		return nil, err
	}
	step := r.Steps[h]
	lists := [][]float64{step.Mean, step.Variance, lower, upper}
	if observed != nil {
		lists = slices.Insert(lists, 0, observed)
	}
	for _, level := range e.Quantiles {
		values, err := r.Quantile(h, level)
		if err != nil {
			return nil, err
		}
		lists = append(lists, values)
	}
	if e.VarianceParts {
		lists = append(lists, step.Aleatoric, step.Epistemic)
	}
	for j := range step.Mean {
		for _, values := range lists {
			v := math.NaN()
			if values != nil {
				v = values[j]
			}
			record = append(record, v)
		}
	}
	return record, nil
}

// appendQuantiles appends the field "quantiles" of step h and a comma, if any were asked for.
func (f Forecast) appendQuantiles(text []byte, h int, unknown []float64) ([]byte, error) {
	if len(f.Quantiles) == 0 {
		return text, nil
	}
	text = append(text, `"quantiles":{`...)
	for _, level := range f.Quantiles {
		var all []float64
		for _, r := range f.Results {
			values, err := unknown, error(nil)
			if r.Err == nil {
				values, err = r.Quantile(h, level)
			}
			if err != nil {
				return nil, err
			}
			all = append(all, values...)
		}
		text = append(appendNumbers(append(text, `"`+wire.Key(level)+`":`...), all), ',')
	}
	return append(text[:len(text)-1], "},"...), nil
}
