package job

import (
	"flag"
	"fmt"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench/problem"
	"github.com/foretrack/foretrack/internal/catalog"
	"github.com/foretrack/foretrack/internal/points"
)

var (
	comparisonSeeds = flag.Int("surrogate-seeds", 0, "seeds of TestSurrogateComparison, which takes 40 s for each")
	comparisonFirst = flag.Int("surrogate-first", 0, "its first seed")
)

// TestSurrogateComparison prints the table of docs/surrogates.md.
func TestSurrogateComparison(t *testing.T) {
	if *comparisonSeeds == 0 {
		t.Skip("give -surrogate-seeds 10")
	}
	var methods []string
	for _, kind := range catalog.SurrogateSections()[0].Kinds {
		methods = append(methods, kind.Name)
	}
	targets := map[string]float64{"otl": 2.605, "piston": 0.167, "robot": 0.013, "wingweight": 130}
	ranks := make([]float64, len(methods))
	fmt.Println("problem", methods)
	for _, kind := range problem.StaticKinds() {
		means := make([]float64, len(methods))
		for i, method := range methods {
			means[i] = meanBest(t, kind.Name, method)
		}
		fmt.Println(kind.Name, means)
		if target, ok := targets[kind.Name]; ok {
			assert.LessOrEqual(t, means[0], target, kind.Name)
		}
		sorted := points.Pick(means, points.Order(means))
		for i, mean := range means {
			first, last := slices.Index(sorted, mean), len(sorted)-1
			for sorted[last] != mean {
				last--
			}
			ranks[i] += (1 + float64(first+last)/2) / float64(len(problem.StaticKinds()))
		}
	}
	fmt.Printf("rank %.2f\n", ranks)
	for i, method := range methods {
		if method != "ensemble" && method != "initial" {
			assert.Less(t, ranks[0], ranks[i], method)
		}
	}
}

// meanBest keeps six digits, so that methods which all find the minimum tie.
func meanBest(t *testing.T, name, method string) (mean float64) {
	for i := range *comparisonSeeds {
		outcome, err := Minimize{Problem: name, Method: method, Seed: uint64(*comparisonFirst + i)}.Run(t.Context())
		require.NoError(t, err)
		for _, m := range outcome.Members {
			assert.NoError(t, m.Failure, "%s on %s", m.Name, name)
		}
		mean += outcome.Best.Value / float64(*comparisonSeeds)
	}
	mean, err := strconv.ParseFloat(fmt.Sprintf("%.6g", mean), 64)
	require.NoError(t, err)
	return mean
}
