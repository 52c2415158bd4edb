package foretrack

import (
	"time"

	"github.com/foretrack/foretrack/internal/gaps"
	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/internal/spec"
)

// A Series is a table of one or more columns that are observed at the same, evenly spaced times.
type Series struct {
	// Name appears in errors. It may be empty.
	Name string
	// Columns names the columns, for notes and model files. It may be nil.
	Columns []string
	// Rows has one row for each time, oldest first, and is never changed. NaN is a
	// missing value, so a column may start late or end early.
	Rows [][]float64
	// SuggestedSeasons holds the season lengths that the calendar makes likely, the
	// shortest first: 12 for months, or 24 and 168 for hours. It may be nil.
	SuggestedSeasons []int
	// Inputs, unless it is nil, holds what is known ahead of each row, such as a price or a
	// holiday. After those of Rows come those of the steps to forecast, which must not be NaN.
	Inputs [][]float64
	// InputNames names the inputs, for errors and model files. It may be nil.
	InputNames []string
	// Times, unless it is nil, holds the time of each row, and then of any steps to forecast.
	Times []time.Time
	// Ticks, unless it is nil, numbers the rows of a series whose times are no dates, on an axis
	// that its whole panel shares. Series without Times or Ticks are taken to end at the same time.
	Ticks []float64
}

// Missing says how the gaps between a column's first and last value are filled. The zero
// value interpolates, with the shape that nearby seasons have, and refuses a column if
// more than a third of it is missing or if it ended longer ago than it lasted.
// The other values refuse nothing.
type Missing string

const (
	// MissingInterpolate draws a straight line through each gap.
	MissingInterpolate Missing = "interpolate"
	// MissingPrevious repeats the value before each gap.
	MissingPrevious Missing = "previous"
)

func (m Missing) method() (gaps.Method, error) {
	switch m {
	case "":
		return gaps.Seasonal, nil
	case MissingInterpolate:
		return gaps.Linear, nil
	case MissingPrevious:
		return gaps.Previous, nil
	}
	return 0, spec.Unknown("way to fill missing values", string(m), []string{string(MissingInterpolate), string(MissingPrevious)})
}

func convertSeries(panel []Series) []series.Series {
	converted := make([]series.Series, len(panel))
	for i, s := range panel {
		converted[i] = series.Series(s)
	}
	return converted
}
