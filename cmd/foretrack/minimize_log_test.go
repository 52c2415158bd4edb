package main

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/dynopt"
)

const sampleLog = "../../testdata/v1/evaluations.jsonl"

func TestALogOfVersion1StillOpens(t *testing.T) {
	log, err := readLog(sampleLog)
	require.NoError(t, err)
	assert.Equal(t, dynopt.Bounds{Lower: []float64{-5, 0}, Upper: []float64{5, 4}}, log.header.bounds())
	assert.Equal(t, []dynopt.Solution{{X: []float64{3, 2}, Value: -4}}, log.header.solutions(log.header.Past))
	done := log.header.solutions(log.entries)
	require.Len(t, done, 3)
	assert.Equal(t, dynopt.Solution{X: []float64{0, 0.5}, Value: -5.5}, done[0])
	assert.True(t, math.IsNaN(done[1].Value))
}

func TestALogSurvivesACutAtAnyByte(t *testing.T) {
	data, err := os.ReadFile(sampleLog)
	require.NoError(t, err)
	whole, err := parseLog(data)
	require.NoError(t, err)
	path, next := filepath.Join(t.TempDir(), "log"), dynopt.Solution{X: []float64{1, 1}, Value: 0.1}
	header := bytes.IndexByte(data, '\n')
	for size := header; size <= len(data); size++ {
		require.NoError(t, os.WriteFile(path, data[:size], 0o600))
		log, err := openLog(path, whole.header)
		require.NoError(t, err)
		require.NoError(t, log.add(next))
		log.close()
		log, err = readLog(path)
		require.NoError(t, err)
		kept := bytes.Count(data[header:size], []byte("}"))
		require.Len(t, log.entries, kept+1)
		assert.Equal(t, next, log.header.solutions(log.entries)[kept])
	}
}
