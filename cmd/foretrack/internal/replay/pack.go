package replay

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/ranking"
)

// These limits keep a page under 5 MB. The sizes are in bytes, to which base64 adds a third.
const (
	maxFrames, maxVariables = 2000, 40
	maxTimelines            = 20
	pathBytes, pointBytes   = 900_000, 900_000
	landscapeBytes          = 1_600_000
	// pathFields counts the numbers of one variable in one frame: the marks, and the ends of the close-up.
	pathFields = 7
)

// pageData is the input of the page's script. Coordinates are on the scale of their axes, so a
// logarithmic variable has its logarithms. Numbers in byte slices are little-endian.
type pageData struct {
	Measure   string     `json:"measure"`
	Variables []Variable `json:"variables"`
	Dim       int        `json:"dim"`     // of the run, which may have more variables
	Periods   int        `json:"periods"` // of the run, which may have more than there are frames
	Axes      [2]int     `json:"axes"`
	// Frames has five float64 for each: its period, score, baseline, evaluations, and the number of its points.
	Frames []byte `json:"frames"`
	// Timelines names the further measures, and Values has a float64 for each frame and each of them.
	Timelines []string `json:"timelines,omitempty"`
	Values    []byte   `json:"values,omitempty"`
	// Paths has pathFields float64 for each frame and variable.
	Paths []byte `json:"paths"`
	// Points has for each point a uint16 that is 1 if it was rejected, and one for each
	// variable, which gives its place between the ends of the close-up.
	Points []byte  `json:"points"`
	Slices []slice `json:"slices"`
}

// A span is a part of an axis.
type span struct{ low, high float64 }

func (s span) at(share float64) float64 { return s.low + share*(s.high-s.low) }

// scale returns the position of a value on the variable's axis.
func (v Variable) scale(value float64) float64 {
	if v.Log {
		return math.Log10(value)
	}
	return value
}

func (v Variable) box() span { return span{v.scale(v.Lower), v.scale(v.Upper)} }

// closeUp returns the part of axis j that holds all that a period shows.
func (v Variable) closeUp(p Period, j int) span {
	box := v.box()
	s := span{math.Inf(1), math.Inf(-1)}
	for _, x := range append(p.marks(), p.Points...) {
		if x != nil && ranking.Finite(v.scale(x[j])) {
			s = span{min(s.low, v.scale(x[j])), max(s.high, v.scale(x[j]))}
		}
	}
	s = span{max(s.low, box.low), min(s.high, box.high)}
	if !(s.low < s.high) {
		return box
	}
	return span{max(s.at(-0.1), box.low), min(s.at(1.1), box.high)}
}

// spread returns up to most of the indices below n, evenly spaced, with the first and the last.
func spread(n, most int) []int {
	indices := make([]int, min(n, most))
	for i := 1; i < len(indices); i++ {
		indices[i] = i * (n - 1) / (len(indices) - 1)
	}
	return indices
}

// thin returns the period with at most that many points.
func (p Period) thin(most int) Period {
	all := p
	p.Points, p.Rejected = nil, nil
	for _, i := range spread(len(all.Points), most) {
		p.Points, p.Rejected = append(p.Points, all.Points[i]), append(p.Rejected, all.Rejected[i])
	}
	return p
}

// shownVariables returns the dimensions that fit on the page, and the places of the axes among them.
func shownVariables(run Run, frames int) (shown []int, axes [2]int) {
	wanted := run.Axes
	if len(wanted) == 0 {
		var free, fixed []int
		for j, v := range run.Variables {
			if v.Lower < v.Upper {
				free = append(free, j)
			} else {
				fixed = append(fixed, j)
			}
		}
		wanted = slices.Concat(free, fixed, []int{0})[:2] // A single variable is both axes.
	}
	shown = slices.Compact(slices.Clone(wanted))
	most := min(len(run.Variables), maxVariables, pathBytes/(8*pathFields*frames))
	for j := 0; len(shown) < most; j++ {
		if !slices.Contains(wanted, j) {
			shown = append(shown, j)
		}
	}
	slices.Sort(shown)
	return shown, [2]int{slices.Index(shown, wanted[0]), slices.Index(shown, wanted[1])}
}

func pack(ctx context.Context, run Run) (pageData, error) {
	frames := spread(len(run.Periods), maxFrames)
	shown, axes := shownVariables(run, len(frames))
	data := pageData{Measure: shorten(run.Measure, 60), Dim: len(run.Variables), Periods: len(run.Periods), Axes: axes}
	if run.Numbers != nil {
		data.Periods = run.Numbers[len(run.Numbers)-1] + 1
	}
	data.Timelines = run.Timelines[:min(len(run.Timelines), maxTimelines)]
	for _, j := range shown {
		v := run.Variables[j]
		data.Variables = append(data.Variables, Variable{shorten(v.Name, 60), v.box().low, v.box().high, v.Log})
	}
	if run.Landscape != nil {
		data.Slices = planSlices(len(shown), axes, len(frames))
	}
	mostPoints := pointBytes / (2 * (1 + len(shown)) * len(frames))
	for _, period := range frames {
		if err := ctx.Err(); err != nil {
			return data, err
		}
		p := run.Periods[period].thin(mostPoints)
		number := period
		if run.Numbers != nil {
			number = run.Numbers[period]
		}
		unknown := slices.Repeat([]float64{math.NaN()}, len(data.Timelines))
		data.Values = appendFloats(data.Values, slices.Concat(p.Values, unknown)[:len(unknown)]...)
		data.Frames = appendFloats(data.Frames, float64(number), p.Score, p.Baseline, float64(p.Evaluations), float64(len(p.Points)))
		closeUps := data.addPaths(run.Variables, shown, p)
		data.addPoints(run.Variables, shown, p, closeUps)
		if run.Landscape == nil {
			continue
		}
		objective, err := run.Landscape(period)
		if err != nil {
			return data, err
		}
		for i := range data.Slices {
			data.Slices[i].add(objective, p.Optimum, run.Variables, shown, closeUps)
		}
	}
	return data, nil
}

func (d *pageData) addPaths(variables []Variable, shown []int, p Period) (closeUps []span) {
	for _, j := range shown {
		for _, x := range p.marks() {
			position := math.NaN()
			if x != nil {
				position = variables[j].scale(x[j])
			}
			d.Paths = appendFloats(d.Paths, position)
		}
		closeUp := variables[j].closeUp(p, j)
		d.Paths = appendFloats(d.Paths, closeUp.low, closeUp.high)
		closeUps = append(closeUps, closeUp)
	}
	return closeUps
}

func (d *pageData) addPoints(variables []Variable, shown []int, p Period, closeUps []span) {
	for i, x := range p.Points {
		var rejected uint16
		if p.Rejected[i] {
			rejected = 1
		}
		d.Points = binary.LittleEndian.AppendUint16(d.Points, rejected)
		for k, j := range shown {
			share := (variables[j].scale(x[j]) - closeUps[k].low) / (closeUps[k].high - closeUps[k].low)
			if !(share > 0) { // also NaN, for a fixed variable
				share = 0
			}
			d.Points = binary.LittleEndian.AppendUint16(d.Points, uint16(math.Round(math.MaxUint16*min(share, 1))))
		}
	}
}

func appendFloats(data []byte, values ...float64) []byte {
	for _, v := range values {
		data = binary.LittleEndian.AppendUint64(data, math.Float64bits(v))
	}
	return data
}
