//go:build unix

package program

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var twoPoints = [][]float64{{1}, {2.5}}

func startScript(t *testing.T, script string, options Options) *Program {
	path := filepath.Join(t.TempDir(), "my objective.sh")
	require.NoError(t, os.WriteFile(path, []byte(script+"\n"), 0o600))
	p, err := Start(t.Context(), "sh '"+path+"'", options)
	require.NoError(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

// ask sends two points in period 3 to a shell script that has read the request.
func ask(t *testing.T, script string, timeout time.Duration) (Answer, error) {
	return startScript(t, "read request\n"+script, Options{Timeout: timeout}).Evaluate(twoPoints, 3)
}

func TestAnAnswerIsAnObjectOrAList(t *testing.T) {
	for _, script := range []string{`echo '{"values": [4, null]}'`, `echo '[4, NaN]'`} {
		answer, err := ask(t, script, 0)
		require.NoError(t, err)
		assert.Equal(t, 4.0, answer.Values[0])
		assert.True(t, math.IsNaN(answer.Values[1]))
	}
	_, err := ask(t, `echo '{"changed": true}'`, 0)
	assert.ErrorIs(t, err, ErrChanged)
	answer, err := ask(t, `echo '{"values": [4, null], "constraints": [[-1, 2], null]}'`, 0)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{-1, 2}, {}}, answer.Constraints)
}

func TestOnlyAnswersAreUsed(t *testing.T) {
	const object, list = `echo '{"values": [4, 5]}'`, `echo '[4, 5]'`
	for name, body := range map[string]string{
		"words":                     `echo loading...; echo 0.5; echo '{"loss": 1}'; echo '[INFO] x'; ` + object,
		"a list, long before":       `echo '[0, 0]'; sleep 0.15; ` + object,
		"a list afterwards":         object + `; echo '[0, 0]'`,
		"a list of another length":  `echo '[0]'; sleep 0.1; ` + list,
		"lists and objects in turn": `if [ "$odd" ]; then odd=; ` + list + `; else odd=1; ` + object + `; fi`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			chatter := 0
			check := `[ "$r" = '{"period":3,"points":[[1],[2.5]]}' ] || exit 1; `
			p := startScript(t, "while read -r r; do "+check+body+"; done", Options{Chatter: func([]byte) { chatter++ }})
			for range 4 {
				answer, err := p.Evaluate(twoPoints, 3)
				require.NoError(t, err)
				assert.Equal(t, []float64{4, 5}, answer.Values)
			}
			assert.NoError(t, p.Close())
			assert.Equal(t, name != "lists and objects in turn", chatter > 0)
		})
	}
}

func TestAnAnswerTooManyIsNoticed(t *testing.T) {
	_, err := ask(t, `echo '[0, 0]'; sleep 0.1; echo '[4, 5]'; read more`, 0)
	assert.ErrorIs(t, err, ErrUnmatched)
	p := startScript(t, `read r; echo '{"values": [0, 0]}'; echo '{"values": [4, 5]}'`, Options{})
	_, err = p.Evaluate(twoPoints, 0)
	require.NoError(t, err)
	assert.ErrorIs(t, p.Close(), ErrUnmatched)
}

func TestAFailureSaysWhatHappened(t *testing.T) {
	for script, want := range map[string]string{
		`echo "$request" >&2; exit 3`:                     "(exit status 3)\nIts standard error ends with:\n" + `{"period":3,"points":[[1],[2.5]]}`,
		`echo '[0, 0]'; exit 3`:                           "ended without an answer",
		`echo '[1]'`:                                      "answered 1 values for 2 points",
		`echo '{"value": 1}'`:                             `not {"values": [...]}`,
		`echo '{"values": [1, 2], "constraints": [[1]]}'`: "1 lists of constraints for 2 points",
	} {
		_, err := ask(t, script, 0)
		assert.ErrorContains(t, err, want)
	}
	_, err := ask(t, "read more", 20*time.Millisecond)
	assert.ErrorContains(t, err, "no answer within 20ms")
	_, err = Start(t.Context(), "a | b", Options{})
	assert.ErrorContains(t, err, "without a shell")
}

// The child holds the output open, so the wait for an answer ends only if it is killed.
func TestChildrenEndWithACrash(t *testing.T) {
	_, err := ask(t, "sleep 60 2>&- & exit 3", 20*time.Second)
	assert.ErrorContains(t, err, "exit status 3")
}

func TestCommandsKeepWindowsPaths(t *testing.T) {
	for command, want := range map[string][]string{
		`C:\Python\python.exe tools\new.py`: {`C:\Python\python.exe`, `tools\new.py`},
		`py "C:\My Files\obj.py" .\in.txt`:  {"py", `C:\My Files\obj.py`, `.\in.txt`},
		`py C:\\old\\obj.py 'D:\a'`:         {"py", `C:\old\obj.py`, `D:\a`},
		`py \\server\share\obj.py`:          {"py", `\\server\share\obj.py`},
		`sh my\ script.sh "a \"b\""`:        {"sh", "my script.sh", `a "b"`},
	} {
		words, err := split(command)
		require.NoError(t, err)
		assert.Equal(t, want, words)
	}
}

func TestAScriptInTheCurrentFolder(t *testing.T) {
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("obj.py", nil, 0o600))
	_, err := Start(t.Context(), "obj.py", Options{})
	assert.ErrorContains(t, err, "--objective 'python3 ./obj.py'")
	require.NoError(t, os.WriteFile("obj.sh", []byte("#!/bin/sh\nread r; echo '[4, 5]'\n"), 0o700))
	p, err := Start(t.Context(), "obj.sh fast", Options{})
	require.NoError(t, err)
	answer, err := p.Evaluate(twoPoints, 0)
	assert.NoError(t, err)
	assert.Equal(t, []float64{4, 5}, answer.Values)
	assert.NoError(t, p.Close())
}

func TestAFloodOfListsIsNotKept(t *testing.T) {
	for _, list := range []string{"[1,2,3]", "[1,2]"} {
		passed := 0
		p := startScript(t, "read request; yes '"+list+"' | head -1000; sleep 0.3; exit 1", Options{})
		p.Chatter = func([]byte) {
			select {
			case <-p.exited:
			default:
				passed++
			}
		}
		_, err := p.Evaluate(twoPoints, 3)
		require.Error(t, err)
		assert.Positive(t, passed)
		var held []reply
		for range 1000 {
			held = p.hold(held, parse([]byte(list)))
		}
		assert.LessOrEqual(t, len(held), 3)
	}
}
