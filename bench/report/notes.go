package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/bench/study"
)

// annotate says what the reader might look for in vain, and why it is not there.
func (s *section) annotate() {
	tests := s.tests[s.measures[0].Name]
	obstacles := map[string]int{}
	for _, t := range tests {
		if !t.made() {
			obstacles[t.obstacle]++
		}
	}
	for _, obstacle := range slices.Sorted(maps.Keys(obstacles)) {
		s.note("Untested pairs of methods: %d of %d, since %s.", obstacles[obstacle], len(tests), obstacle)
	}
	s.notePower(tests)
	if s.rivals() < len(s.Methods) {
		s.note("There are too many pairs to test all, so each method is tested against the first only.")
	}
	untraced, releases := 0, map[string]int{}
	s.each(func(_, _, _ int, r *study.Result) {
		releases[r.Release]++
		if r.Failure == "" && r.Trace == nil {
			untraced++
		}
	})
	if len(releases) > 1 {
		var counts []string
		for _, release := range slices.Sorted(maps.Keys(releases)) {
			counts = append(counts, fmt.Sprintf("%d by %s", releases[release], release))
		}
		s.note("The runs were made by several releases: %s. A method may have changed between them, so compare in a new folder.", strings.Join(counts, ", "))
	}
	if _, drawn := courses[s.Kind]; drawn && untraced > 0 {
		s.note("Runs that were stored without their error over time: %d of %d. The plots over time lack them.", untraced, s.Done)
	}
}

func (s *section) note(format string, args ...any) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, args...))
}

// notePower warns if even a method that is better on every seed cannot be significantly better.
func (s *section) notePower(tests []test) {
	seeds, family := 0, 0
	for _, t := range tests {
		if t.name == wilcoxon && t.significant() {
			return
		}
		if t.name == wilcoxon && t.counts() {
			seeds = max(seeds, t.below+t.equal+t.above)
		}
		if t.counts() {
			family++
		}
	}
	// The lowest p-value of n pairs is 2 / 2^n.
	if needed := int(math.Log2(2*float64(max(family, 1))/significance)) + 1; seeds > 0 && seeds < needed {
		s.note("With %d seeds, Wilcoxon's test cannot find a significant difference here, however large it is. That takes at least %d.", seeds, needed)
	}
}
