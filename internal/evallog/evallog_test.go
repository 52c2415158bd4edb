package evallog

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

const sampleLog = "../../testdata/v1/evaluations.jsonl"

func TestALogOfVersion1StillOpens(t *testing.T) {
	log, err := Read(sampleLog)
	require.NoError(t, err)
	assert.Equal(t, [][]float64{{-5, 0}, {5, 4}}, [][]float64{log.Header.Lower, log.Header.Upper})
	assert.True(t, log.Header.Maximize)
	assert.Equal(t, []Entry{{X: []float64{3, 2}, Value: 4}}, log.Header.Past)
	done := log.Entries
	require.Len(t, done, 3)
	assert.Equal(t, Entry{X: []float64{0, 0.5}, Value: 5.5}, done[0])
	assert.True(t, math.IsNaN(float64(done[1].Value)))
}

func TestALogOfVersion2StillOpens(t *testing.T) {
	log, err := Read("../../testdata/v2/evaluations.jsonl")
	require.NoError(t, err)
	assert.Equal(t, []string{"int", "log"}, log.Header.Kinds)
	require.Len(t, log.Entries, 3)
	assert.Equal(t, []float64{log.Entries[0].X[0] - 4}, log.Entries[0].Constraints)
}

func TestALogWithKindsOrConstraintsIsOfVersion2(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	versionAfter := func(header Header, e Entry) int {
		log, err := Open(path, header)
		require.NoError(t, err)
		defer log.Close()
		require.NoError(t, log.Add(e))
		read, err := Read(path)
		require.NoError(t, err)
		assert.Equal(t, e, read.Entries[len(log.Entries)])
		return read.Header.Version
	}
	assert.Equal(t, 2, versionAfter(Header{Lower: []float64{0}, Upper: []float64{3}, Kinds: []string{"int"}}, Entry{X: []float64{1}}))

	data, err := os.ReadFile(sampleLog)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, append([]byte(byteOrderMark), data...), 0o600))
	old, err := parse(data)
	require.NoError(t, err)
	assert.Equal(t, 1, versionAfter(old.Header, Entry{X: []float64{1, 1}}))
	assert.Equal(t, 2, versionAfter(old.Header, Entry{X: []float64{1, 2}, Constraints: []float64{3}}))
}

func TestALogSurvivesACutAtAnyByte(t *testing.T) {
	data, err := os.ReadFile(sampleLog)
	require.NoError(t, err)
	whole, err := parse(data)
	require.NoError(t, err)
	path, next := filepath.Join(t.TempDir(), "log"), Entry{X: []float64{1, 1}, Value: 0.1}
	header := bytes.IndexByte(data, '\n')
	for size := header; size <= len(data); size++ {
		require.NoError(t, os.WriteFile(path, data[:size], 0o600))
		log, err := Open(path, whole.Header)
		require.NoError(t, err)
		require.NoError(t, log.Add(next))
		log.Close()
		log, err = Read(path)
		require.NoError(t, err)
		kept := bytes.Count(data[header:size], []byte("}"))
		require.Len(t, log.Entries, kept+1)
		assert.Equal(t, next, log.Entries[kept])
	}
}

func TestALogOfAnotherJobIsRefusedAndLeftAsItIs(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	header := Header{Objective: "f", Lower: []float64{0}, Upper: []float64{1}, Past: []Entry{{X: []float64{0.5}, Value: 2}}}
	log, err := Open(path, header)
	require.NoError(t, err)
	log.Close()
	assert.True(t, Is(path))
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	for want, change := range map[string]func(*Header){
		`is of "f", not "g"`: func(h *Header) { h.Objective = "g" },
		"has the bounds":     func(h *Header) { h.Upper = []float64{2} },
		"--maximize=false":   func(h *Header) { h.Maximize = true },
		"other past":         func(h *Header) { h.Past = []Entry{{X: []float64{0.5}, Value: 3}} },
	} {
		other := header
		change(&other)
		_, err := Open(path, other)
		assert.ErrorContains(t, err, want)
	}
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, before, after)
}

func TestASecondJobCannotOpenALog(t *testing.T) {
	path, header := filepath.Join(t.TempDir(), "log"), Header{Lower: []float64{0}, Upper: []float64{1}}
	first, err := Open(path, header)
	require.NoError(t, err)
	_, err = Open(path, header)
	require.ErrorContains(t, err, "in use by another job")
	require.NoError(t, first.Add(Entry{X: []float64{0.5}, Value: 1}))
	first.Close()
	second, err := Open(path, header)
	require.NoError(t, err)
	defer second.Close()
	assert.Len(t, second.Entries, 1)
}
