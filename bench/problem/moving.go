package problem

import (
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/spec"
)

// The thesis searches this box in every dimension.
const low, high = 0.0, 100.0

// pathSettings are common to all problems that move one landscape along a path.
type pathSettings struct {
	Dim       int     `spec:"dim" default:"10" range:"1..1000" help:"dimensions"`
	Landscape string  `spec:"landscape" default:"sphere" range:"sphere|rosenbrock|rastrigin|griewank|ackley|weierstrass|cone|rotated-rastrigin" help:"the function that moves"`
	Noise     float64 `spec:"noise" default:"0" range:"0..1e6" help:"standard deviation of the noise that is added to each position"`
	Relative  float64 `spec:"relative-noise" default:"0" range:"0..1e6" help:"standard deviation of further noise on each position, as a share of the position"`
	valueNoise
}

func (s pathSettings) common() pathSettings { return s }

// A pathKind is the settings of a motion. It embeds pathSettings.
type pathKind interface {
	common() pathSettings
	// fill writes the optimum of each period into rows.
	fill(rows [][]float64, rng random.Stream) error
}

func path[Kind pathKind](name, summary string) kind {
	return spec.Define(name, summary, func(k Kind, options Options) (world, error) { return follow(k, options) })
}

func follow(k pathKind, options Options) (world, error) {
	s := k.common()
	if err := limit.Cells(options.Periods, s.Dim); err != nil {
		return nil, err
	}
	rows := points.New(options.Periods, s.Dim)
	if err := k.fill(rows, options.stream("path")); err != nil {
		return nil, err
	}
	clean := points.Clone(rows)
	// The noise has its own stream, so that the path under it stays the same.
	rng := options.stream("noise")
	for _, row := range rows {
		for j := 0; j < len(row) && s.Noise+s.Relative > 0; j++ {
			row[j] += math.Hypot(s.Noise, s.Relative*row[j]) * rng.NormFloat64()
		}
	}
	bounds := options.Bounds
	if bounds.Lower == nil {
		_, open := k.(ray) // its paper has no box, and starts near the optimum
		bounds = dynopt.Cube(s.Dim, low, high)
		if open || outside(clean, bounds) != nil {
			bounds = around(rows)
		}
		for _, row := range rows { // the noise may push the path outside the box
			for j, v := range row {
				bounds.Lower[j], bounds.Upper[j] = min(bounds.Lower[j], v), max(bounds.Upper[j], v)
			}
		}
	}
	return newMoving(s.Landscape, rows, bounds)
}

// moved is a landscape on the path in the options, or else on that of the default dsb.
func moved(name string) kind {
	type settings struct {
		Dim int `spec:"dim" default:"0" range:"0..1000" help:"dimensions; 0 takes them from the path"`
		valueNoise
	}
	return spec.Define(name, "this landscape on a path from a file, or else on that of dsb", func(s settings, options Options) (world, error) {
		if options.Path == nil {
			k := dsb{pathSettings: pathSettings{Dim: s.Dim, Landscape: name}}
			if err := spec.Complete(&k); err != nil {
				return nil, err
			}
			return follow(k, options)
		}
		if len(options.Path) < options.Periods {
			return nil, spec.Errorf("the path has %d rows, too few for %d periods", len(options.Path), options.Periods)
		}
		rows, dim := options.Path[:options.Periods], len(options.Path[0])
		if s.Dim != 0 && s.Dim != dim || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != dim }) {
			return nil, spec.Errorf("every row of the path needs %d columns", max(s.Dim, dim))
		}
		if options.Bounds.Lower == nil {
			options.Bounds = around(rows)
		}
		return newMoving(name, points.Clone(rows), options.Bounds)
	})
}

// around returns a box that holds the path, with a quarter of its range to spare on each side.
func around(rows [][]float64) dynopt.Bounds {
	var box dynopt.Bounds
	for j := range rows[0] {
		column := points.Column(rows, j)
		lowest, highest := slices.Min(column), slices.Max(column)
		margin := (highest - lowest) / 4
		if margin == 0 {
			margin = (high - low) / 2
		}
		box.Lower, box.Upper = append(box.Lower, lowest-margin), append(box.Upper, highest+margin)
	}
	return box
}

func outside(rows [][]float64, box dynopt.Bounds) error {
	for t, row := range rows {
		for j, v := range row {
			if !(v >= box.Lower[j] && v <= box.Upper[j]) {
				return spec.Errorf("row %d, column %d of the path is %v, outside the bounds %v:%v", t+1, j+1, v, box.Lower[j], box.Upper[j])
			}
		}
	}
	return nil
}

// moving is a landscape whose minimum sits on the rows of a path (Meier 2020, eq. 6.12).
type moving struct {
	landscape
	rows    [][]float64 // from the present period on
	box     dynopt.Bounds
	shifted []float64
}

func newMoving(name string, rows [][]float64, box dynopt.Bounds) (world, error) {
	if err := box.Check(); err != nil {
		return nil, err
	}
	if box.Dim() != len(rows[0]) {
		return nil, fmt.Errorf("the bounds have %d dimensions, but the path has %d", box.Dim(), len(rows[0]))
	}
	return &moving{landscapes[name], rows, box, make([]float64, box.Dim())}, outside(rows, box)
}

func (m *moving) bounds() dynopt.Bounds         { return m.box }
func (m *moving) optimum() ([]float64, float64) { return m.rows[0], 0 }
func (m *moving) advance()                      { m.rows = m.rows[1:] }

func (m *moving) value(x []float64) float64 {
	for j, center := range m.rows[0] {
		m.shifted[j] = x[j] - center
	}
	return m.landscape(m.shifted)
}
