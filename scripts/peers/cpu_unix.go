//go:build unix

package peers

import (
	"syscall"
	"testing"

	"github.com/stretchr/testify/require"
)

// cpuTime returns the nanoseconds that the process has computed for.
func cpuTime(b *testing.B) int64 {
	var usage syscall.Rusage
	require.NoError(b, syscall.Getrusage(syscall.RUSAGE_SELF, &usage))
	return usage.Utime.Nano() + usage.Stime.Nano()
}
