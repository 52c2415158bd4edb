package foretrack_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// floors lists our packages from the bottom up, as docs/architecture.md draws them. A package
// may import only from its own floor and those below. The root package is written "/".
// The last pattern that matches a package gives its floor.
var floors = []string{
	`^/internal/`,
	`^/uncertainty$`,
	`^/nn(/|$)`,
	`^/dynopt(/|$)`,
	`^/(tcn|rnn|mlp)$`,
	`^/models(/|$)`,
	`^/bench(/metric|/problem|/internal/.*)?$`,
	`^/(catalog|internal/optimizers)$`,
	`^/internal/job/`,
	`^/$`,
	`^/bench/(study|report)$`,
	`^/(cmd|examples|scripts)/`,
}

const (
	heavy    = `gonum.org/v1/plot|excelize|parquet|cobra|pflag|progressbar|yaml`
	gorgonia = `gorgonia`
)

// forbidden says what else some packages must not link, even through others.
var forbidden = map[string][]string{
	`^/internal/kernel$`:          {`^/`, gorgonia},
	`^/uncertainty$`:              {`^/`, gorgonia},
	`^/(nn|tcn|rnn|models)$`:      {`^/dynopt`, heavy},
	`^/dynopt$`:                   {`^/dynopt/[^/]+$`}, // the optimizers
	`^/dynopt`:                    {`^/nn`, gorgonia, heavy},
	`^/bench(/metric|/problem|)$`: {`^/models`, gorgonia, heavy},
	`^/(catalog|)$`:               {heavy},
}

// linked returns everything that each of our packages links.
func linked(t *testing.T) map[string][]string {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	require.NoError(t, err)
	text := regexp.MustCompile(`github\.com/foretrack/foretrack/?`).ReplaceAllString(string(out), "/")
	all := map[string][]string{}
	for line := range strings.Lines(text) {
		names := strings.Fields(line)
		all[names[0]] = names[1:]
	}
	return all
}

func TestImportsRunOneWay(t *testing.T) {
	all := linked(t)
	floor := map[string]int{}
	for name := range all {
		floor[name] = -1
		for i, pattern := range floors {
			if regexp.MustCompile(pattern).MatchString(name) {
				floor[name] = i
			}
		}
		assert.GreaterOrEqual(t, floor[name], 0, "%s has no floor", name)
	}
	for name, imports := range all {
		for _, imported := range imports {
			assert.LessOrEqual(t, floor[imported], max(floor[name], 0), "%s links %s, which is above it", name, imported)
		}
	}
	for packages, rules := range forbidden {
		pattern, banned := regexp.MustCompile(packages), regexp.MustCompile(strings.Join(rules, "|"))
		matched := false
		for name, imports := range all {
			if !pattern.MatchString(name) || strings.HasSuffix(name, "test") { // Only tests import such a package.
				continue
			}
			matched = true
			for _, imported := range imports {
				assert.NotRegexp(t, banned, imported, "linked by %s", name)
			}
		}
		assert.True(t, matched, packages)
	}
}
