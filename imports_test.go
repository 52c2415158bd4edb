package foretrack_test

import (
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const (
	heavy    = `gonum.org/v1/plot|excelize|cobra|pflag|progressbar|yaml`
	gorgonia = `gorgonia`
)

// forbidden says what each package must not link, even through others. Our own are written from "/".
var forbidden = map[string][]string{
	`^/internal/kernel$`:      {`^/`, gorgonia},
	`^/uncertainty$`:          {`^/`, gorgonia},
	`^/nn$`:                   {`^/(tcn|rnn|mlp|models|dynopt|bench)`, heavy},
	`^/(tcn|rnn)$`:            {`^/(models|dynopt|bench)`, heavy},
	`^/models$`:               {`^/(dynopt|bench)`, heavy},
	`^/dynopt$`:               {`^/dynopt/`},
	`^/dynopt`:                {`^/(nn|models|bench)`, gorgonia, heavy},
	`^/bench(/metric|/pro|$)`: {`^/(models|bench/study|bench/report)`, gorgonia, heavy},
}

func TestImportsRunOneWay(t *testing.T) {
	out, err := exec.Command("go", "list", "-f", `{{.ImportPath}} {{join .Deps " "}}`, "./...").Output()
	require.NoError(t, err)
	for packages, rules := range forbidden {
		pattern, banned, matched := regexp.MustCompile(packages), regexp.MustCompile(strings.Join(rules, "|")), false
		for line := range strings.Lines(strings.ReplaceAll(string(out), "github.com/foretrack/foretrack/", "/")) {
			if names := strings.Fields(line); pattern.MatchString(names[0]) {
				matched = true
				for _, imported := range names[1:] {
					assert.NotRegexp(t, banned, imported, "linked by %s", names[0])
				}
			}
		}
		assert.True(t, matched, packages)
	}
}
