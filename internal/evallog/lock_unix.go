//go:build !windows

package evallog

import (
	"errors"
	"os"
	"syscall"
)

// lockedElsewhere tries to lock a file until it is closed. A file system without locks stays usable.
func lockedElsewhere(file *os.File) bool {
	return errors.Is(syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
