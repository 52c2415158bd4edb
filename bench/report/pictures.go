package report

import (
	"encoding/base64"
	"fmt"
	"html/template"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/foretrack/foretrack/bench/study"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/ranking"
)

// The page has pictures for at most this many cases and methods.
const maxCases, maxMethods = 24, 16

type picture struct {
	Title string
	URL   template.URL
}

func newPicture(title string, svg []byte) picture {
	return picture{title, template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))}
}

// Cut reports whether the pictures leave something out.
func (s *section) Cut() bool { return len(s.Cases) > maxCases || len(s.Methods) > maxMethods }

// Pictures draws the critical-difference plot of a measure, if it has ranks from several cases.
func (p part) Pictures() ([]picture, error) {
	r := p.standing
	if r.cases < 2 || len(r.methods) > 2*maxMethods {
		return nil, nil
	}
	ranks := chart.Ranks{Title: p.Title + ": mean rank", Means: r.ranks, Critical: r.critical, Reach: r.reach()}
	for _, m := range r.methods {
		ranks.Names = append(ranks.Names, p.methods[m].Name)
	}
	svg, err := ranks.SVG()
	return []picture{newPicture("Critical-difference plot of "+p.Title, svg)}, err
}

// A course says how the traces of one kind of experiment are drawn.
type course struct {
	measure, label, unit string
	points               int // at most; neighbours are averaged
	log                  bool
}

var courses = map[string]course{
	"track":    {"offline_error", "offline error", "period", 100, true},
	"live":     {"regret", "regret", "period", 100, true},
	"robust":   {"fitness", "fitness", "period", 100, false},
	"backtest": {"mae", "mean absolute error", "row", 40, true},
}

// Pictures draws for each case a box plot of the main measure, the error over time, and the convergence curves.
func (s *section) Pictures() (byCase [][]picture, err error) {
	for c, methods := range s.Runs[:min(len(s.Runs), maxCases)] {
		methods = methods[:min(len(methods), maxMethods)]
		var all []picture
		for _, panel := range []chart.Panel{s.boxes(c, methods), s.overTime(methods), s.convergence(c, methods)} {
			if panel.Boxes == nil && panel.Lines == nil {
				continue
			}
			panel.Title = s.Cases[c].Name
			svg, err := chart.SVG(panel)
			if err != nil {
				return nil, err
			}
			all = append(all, newPicture(panel.Title+": "+panel.XLabel, svg))
		}
		byCase = append(byCase, all)
	}
	return byCase, nil
}

func (s *section) boxes(c int, methods [][]*study.Result) chart.Panel {
	measure := s.measures[0].Name
	panel := chart.Panel{XLabel: terms[measure].title}
	for m, runs := range methods {
		if values := sample(runs, measure); values != nil && slices.Contains(s.varies[c], true) {
			slices.Sort(values)
			box := chart.Box{Name: s.Methods[m].Name}
			for i := range box.Quartiles {
				box.Quartiles[i] = quantile(values, float64(i)/4)
			}
			panel.Boxes = append(panel.Boxes, box)
		}
	}
	return panel
}

// convergence draws the lowest error so far. Optimizers differ in the size of a generation,
// and some have none, so the axis counts evaluations unless the case counts generations.
func (s *section) convergence(c int, methods [][]*study.Result) chart.Panel {
	panel := chart.Panel{XLabel: "generation after a change", YLabel: "mean error", Log: true}
	evaluations := s.periodLength(c)
	if s.Kind == "minimize" {
		panel.XLabel = "evaluation"
	} else if evaluations > 0 {
		panel.XLabel = "evaluations after a change"
	}
	for m, runs := range methods {
		curve := meanOver(runs, func(r *study.Result) []float64 { return r.Curve })
		if len(curve) < 2 {
			continue
		}
		line := chart.Line{Name: s.Methods[m].Name, First: 1, Y: curve}
		if evaluations > 0 {
			line.X = floats.Span(make([]float64, len(curve)), evaluations/float64(len(curve)), evaluations)
		}
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}

// periodLength returns the evaluations that all runs of a case had in a period.
// It is 0 if they differ or are unknown, or if the case counts generations.
func (s *section) periodLength(c int) float64 {
	had := record{}
	for _, r := range ended(slices.Concat(s.Runs[c]...)) {
		if r.Setup != nil {
			had.add(r.Setup.Case)
		}
	}
	if had["generations"] != nil || len(had["evaluations"]) != 1 {
		return 0
	}
	evaluations, _ := strconv.ParseFloat(had["evaluations"][0], 64)
	return evaluations
}

func (s *section) overTime(methods [][]*study.Result) chart.Panel {
	how := courses[s.Kind]
	panel := chart.Panel{XLabel: how.unit, YLabel: how.label, Log: how.log}
	for m, runs := range methods {
		if slices.ContainsFunc(runs, bySeries) {
			continue
		}
		line, stride := chart.Line{Name: s.Methods[m].Name}, 1
		means := meanOver(runs, func(r *study.Result) []float64 {
			if r.Trace != nil {
				stride = r.Trace.Stride
			}
			return traced(r, how.measure)
		})
		for i, v := range means {
			if ranking.Finite(v) {
				line.X, line.Y = append(line.X, float64(i*stride)+float64(stride+1)/2), append(line.Y, v)
			}
		}
		if line.Y == nil {
			continue
		}
		size := (len(line.Y)-1)/how.points + 1
		line.X, line.Y = average(line.X, size), average(line.Y, size)
		if size*stride > 1 {
			panel.XLabel = fmt.Sprintf("%s, in means of %d", how.unit, size*stride)
		}
		panel.Lines = append(panel.Lines, line)
	}
	return panel
}

// average replaces each group of neighbours by its mean.
func average(values []float64, size int) (means []float64) {
	for group := range slices.Chunk(values, size) {
		means = append(means, floats.Sum(group)/float64(len(group)))
	}
	return means
}

// meanOver averages a curve over the runs that have it, as far as all of them reach.
func meanOver(runs []*study.Result, curve func(*study.Result) []float64) (mean []float64) {
	runs = slices.DeleteFunc(ended(runs), func(r *study.Result) bool { return len(curve(r)) == 0 })
	for i, r := range runs {
		values := curve(r)
		if i == 0 {
			mean = make([]float64, len(values))
		}
		mean = mean[:min(len(mean), len(values))]
		floats.AddScaled(mean, 1/float64(len(runs)), values[:len(mean)])
	}
	return mean
}
