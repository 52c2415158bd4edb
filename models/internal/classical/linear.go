package classical

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// LinearSettings holds the settings that "ar" and "var" share.
type LinearSettings struct {
	Preset   string `spec:"preset" default:"default" range:"default|published" help:"published is plain least squares on the thesis's window"`
	Order    int    `spec:"order" default:"0" published:"7" range:"0..200" help:"past rows in the recurrence; 0 averages over all orders by their evidence"`
	MaxOrder int    `spec:"max-order" default:"32" range:"1..200" help:"highest order to consider"`
	Ridge    bool   `spec:"ridge" default:"on" published:"off" help:"shrink the coefficients as far as the evidence says; off is least squares"`
	Memory   int    `spec:"memory" default:"600" range:"8..1000000" help:"newest rows to fit"`
	Refit    int    `spec:"refit" default:"12" published:"1" range:"1..100000" help:"most rows between fits"`
}

// ARSettings holds the settings of "ar".
type ARSettings struct {
	LinearSettings
	Seasonal bool `spec:"seasonal" default:"on" published:"off" help:"with order=0, take seasonal differences where they lower the error"`
}

// maxRegressors bounds the columns of a joint fit, whose cost is their cube.
const maxRegressors = 400

// linear is an autoregression of each column on its own past, or of all on all.
type linear struct {
	LinearSettings
	joint    bool
	seasonal bool
	options  core.Env
	fittedAt int          // the row count at the last fit of all columns
	groups   []recurrence // one for each column, or one in all
}

// NewAR builds "ar".
func NewAR(s ARSettings, options core.Env) (core.Method, error) {
	return &linear{LinearSettings: s.LinearSettings, seasonal: s.Seasonal && s.Order == 0, options: options}, nil
}

// NewVAR builds "var".
func NewVAR(s LinearSettings, _ core.Env) (core.Method, error) {
	return &linear{LinearSettings: s, joint: true}, nil
}

func (l *linear) Traits() core.Traits {
	t := core.Traits{Needed: l.needed(), Kept: max(l.Memory, l.needed()), Seasons: l.seasonal}
	if l.seasonal {
		t.Kept = max(l.Memory, l.options.SeasonRows())
	}
	if !l.joint {
		t.Linear, t.Prior = true, core.Specialist
	}
	return t
}

func (l *linear) needed() int        { return 2*l.Order + 3 }
func (l *linear) Clone() core.Method { return core.Shallow(l) }

func (l *linear) width(dim int) int {
	if l.joint {
		return dim
	}
	return 1
}

func (l *linear) Learn(ctx context.Context, past core.History, _ int) error {
	needed := l.needed()
	width := l.width(past.Dim())
	if order := max(l.Order, 2); width*order > maxRegressors {
		return spec.Errorf("%d columns at order %d are over the limit of %d coefficients per column: use ar", width, order, maxRegressors)
	}
	past.Spread = past.Spread && !l.joint && l.fittedAt > 0
	interval := min(l.Refit, 1+past.Count/32)
	if past.Count < needed || !past.Spread && !past.FitDue(l.fittedAt, interval) {
		return nil
	}
	groups := make([]recurrence, past.Dim()/width)
	copy(groups, l.groups)
	err := parallel.For(l.options.Workers, len(groups), func(_, g int) error {
		switch {
		case past.ColumnDue(g, l.fittedAt, interval):
			groups[g] = l.fit(columns(past.Newest(max(l.Memory, needed)), g*width, width))
			if l.seasonal {
				groups[g] = l.fitSeasonal(groups[g], past, g)
			}
		case !past.Unused[g] && past.Every(g, past.Interval(core.FitTurn)/refitsPerFit):
			groups[g] = l.refit(groups[g], past, g)
		}
		return ctx.Err()
	})
	l.groups = groups
	if !past.Spread {
		l.fittedAt = past.Count
	}
	return err
}

// refitsPerFit is how many times as often as a whole fit the coefficients are renewed, if the work is spread.
const refitsPerFit = 4

// refit renews the coefficients of one column, and keeps its choice of a seasonal difference. They
// are many, so they gain more from new rows than the parameters of other methods do.
func (l *linear) refit(old recurrence, past core.History, j int) recurrence {
	needed := l.needed()
	if old.difference.lag == 0 {
		return l.fit(columns(past.Newest(max(l.Memory, needed)), j, 1))
	}
	return l.fitDifferences(points.Column(past.Rows, j), old.difference)
}

func columns(rows [][]float64, first, width int) [][]float64 {
	views := make([][]float64, len(rows))
	for t, row := range rows {
		views[t] = row[first : first+width]
	}
	return views
}

// A recurrence predicts the next step of some columns from a constant, their last
// row and their last steps. That is an autoregression of order lags + 1, in the
// form that shrinks towards a random walk and loses no digits to an offset.
type recurrence struct {
	center, scale []float64          // by column: the rows are shifted by one, and rows and steps divided by the other
	coefficients  [][]float64        // by column, over the regressors
	covariance    [][]float64        // of the errors, in those units
	difference    seasonalDifference // if set, the recurrence runs on these differences of one column
}

func (r recurrence) lags() int { return (len(r.coefficients[0])-1)/len(r.center) - 1 }

// regressors fills x from the end of rows: 1, the last row, and the steps from the newest on.
func (r recurrence) regressors(x []float64, rows [][]float64, lags int) {
	width, t := len(r.center), len(rows)-1
	x[0] = 1
	for j, scale := range r.scale {
		x[1+j] = (rows[t][j] - r.center[j]) / scale
		for lag := range lags {
			x[1+(lag+1)*width+j] = (rows[t-lag][j] - rows[t-lag-1][j]) / scale
		}
	}
}

func (l *linear) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps := core.Blank(horizon, past.Dim())
	for g, r := range l.groups {
		if r.difference.lag > 0 {
			r.forecastSeasonal(past.Rows, g, horizon, func(h int, mean, variance float64) {
				steps[h].Mean[g], steps[h].Variance[g] = mean, variance
			})
			continue
		}
		first := g * len(r.center)
		rows := columns(past.Newest(r.lags()+2*minReach), first, len(r.center))
		r.means(rows, horizon, func(h int, row []float64) { copy(steps[h].Mean[first:], row) })
		r.variances(horizon, func(h, j int, v float64) { steps[h].Variance[first+j] = v })
	}
	return steps, nil
}

// An unstable recurrence may not outrun the recent steps by more than this, times
// the square of the horizon.
const minReach = 10

// wildResponse bounds the response of an unstable recurrence to an error, so that it stays finite.
const wildResponse = 1e12

func (r recurrence) means(rows [][]float64, horizon int, report func(h int, row []float64)) {
	x, reach := make([]float64, len(r.coefficients[0])), make([]float64, len(r.center))
	for j, scale := range r.scale {
		reach[j] = minReach * max(scale, math.Sqrt(core.MeanSquareStep(rows, j)))
	}
	for h := range horizon {
		r.regressors(x, rows, r.lags())
		row := slices.Clone(rows[len(rows)-1])
		for j, c := range r.coefficients {
			most := reach[j] * float64((h+1)*(h+1))
			row[j] += min(max(r.scale[j]*floats.Dot(c, x), -most), most)
		}
		report(h, row)
		if h+1 < horizon {
			rows = append(rows, row)
		}
	}
}

// variances sums Ψ·S·Ψᵀ over the steps, where Ψ is the response of the row to one error.
func (r recurrence) variances(horizon int, report func(h, j int, variance float64)) {
	width, lags := len(r.center), r.lags()
	a := mat.NewDense(width, 1+width*(lags+1), slices.Concat(r.coefficients...)).Slice(0, width, 1, 1+width*(lags+1))
	s := mat.NewDense(width, width, slices.Concat(r.covariance...))
	// The response of the regressors: first that of the row, then that of each step.
	response, size := make([]float64, width*width*(lags+2)), width*width
	for j := range width {
		response[j*width+j], response[size+j*width+j] = 1, 1
	}
	regressors, psi := mat.NewDense(width*(lags+1), width, response[:size*(lags+1)]), mat.NewDense(width, width, response[:size])
	var product, step mat.Dense
	sums := make([]float64, width)
	for h := range horizon {
		if h > 0 {
			step.Mul(a, regressors)
			copy(response[2*size:], response[size:])
			for i, v := range step.RawMatrix().Data {
				response[size+i] = min(max(v, -wildResponse), wildResponse)
				response[i] += response[size+i]
			}
		}
		product.Mul(psi, s)
		for j, scale := range r.scale {
			sums[j] += max(floats.Dot(product.RawRowView(j), psi.RawRowView(j)), 0)
			report(h, j, sums[j]*scale*scale)
		}
	}
}

func (l *linear) Sync(a *store.Archive, past core.History) {
	needed := l.needed()
	a.Int("fitted", &l.fittedAt, past.Count)
	a.Require((l.fittedAt > 0) == (past.Count >= needed), "fitted")
	if l.fittedAt == 0 || !a.OK() {
		return
	}
	width := l.width(past.Dim())
	if a.Reading() {
		l.groups = make([]recurrence, past.Dim()/width)
	}
	for g := range l.groups {
		r, a := &l.groups[g], a.Sub(fmt.Sprint(g))
		a.Floats("center", &r.center, width)
		a.Floats("scale", &r.scale, width)
		a.Rows("covariance", &r.covariance, width, width)
		if l.seasonal {
			r.difference.sync(a, len(past.Rows))
		}
		lags := 0
		if !a.Reading() {
			lags = r.lags()
		}
		a.Int("lags", &lags, len(past.Rows)-1)
		a.Rows("coefficients", &r.coefficients, width, 1+width*(lags+1))
	}
}
