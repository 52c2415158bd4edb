package evallog

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// lockedElsewhere tries to lock a file until it is closed. Windows keeps others from reading
// what is locked, so the lock is on a byte far beyond the end.
func lockedElsewhere(file *os.File) bool {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
