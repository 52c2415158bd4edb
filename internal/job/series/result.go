package series

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/uncertainty"
)

// A Forecast is the result for one series; see foretrack.ForecastResult.
type Forecast struct {
	Steps   []uncertainty.Forecast
	Seasons [][]int
	Members []models.Member
	Notes   []string
	Err     error
	Range   Range
}

// A Range holds the floor and the cap of each column. The zero value limits nothing.
type Range struct{ floor, ceiling []float64 }

// Quantile returns a quantile of every column within its range. A column without a forecast is NaN.
func (r Range) Quantile(f uncertainty.Forecast, level float64) ([]float64, error) {
	part, columns := known(f)
	values, err := part.Quantile(level)
	return r.place(values, columns, len(f.Mean)), err
}

// Interval returns a central interval of every column, as Quantile returns a quantile.
func (r Range) Interval(f uncertainty.Forecast, level float64) (lower, upper []float64, err error) {
	part, columns := known(f)
	lower, upper, err = part.Interval(level)
	return r.place(lower, columns, len(f.Mean)), r.place(upper, columns, len(f.Mean)), err
}

// known returns the columns that have a forecast, and that forecast. The columns are nil if all have one.
func known(f uncertainty.Forecast) (uncertainty.Forecast, []int) {
	if !slices.ContainsFunc(f.Mean, math.IsNaN) || len(f.Variance) != len(f.Mean) {
		return f, nil
	}
	columns := []int{}
	for j, mean := range f.Mean {
		if !math.IsNaN(mean) {
			columns = append(columns, j)
		}
	}
	return pick(f, columns), columns
}

// place puts the values of the known columns among all dim, and limits them.
func (r Range) place(values []float64, columns []int, dim int) []float64 {
	if values != nil && columns != nil {
		all := undefined(dim)
		scatter(all, values, columns)
		values = all
	}
	for j := range min(len(values), len(r.floor)) {
		values[j] = min(max(values[j], r.floor[j]), r.ceiling[j])
	}
	return values
}

// rangeOf returns the range of a model that has observed dim columns.
func rangeOf(model *models.Model, dim int) (r Range) {
	// The widest interval there is reaches each column's floor and cap.
	widest := uncertainty.Forecast{Mean: make([]float64, dim), Variance: slices.Repeat([]float64{math.MaxFloat64}, dim)}
	r.floor, r.ceiling, _ = model.Interval(widest, 0.999999) // The forecast and the level are valid.
	return r
}

// A blockResult is what one model gave. It outlives the model, of which a panel could not keep all.
type blockResult struct {
	Block
	steps   []uncertainty.Forecast // without a Mean where only other blocks have a forecast
	seasons [][]int
	members []models.Member
	notes   []string
	Range
}

// describe copies what the result needs from the model.
func (r *blockResult) describe(model *models.Model) models.Info {
	info := model.Info()
	r.seasons, r.members, r.notes = info.Seasons, model.Members(), append(r.notes, info.Notes...)
	r.Range = rangeOf(model, info.Dim)
	return info
}

// merge joins the results of a series' blocks.
func (job Job) merge(s Series, parts []blockResult) Forecast {
	dim := s.dim()
	r := Forecast{
		Steps: mergeSteps(parts, dim), Members: mergeMembers(parts),
		Range: Range{slices.Repeat([]float64{math.Inf(-1)}, dim), slices.Repeat([]float64{math.Inf(1)}, dim)},
	}
	filled := 0
	for _, part := range parts {
		filled += part.filled
		for _, note := range part.notes {
			r.Notes = append(r.Notes, part.about(s)+note)
		}
		if part.seasons != nil && r.Seasons == nil {
			r.Seasons = make([][]int, dim)
		}
		for k, j := range part.columns {
			if k < len(part.floor) {
				r.Range.floor[j], r.Range.ceiling[j] = part.floor[k], part.ceiling[k]
			}
			if part.seasons != nil {
				r.Seasons[j] = part.seasons[k]
			}
		}
	}
	if filled > 0 {
		r.Notes = slices.Insert(r.Notes, 0, job.method.Note(filled))
	}
	return r
}

// mergeSteps puts the columns of each part in their places. Where no part has a forecast, it is NaN.
func mergeSteps(parts []blockResult, dim int) []uncertainty.Forecast {
	if len(parts) == 1 {
		return parts[0].steps
	}
	count := 0
	for _, part := range parts {
		count = max(count, len(part.steps))
	}
	steps := make([]uncertainty.Forecast, count)
	for h := range steps {
		var present []uncertainty.Forecast
		var columns [][]int
		for _, part := range parts {
			if h < len(part.steps) && part.steps[h].Mean != nil {
				present, columns = append(present, part.steps[h]), append(columns, part.columns)
			}
		}
		steps[h] = join(present, columns, dim)
	}
	return steps
}

// join is the inverse of pick. The variance stays split only if it is so in every column.
// The quantiles are at the levels of all parts.
func join(parts []uncertainty.Forecast, columns [][]int, dim int) uncertainty.Forecast {
	f := uncertainty.Forecast{Mean: undefined(dim), Variance: undefined(dim), Aleatoric: undefined(dim), Epistemic: undefined(dim)}
	for i, part := range parts {
		scatter(f.Mean, part.Mean, columns[i])
		scatter(f.Variance, part.Variance, columns[i])
		scatter(f.Aleatoric, part.Aleatoric, columns[i])
		scatter(f.Epistemic, part.Epistemic, columns[i])
		f.Fallback = f.Fallback || part.Fallback
		f.Levels = append(f.Levels, part.Levels...)
	}
	if slices.ContainsFunc(f.Aleatoric, math.IsNaN) {
		f.Aleatoric, f.Epistemic = nil, nil
	}
	slices.Sort(f.Levels)
	f.Levels = slices.Compact(f.Levels)
	for _, level := range f.Levels {
		row := undefined(dim)
		for i, part := range parts {
			values, _ := part.Quantile(level) // A model's forecasts are valid.
			scatter(row, values, columns[i])
		}
		f.Quantiles = append(f.Quantiles, row)
	}
	return f
}

// pick returns the forecast of some columns.
func pick(f uncertainty.Forecast, columns []int) uncertainty.Forecast {
	f.Quantiles = slices.Clone(f.Quantiles)
	rows := []*[]float64{&f.Mean, &f.Variance, &f.Aleatoric, &f.Epistemic}
	for i := range f.Quantiles {
		rows = append(rows, &f.Quantiles[i])
	}
	for _, row := range rows {
		if *row != nil {
			*row = points.Pick(*row, columns)
		}
	}
	return f
}

func scatter(to, from []float64, columns []int) {
	for k, v := range from {
		to[columns[k]] = v
	}
}

// mergeMembers averages each member's weight over the columns.
func mergeMembers(parts []blockResult) (members []models.Member) {
	if len(parts) == 1 {
		return parts[0].members
	}
	columns := 0
	for _, part := range parts {
		if part.members != nil {
			columns += len(part.columns)
		}
	}
	for _, part := range parts {
		for i, m := range part.members { // every part has the same spec, and so the same members
			if i == len(members) {
				members = append(members, models.Member{Name: m.Name})
			}
			members[i].Weight += m.Weight * float64(len(part.columns)) / float64(columns)
			if m.Failure != "" {
				members[i].Failure = m.Failure
			}
		}
	}
	return members
}

func undefined(n int) []float64 { return slices.Repeat([]float64{math.NaN()}, n) }
