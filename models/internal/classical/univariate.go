// Package classical holds the predictors that are no networks: persistence, autoregressions,
// the Kalman filter, ETS, ARIMA, Theta, analogues, the Gaussian process and the oracle.
package classical

import (
	"context"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/univariate"
	"github.com/foretrack/foretrack/uncertainty"
)

// RefitSetting is the setting that "ets", "theta" and "arima" share.
type RefitSetting struct {
	Refit int `spec:"refit" default:"48" range:"1..100000" help:"most rows between fits of the parameters"`
}

// ETSSettings holds the settings of "ets".
type ETSSettings struct {
	Trend string `spec:"trend" default:"any" range:"any|none|damped|linear" help:"the trend; any weighs all three by their evidence"`
	Form  string `spec:"form" default:"any" range:"any|additive|multiplicative|log" help:"how errors and seasons act; a column that is not positive is always additive"`
	RefitSetting
}

// NewETS builds "ets".
func NewETS(s ETSSettings, options core.Env) (core.Method, error) {
	trends, forms := []string{s.Trend}, []string{s.Form}
	if s.Trend == "any" {
		trends = []string{univariate.NoTrend, univariate.DampedTrend, univariate.LinearTrend}
	}
	if s.Form == "any" {
		forms = []string{univariate.Additive, univariate.Multiplicative, univariate.Logarithmic}
	}
	fit := func(series univariate.Series) univariate.ETS { return univariate.FitETS(series, trends, forms) }
	return &classical[univariate.ETS]{RefitSetting: s.RefitSetting, options: options, fit: fit, linear: true}, nil
}

// NewTheta builds "theta".
func NewTheta(s RefitSetting, options core.Env) (core.Method, error) {
	return &classical[univariate.Theta]{RefitSetting: s, options: options, fit: univariate.FitTheta}, nil
}

// NewARIMA builds "arima".
func NewARIMA(s RefitSetting, options core.Env) (core.Method, error) {
	return &classical[univariate.ARIMA]{RefitSetting: s, options: options, fit: univariate.FitARIMA}, nil
}

// A fitted holds the parameters of one column.
type fitted interface {
	Outlook(series univariate.Series, horizon int) univariate.Outlook
}

// classical runs a method of package univariate on each column.
type classical[F fitted] struct {
	RefitSetting
	options core.Env
	fit     func(univariate.Series) F
	linear  bool
	columns []columnFit[F] // nil before the first fit
}

// A columnFit is stored as JSON.
type columnFit[F fitted] struct {
	Model    F
	Shape    [3]int // of the series that it was fitted to
	FittedAt int    // the row count at that time
	// Anchor is set while the work is spread. It is the row count that the outlook starts
	// from, and Seasons are those of that time.
	Anchor  int   `json:",omitempty"`
	Seasons []int `json:",omitempty"`

	outlook univariate.Outlook // a cache
}

const classicalRows = 4 // before the first fit

func (c *classical[F]) Traits() core.Traits {
	return core.Traits{Needed: classicalRows, Kept: c.options.SeasonRows(), Seasons: true, Linear: c.linear}
}

// Clone copies the columns, because a forecast writes into their caches.
func (c *classical[F]) Clone() core.Method {
	copied := core.Shallow(c)
	copied.columns = slices.Clone(c.columns)
	return copied
}

// series returns a column as it was at the anchor of its fit, or without an anchor as it is now.
func (c *classical[F]) series(past core.History, j int, f columnFit[F]) univariate.Series {
	if f.Anchor == 0 {
		seasons := past.Seasons.Of(j)
		return univariate.NewSeries(points.Column(past.Newest(univariate.Window(seasons)), j), seasons)
	}
	// The rows must stay in the history until the next anchor.
	window := min(univariate.Window(f.Seasons), c.options.SeasonRows()-core.OutlookTurn)
	return univariate.NewSeries(points.Column(past.Before(past.Count-f.Anchor).Newest(window), j), f.Seasons)
}

// holds reports whether the newest row only corrects a column's outlook.
func (f columnFit[F]) holds(past core.History, j int) bool {
	positive := f.Shape[2] == 1
	return past.Spread && f.Anchor > 0 && !past.Changed[j] && !past.Turn(j, core.OutlookTurn) &&
		slices.Equal(f.Seasons, past.Seasons.Of(j)) && (past.Last()[j] > 0 || !positive)
}

func (c *classical[F]) Learn(ctx context.Context, past core.History, _ int) error {
	if past.Count < classicalRows {
		return nil
	}
	columns := make([]columnFit[F], past.Dim())
	copy(columns, c.columns)
	err := parallel.For(c.options.Workers, len(columns), func(_, j int) error {
		old := columns[j]
		if old.holds(past, j) {
			return nil
		}
		next := columnFit[F]{Model: old.Model, FittedAt: old.FittedAt}
		if past.Spread {
			next.Anchor, next.Seasons = past.Count, past.Seasons.Of(j)
		}
		series := c.series(past, j, next)
		next.Shape = series.Shape()
		if past.ColumnDue(j, old.FittedAt, min(c.Refit, 1+past.Count/12)) || old.Shape != next.Shape {
			next.Model, next.FittedAt = c.fit(series), past.Count
		}
		columns[j] = next
		return ctx.Err()
	})
	c.columns = columns
	return err
}

func (c *classical[F]) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps := core.Blank(horizon, past.Dim())
	for j := range c.columns {
		own := c.forecastColumn(past, j, horizon)
		for h, f := range steps {
			f.Mean[j], f.Variance[j] = own.Mean[h], own.Variance[h]
		}
	}
	return steps, nil
}

func (c *classical[F]) forecastColumn(past core.History, j, horizon int) univariate.Forecast {
	f := &c.columns[j]
	if f.Anchor == 0 {
		return f.Model.Outlook(c.series(past, j, *f), horizon).After(nil, horizon)
	}
	if f.outlook.Steps() < core.OutlookTurn+horizon {
		f.outlook = f.Model.Outlook(c.series(past, j, *f), core.OutlookTurn+horizon)
	}
	return f.outlook.After(points.Column(past.Newest(past.Count-f.Anchor), j), horizon)
}

func (c *classical[F]) Sync(a *store.Archive, past core.History) {
	if past.Count < classicalRows {
		return
	}
	store.JSON(a, "fits", &c.columns)
	a.Require(len(c.columns) == past.Dim(), "fits")
	for _, f := range c.columns {
		recent := f.Anchor >= max(past.Count-core.OutlookTurn, classicalRows)
		a.Require(max(f.FittedAt, f.Anchor) <= past.Count && (f.Anchor == 0 || recent), "fits")
		a.Require(!slices.ContainsFunc(f.Seasons, func(length int) bool { return length < 2 || length > core.MaxSeason }), "fits")
	}
}
