//go:build unix

package store_test

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/store"
)

func TestAWriteThatRunsOutOfRoomLeavesThePreviousFile(t *testing.T) {
	folder := t.TempDir()
	path := filepath.Join(folder, "model")
	require.NoError(t, store.WriteFile(path, []byte("old")))

	var before syscall.Rlimit
	require.NoError(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &before))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Cur: 1 << 20, Max: before.Max}))
	err := store.WriteFile(path, make([]byte, 2<<20))
	require.NoError(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &before))

	assert.ErrorContains(t, err, "cannot write "+path)
	kept, _ := os.ReadFile(path)
	files, _ := os.ReadDir(folder)
	assert.Equal(t, "old", string(kept))
	assert.Len(t, files, 1)
}
