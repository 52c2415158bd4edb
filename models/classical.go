package models

import (
	"context"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/univariate"
	"github.com/foretrack/foretrack/uncertainty"
)

type refitSetting struct {
	Refit int `spec:"refit" default:"48" range:"1..100000" help:"most rows between fits of the parameters"`
}

type etsSettings struct {
	Trend string `spec:"trend" default:"any" range:"any|none|damped|linear" help:"the trend; any weighs all three by their evidence"`
	Form  string `spec:"form" default:"any" range:"any|additive|multiplicative|log" help:"how errors and seasons act; a column that is not positive is always additive"`
	refitSetting
}

func newETS(s etsSettings, options env) (method, error) {
	trends, forms := []string{s.Trend}, []string{s.Form}
	if s.Trend == "any" {
		trends = []string{univariate.NoTrend, univariate.DampedTrend, univariate.LinearTrend}
	}
	if s.Form == "any" {
		forms = []string{univariate.Additive, univariate.Multiplicative, univariate.Logarithmic}
	}
	fit := func(series univariate.Series) univariate.ETS { return univariate.FitETS(series, trends, forms) }
	return &classical[univariate.ETS]{refitSetting: s.refitSetting, options: options, fit: fit, linear: true}, nil
}

func newTheta(s refitSetting, options env) (method, error) {
	return &classical[univariate.Theta]{refitSetting: s, options: options, fit: univariate.FitTheta, prior: thetaPrior}, nil
}

// thetaPrior is high for several steps from a few dozen rows. A fitted trend is then mostly
// chance, and the Theta method halves it.
func thetaPrior(rows, steps int, _ bool) float64 {
	const fewRows = 25
	if steps == 1 {
		return 1
	}
	return 1 + 3*math.Pow(fewRows/float64(max(rows, fewRows)), 2)
}

func newARIMA(s refitSetting, options env) (method, error) {
	return &classical[univariate.ARIMA]{refitSetting: s, options: options, fit: univariate.FitARIMA}, nil
}

// A fitted holds the parameters of one column.
type fitted interface {
	Outlook(series univariate.Series, horizon int) univariate.Outlook
}

// classical runs a method of package univariate on each column.
type classical[F fitted] struct {
	refitSetting
	options env
	fit     func(univariate.Series) F
	linear  bool
	prior   func(rows, steps int, seasonal bool) float64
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

func (c *classical[F]) traits() traits {
	return traits{needed: classicalRows, kept: c.options.seasonRows(), seasons: true, linear: c.linear, prior: c.prior}
}

// clone copies the columns, because a forecast writes into their caches.
func (c *classical[F]) clone() method {
	copied := shallow(c)
	copied.columns = slices.Clone(c.columns)
	return copied
}

// series returns a column as it was at the anchor of its fit, or without an anchor as it is now.
func (c *classical[F]) series(past history, j int, f columnFit[F]) univariate.Series {
	if f.Anchor == 0 {
		seasons := past.seasons.of(j)
		return univariate.NewSeries(points.Column(past.newest(univariate.Window(seasons)), j), seasons)
	}
	// The rows must stay in the history until the next anchor.
	window := min(univariate.Window(f.Seasons), c.options.seasonRows()-outlookTurn)
	return univariate.NewSeries(points.Column(past.before(past.count-f.Anchor).newest(window), j), f.Seasons)
}

// holds reports whether the newest row only corrects a column's outlook.
func (f columnFit[F]) holds(past history, j int) bool {
	positive := f.Shape[2] == 1
	return past.spread && f.Anchor > 0 && !past.changed[j] && !past.turn(j, outlookTurn) &&
		slices.Equal(f.Seasons, past.seasons.of(j)) && (past.last()[j] > 0 || !positive)
}

func (c *classical[F]) learn(ctx context.Context, past history, _ int) error {
	if past.count < classicalRows {
		return nil
	}
	columns := make([]columnFit[F], past.dim())
	copy(columns, c.columns)
	err := parallel.For(c.options.Workers, len(columns), func(_, j int) error {
		old := columns[j]
		if old.holds(past, j) {
			return nil
		}
		next := columnFit[F]{Model: old.Model, FittedAt: old.FittedAt}
		if past.spread {
			next.Anchor, next.Seasons = past.count, past.seasons.of(j)
		}
		series := c.series(past, j, next)
		next.Shape = series.Shape()
		if past.columnDue(j, old.FittedAt, min(c.Refit, 1+past.count/12)) || old.Shape != next.Shape {
			next.Model, next.FittedAt = c.fit(series), past.count
		}
		columns[j] = next
		return ctx.Err()
	})
	c.columns = columns
	return err
}

func (c *classical[F]) forecast(past history, horizon int) ([]uncertainty.Forecast, error) {
	steps := blank(horizon, past.dim())
	for j := range c.columns {
		own := c.forecastColumn(past, j, horizon)
		for h, f := range steps {
			f.Mean[j], f.Variance[j] = own.Mean[h], own.Variance[h]
		}
	}
	return steps, nil
}

func (c *classical[F]) forecastColumn(past history, j, horizon int) univariate.Forecast {
	f := &c.columns[j]
	if f.Anchor == 0 {
		return f.Model.Outlook(c.series(past, j, *f), horizon).After(nil, horizon)
	}
	if f.outlook.Steps() < outlookTurn+horizon {
		f.outlook = f.Model.Outlook(c.series(past, j, *f), outlookTurn+horizon)
	}
	return f.outlook.After(points.Column(past.newest(past.count-f.Anchor), j), horizon)
}

func (c *classical[F]) sync(a *store.Archive, past history) {
	if past.count < classicalRows {
		return
	}
	store.JSON(a, "fits", &c.columns)
	a.Require(len(c.columns) == past.dim(), "fits")
	for _, f := range c.columns {
		recent := f.Anchor >= max(past.count-outlookTurn, classicalRows)
		a.Require(max(f.FittedAt, f.Anchor) <= past.count && (f.Anchor == 0 || recent), "fits")
		a.Require(!slices.ContainsFunc(f.Seasons, func(length int) bool { return length < 2 || length > maxSeason }), "fits")
	}
}
