package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/bench/study"
)

// made returns the tests of a measure, without the pairs that could not be tested.
func (s *section) made(measure string) []test {
	return slices.DeleteFunc(slices.Clone(s.tests[measure]), func(t test) bool { return !t.made() })
}

// pairs lists each test of a measure.
func (s *section) pairs(measure study.Measure) grid {
	g := grid{
		Title: "Pairwise tests", Labels: 4,
		Header: []string{"case", "lower", "higher", "test", "difference", "effect size", "lower / equal / higher", "p", "p, corrected"},
	}
	tests := s.made(measure.Name)
	for _, t := range tests {
		difference := figure(t.difference, 2)
		if t.spread > 0 {
			difference = withError(t.difference, t.spread)
		}
		row := texts(s.Cases[t.c].Name, s.Methods[t.lower].Name, s.Methods[t.higher].Name, t.name, difference,
			fmt.Sprintf("%.2f", t.effect), fmt.Sprintf("%d / %d / %d", t.below, t.equal, t.above), figure(t.p, 2))
		g.Rows = append(g.Rows, append(row, cell{figure(t.adjusted, 2), t.significant()}))
	}
	if slices.ContainsFunc(tests, func(t test) bool { return t.name == wilcoxon }) {
		g.Caption += "Wilcoxon's signed-rank test pairs the runs by seed. "
	}
	if slices.ContainsFunc(tests, func(t test) bool { return t.name == dieboldMariano }) {
		g.Caption += "The Diebold-Mariano test pairs the forecasts of one series by row, or those of a panel by series, and allows for autocorrelation. "
	}
	g.Caption += "The test decides which method is called lower, so the difference of the means, higher minus lower, can be negative. " +
		"The effect size is the rank-biserial correlation of the pairs, which is 1 if the first method is lower in all that differ; " +
		"the counts say in how many it is. The p-values are two-sided, and Holm's correction spans all tests of this measure."
	return g
}

// wins counts for each two methods the cases in which one is significantly better.
func (s *section) wins(measure study.Measure) grid {
	const win, tie, defeat = 0, 1, 2
	counts := map[[2]int][3]int{}
	count := func(a, b, outcome int) {
		tally := counts[[2]int{a, b}]
		tally[outcome]++
		counts[[2]int{a, b}] = tally
	}
	for _, t := range s.made(measure.Name) {
		outcome := tie
		if t.significant() {
			outcome += measure.Sign // for the lower one
		}
		count(t.lower, t.higher, outcome)
		count(t.higher, t.lower, defeat-outcome)
	}
	g := grid{Title: "Wins / ties / losses", Header: s.methodNames("method"), Labels: 1}
	g.Caption = fmt.Sprintf("The cases in which the row's method is significantly better than the column's, not significantly different, "+
		"and significantly worse, by the corrected p-values at %v. A tie does not show that two methods are equal.", significance)
	for a := 0; a < s.rivals() && len(counts) > 0; a++ {
		row := texts(s.Methods[a].Name)
		for b := range s.Methods {
			entry := cell{}
			if tally, tested := counts[[2]int{a, b}]; tested {
				entry = cell{fmt.Sprintf("%d / %d / %d", tally[win], tally[tie], tally[defeat]), tally[win] > tally[defeat]}
			}
			row = append(row, entry)
		}
		g.Rows = append(g.Rows, row)
	}
	return g
}

// arrows is the table of Meier (2020), §9.4, with one sign for each measure.
func (s *section) arrows() grid {
	type key struct {
		c, a, b int
		measure string
	}
	var measures []string
	signs := map[key]string{}
	for _, measure := range s.measures {
		tests := s.made(measure.Name)
		if len(tests) > 0 {
			measures = append(measures, measure.Name)
		}
		for _, t := range tests {
			lower, higher := "–", "–"
			if t.significant() {
				lower, higher = "▼", "△"
			}
			signs[key{t.c, t.lower, t.higher, t.measure}], signs[key{t.c, t.higher, t.lower, t.measure}] = lower, higher
		}
	}
	g := grid{Header: s.methodNames("method", "case"), Labels: 2}
	g.Caption = fmt.Sprintf("One sign each for %s: the row's method is lower (▼) or higher (△) than the column's, neither (–), or untested (·). "+
		"The level of %v holds for each measure by itself.", strings.Join(measures, ", "), significance)
	for a := 0; a < s.rivals() && len(signs) > 0; a++ {
		for c := range s.Cases {
			row := texts(s.Methods[a].Name, s.Cases[c].Name)
			for b := range s.Methods {
				text := ""
				for i := 0; i < len(measures) && a != b; i++ {
					text += cmp.Or(signs[key{c, a, b, measures[i]}], "·") + " "
				}
				row = append(row, cell{Text: strings.TrimSpace(text)})
			}
			g.Rows = append(g.Rows, row)
		}
	}
	return g
}
