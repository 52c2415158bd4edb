package report_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/bench/report"
	"github.com/foretrack/foretrack/bench/study"
)

// threeMethods returns one file of a report on three methods. Each survives longer than the one
// before it on all five seeds.
func threeMethods(t *testing.T, file string) string {
	t.Helper()
	g := study.Grid{Runs: [][][]*study.Result{{nil, nil, nil}}, Experiment: study.Experiment{
		Name: "e", Kind: "robust", Cases: []study.Choice{{Name: "case"}},
		Methods: []study.Choice{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Seeds: []uint64{0, 1, 2, 3, 4},
	}}
	for m := range 3 {
		for seed := range 5 {
			survival := float64((1+seed)*(m+1) + 30*m)
			g.Runs[0][m] = append(g.Runs[0][m], &study.Result{Scores: map[string]float64{"survival": survival}})
		}
	}
	return written(t, &study.Results{Grids: []study.Grid{g}})(file)
}

func TestPValuesAreCorrectedForTheNumberOfPairs(t *testing.T) {
	// Each of the three pairs has the p-values 2/252 and 2/32 before the correction.
	tests := threeMethods(t, "tests.csv")
	for _, pair := range []string{"a,b", "a,c", "b,c"} {
		assert.Regexp(t, "survival,"+pair+`,0\.0238095\d*,0\.1875,Wilcoxon,0\.0625,0\.1875,`, tests)
	}
}

func TestTheHighestMeanWinsWhereHigherIsBetter(t *testing.T) {
	text := threeMethods(t, "report.md")
	assert.Contains(t, text, "| case | 3.00 ± 0.71 | 36.0 ± 1.4 | **69.0 ± 2.1** |")
	assert.Contains(t, text, "| mean rank | 3.00 | 2.00 | **1.00** |")
}

// The first method has the lowest offline error in five cases, and ties with the second in the sixth.
func TestTrackersAreComparedAcrossCasesByTheOfflineError(t *testing.T) {
	g := study.Grid{Experiment: study.Experiment{
		Name: "e", Kind: "track", Methods: []study.Choice{{Name: "a"}, {Name: "b"}, {Name: "c"}}, Seeds: make([]uint64, 11),
	}}
	for c := range 6 {
		methods := make([][]*study.Result, 3)
		for m, factor := range []float64{1, 2, 3} {
			if c == 5 && m == 1 {
				factor = 1
			}
			for seed := range g.Seeds {
				v := factor * float64(seed*seed+1)
				trace := &study.Trace{Values: map[string][]float64{"offline_error": {2 * v, v}}, Stride: 1}
				methods[m] = append(methods[m], &study.Result{Scores: map[string]float64{"offline_error": v}, Trace: trace})
			}
		}
		g.Cases, g.Runs = append(g.Cases, study.Choice{Name: fmt.Sprint("case ", c)}), append(g.Runs, methods)
	}
	requireInFiles(t, &study.Results{Grids: []study.Grid{g}}, map[string][]string{
		"report.md": {
			"### Offline error\n\nThe lowest error since the last change",
			`| case 0 | **26 \[8, 58\]** |`,
			"| a |  | **5 / 1 / 0** | **6 / 0 / 0** |\n| b | 0 / 1 / 5 |  | **6 / 0 / 0** |",
			"| case 0 | a | b | Wilcoxon | 36 ± 10 | 1.00 | 11 / 0 / 0 | 0.00098 | **0.017** |",
			"| a | case 0 |  | ▼ | ▼ |",
			"| b | 1.92 | 0.83 |\n| c | 3.00 | **1.92** |",
		},
		"summary.csv": {",7.5,57.5\n"},
		"ranks.csv":   {"e,offline_error,c,3,6,11.565217391304348,"}, // as SciPy has it
		"index.html":  {`alt="Critical-difference plot of Offline error"`, `alt="case 5: period"`},
	})
}

func TestAStudyThatSpansReleasesSaysSo(t *testing.T) {
	for release, spans := range map[string]bool{"v1.0.0": false, "v2.0.0": true} {
		g := study.Grid{Experiment: study.Experiment{Kind: "minimize", Cases: make([]study.Choice, 1), Methods: make([]study.Choice, 1), Seeds: []uint64{0, 1}}}
		g.Runs = [][][]*study.Result{{{{Release: "v1.0.0"}, {Release: release}}}}
		text := written(t, &study.Results{Grids: []study.Grid{g}})("report.md")
		assert.Equal(t, spans, regexp.MustCompile(`several releases: 1 by v1.0.0, 1 by v2.0.0`).MatchString(text))
	}
}

func TestEveryMeasureIsDefined(t *testing.T) {
	for _, kind := range []string{"track", "backtest", "robust", "minimize"} {
		g := study.Grid{Experiment: study.Experiment{Kind: kind, Cases: make([]study.Choice, 1), Methods: make([]study.Choice, 1), Seeds: []uint64{0}}}
		scores := map[string]float64{}
		for _, measure := range g.Measures() {
			scores[measure.Name] = 1
		}
		g.Runs = [][][]*study.Result{{{{Scores: scores}}}}
		text := written(t, &study.Results{Grids: []study.Grid{g}})("report.md")
		assert.Len(t, regexp.MustCompile(`### \w.*\n\nThe .*\n\nMean ±`).FindAllString(text, -1), len(scores), kind)
	}
}

// written writes a report, and returns a function that reads its files.
func written(t *testing.T, results *study.Results) func(file string) string {
	t.Helper()
	folder := t.TempDir()
	require.NoError(t, report.Write(results, folder))
	return func(file string) string {
		text, err := os.ReadFile(filepath.Join(folder, file))
		require.NoError(t, err)
		return string(text)
	}
}

func requireInFiles(t *testing.T, results *study.Results, wants map[string][]string) {
	t.Helper()
	read := written(t, results)
	for file, texts := range wants {
		for _, want := range texts {
			assert.Contains(t, read(file), want, file)
		}
	}
}
