package store_test

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/store"
)

func TestAReadOnlyFolderIsRefusedAtOnce(t *testing.T) {
	folder := t.TempDir()
	require.NoError(t, os.Chmod(folder, 0o500))
	switch {
	case os.Geteuid() > 0:
	case runtime.GOOS == "linux":
		folder = "/proc" // Not even root can create a file there.
	default:
		t.Skip("this user may write everywhere")
	}
	err := store.CheckTarget(filepath.Join(folder, "plot.svg"))
	require.ErrorContains(t, err, "cannot write "+folder)
	assert.NotContains(t, err.Error(), ".tmp")
	assert.NoError(t, store.CheckTarget(os.DevNull))
}

func TestAJobRemovesOnlyItsOwnTemporaryFiles(t *testing.T) {
	folder := t.TempDir()
	for _, name := range []string{".run.ABCDEFG234.tmp", ".other.ABCDEFG234.tmp", ".run.notes.tmp"} {
		require.NoError(t, os.WriteFile(filepath.Join(folder, name), nil, 0o600))
	}
	require.NoError(t, store.CheckTarget(filepath.Join(folder, "run")))
	entries, err := os.ReadDir(folder)
	require.NoError(t, err)
	require.Len(t, entries, 2)
	assert.Equal(t, []string{".other.ABCDEFG234.tmp", ".run.notes.tmp"}, []string{entries[0].Name(), entries[1].Name()})
}

func TestAWriteSurvivesASweep(t *testing.T) {
	folder, written := t.TempDir(), make(chan error, 1)
	path := filepath.Join(folder, "run")
	go func() { written <- store.WriteFile(path, make([]byte, 8<<20)) }()
	for entries := []os.DirEntry(nil); len(entries) == 0 && len(written) == 0; {
		entries, _ = os.ReadDir(folder)
	}
	store.Sweep(folder, "")
	require.NoError(t, <-written)
	assert.FileExists(t, path)
}
