package serve_test

import (
	"fmt"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	createLive = `{"op":"create","name":"l","live":true,"lower":[0],"upper":[10],"names":["gap"],"start":[4],"min_move":0.01}`
	tellLive   = `{"op":"tell","name":"l","times":[1,0],"points":[[4.1],[4]],"values":[NaN,2],"contexts":[[5],[6]],"constraints":[null,[-1]]}`
	askLive    = `{"op":"ask","name":"l","time":2,"context":5}`
)

func TestALiveTrackerAsksTellsPausesAndSaves(t *testing.T) {
	path := filepath.ToSlash(filepath.Join(t.TempDir(), "live"))
	answers := talk(t,
		createLive, `{"op":"ask","name":"l"}`, tellLive, fmt.Sprintf(`{"op":"save","name":"l","path":%q}`, path), askLive,
		`{"op":"close","name":"l"}`, fmt.Sprintf(`{"op":"load","name":"l","path":%q}`, path), askLive,
		`{"op":"pause","name":"l"}`, `{"op":"set_point","name":"l","time":2,"context":5}`, askLive)
	assert.JSONEq(t, `{"ok":true,"time":0,"x":[4],"named":{"gap":4},"set_point":[4],"probe_cost":0,"margins":[],"unsafe":false}`, answers[1])
	assert.Regexp(t, `"asked":1,"invalid":1,"kind":"live tracker".*"readings":2`, answers[2])
	assert.Regexp(t, `"margins":\[[01]`, answers[4])
	assert.Equal(t, answers[4], answers[7])
	assert.Equal(t, answers[9], answers[10])
}

func TestABadMessageLeavesALiveTrackerAsItIs(t *testing.T) {
	good := talk(t, createLive, createTracker, tellLive, askLive)
	for line, want := range map[string]string{
		`{"op":"tell","name":"l","values":[1],"points":[[1]]}`:             "got 1 values, but 0 times",
		`{"op":"tell","name":"l","values":[1],"points":[[1]],"times":[3]}`: "the context has 0 values, but earlier it had 1",
		`{"op":"tell","name":"l"}`:                                         "tell needs values",
		`{"op":"change","name":"l"}`:                                       "is a live tracker",
		`{"op":"pause","name":"t"}`:                                        "pause is for a live tracker",
		`{"op":"ask","name":"t","time":1}`:                                 "go with the ops of a live tracker",
		`{"op":"create","name":"m","lower":[0],"upper":[1],"noise":1}`:     "go with live",
		`{"op":"create","name":"m","live":true}`:                           "needs lower and upper",
	} {
		answers := talk(t, createLive, createTracker, tellLive, line, askLive)
		assert.Contains(t, answers[3], want)
		assert.Equal(t, good[3], answers[4])
	}
}
