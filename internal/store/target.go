package store

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

// CheckTarget refuses a path that cannot be written, so that a job can fail before it spends any time.
// It also removes the temporary files that a killed process has left of that path.
func CheckTarget(path string) error {
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	target, previous, err := resolve(path)
	switch {
	case err != nil:
	case previous != nil && previous.IsDir():
		err = errors.New("it is a folder")
	case previous == nil || previous.Mode().IsRegular():
		var probe *os.File
		if probe, err = createTemporary(target, 0o600); err == nil {
			probe.Close()
			os.Remove(probe.Name())
			Sweep(filepath.Dir(target), filepath.Base(target))
		}
	}
	return writeError(path, err)
}

// WriteFile writes the file whole or not at all: after a failure, a previous
// file of that name is untouched. A new file gets the permissions that the umask
// allows, and one that replaces another keeps the old file's.
func WriteFile(path string, data []byte) error {
	target, previous, err := resolve(path)
	if err != nil {
		return writeError(path, err)
	}
	if previous != nil && !previous.Mode().IsRegular() { // A pipe or a device cannot be replaced.
		return writeError(path, os.WriteFile(path, data, 0o666))
	}
	// A job that starts beside this one may sweep the temporary file away.
	const tries = 10
	for try, swept := 0, true; swept && try < tries; try++ {
		swept, err = replace(target, previous, data)
	}
	return writeError(path, err)
}

// resolve follows the links to a regular file. previous is nil if the path does not exist.
func resolve(path string) (target string, previous fs.FileInfo, err error) {
	previous, _ = os.Stat(path) // Any reason but absence shows when the file is written.
	if previous == nil || !previous.Mode().IsRegular() {
		return path, previous, nil
	}
	target, err = filepath.EvalSymlinks(path)
	return target, previous, err
}

// replace also reports whether it failed because its temporary file was removed.
func replace(target string, previous fs.FileInfo, data []byte) (swept bool, err error) {
	mode := fs.FileMode(0o666) // less the umask
	if previous != nil {
		mode = previous.Mode().Perm()
	}
	f, err := createTemporary(target, mode)
	if err != nil {
		return false, err
	}
	_, err = f.Write(data)
	if err == nil && previous != nil {
		err = f.Chmod(mode)
	}
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), target)
	}
	if err == nil {
		return false, nil
	}
	return errors.Is(os.Remove(f.Name()), fs.ErrNotExist), err
}

// temporaryName matches the names that createTemporary gives.
var temporaryName = regexp.MustCompile(`^\.(.+)\.[A-Z2-7]{10}\.tmp$`)

// createTemporary creates a file beside the target. os.CreateTemp would give it the mode 0600, whatever the umask is.
func createTemporary(target string, mode fs.FileMode) (*os.File, error) {
	name := "." + filepath.Base(target) + "." + rand.Text()[:10] + ".tmp"
	return os.OpenFile(filepath.Join(filepath.Dir(target), name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
}

// Sweep removes from a folder the temporary files of the file with the given name, or for "" those of all files.
// It leaves any that cannot be removed, since they do no harm.
func Sweep(folder, name string) {
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if match := temporaryName.FindStringSubmatch(entry.Name()); match != nil && (name == "" || name == match[1]) {
			os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

func writeError(path string, err error) error {
	if inner, ok := errors.AsType[*fs.PathError](err); ok {
		err = inner.Err // Its path may be the temporary one.
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
