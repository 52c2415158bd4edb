package main

import (
	"bytes"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestEverySizeOverItsLimitIsWrongUse(t *testing.T) {
	t.Chdir(t.TempDir())
	names := func(n int) string {
		var all []string
		for j := range n {
			all = append(all, fmt.Sprint("c", j))
		}
		return strings.Join(all, ",")
	}
	table := func(rows, columns int) string {
		text := names(columns) + "\n"
		for i := range rows {
			text += strings.Repeat(fmt.Sprint(i*i%7, ".5,"), columns-1) + "1.5\n"
		}
		return text
	}
	var panel strings.Builder
	for id := range 1_000_001 {
		fmt.Fprintf(&panel, "s%d,1\n", id)
	}
	for name, text := range map[string]string{
		"1.csv": table(30, 1), "102.csv": table(4, 102), "1000.csv": table(4, 1000), "wide.csv": table(2, 2000),
		"long.csv": strings.Repeat("1", 17<<20), "panel.csv": "id,y\n" + panel.String(), "huge": "",
	} {
		require.NoError(t, os.WriteFile(name, []byte(text), 0o600))
	}
	require.NoError(t, os.Truncate("huge", 4<<30+1)) // a sparse file, which takes no room

	for _, c := range []struct{ line, want string }{
		{"forecast wide.csv", "1 to 1000"},
		{"forecast long.csv", "16 MB"},
		{"forecast huge", "4 GB"},
		{"forecast panel.csv --id id", "more series"},
		{"backtest 102.csv --inputs " + names(101), "101 inputs"},
		{"track --context 102.csv", "1 to 100"},
		{"inspect huge", "1 GB"},
		{"forecast 1.csv --predictor ./huge", "1 GB"},
		{"forecast 1000.csv --predictor var", "coefficients"},
	} {
		var stdout, stderr bytes.Buffer
		assert.Equal(t, 2, run(t.Context(), strings.Fields(c.line), nil, &stdout, &stderr), c.line)
		assert.Contains(t, stderr.String(), c.want, c.line)
	}
}
