package evallog

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"

	"github.com/foretrack/foretrack/internal/store"
)

// Open creates a log, or opens one of the same job to add to it. It removes an incomplete last line.
// The log is locked against other processes until it is closed, or until this process ends.
func Open(path string, header Header) (_ *Log, err error) {
	switch info, err := os.Stat(path); {
	case err != nil || info.IsDir():
		if err := store.CheckTarget(path); err != nil {
			return nil, err
		}
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("the log %s must be a plain file", path)
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			file.Close()
		}
	}()
	if lockedElsewhere(file) {
		return nil, fmt.Errorf("the log %s is in use by another job: wait for that to end, or name another log", path)
	}
	if err := begin(file, header); err != nil {
		return nil, err
	}
	l, err := Read(path)
	if err != nil {
		return nil, err
	}
	if reason := l.Header.difference(header); reason != "" {
		return nil, fmt.Errorf("the log %s %s: name a new one, and give this to --past if its values still hold", path, reason)
	}
	l.file = file
	if err := l.Retract(0); err != nil {
		return nil, err
	}
	return l, nil
}

// begin gives an empty file its header. It writes in place, since a file that replaced this one would not be locked.
func begin(file *os.File, header Header) error {
	if info, err := file.Stat(); err != nil || info.Size() > 0 {
		return err
	}
	header.Format, header.Version = format, version
	line, err := json.Marshal(header)
	if err != nil {
		return err
	}
	if _, err := file.Write(append(line, '\n')); err != nil {
		return errors.Join(err, os.Truncate(file.Name(), 0))
	}
	return file.Sync()
}

// difference says why a job cannot resume from a log with this header. It is empty if it can.
func (h Header) difference(job Header) string {
	switch {
	case h.Objective != job.Objective:
		return fmt.Sprintf("is of %q, not %q", h.Objective, job.Objective)
	case !slices.Equal(h.Lower, job.Lower) || !slices.Equal(h.Upper, job.Upper):
		return fmt.Sprintf("has the bounds %v to %v", h.Lower, h.Upper)
	case !slices.Equal(h.Kinds, job.Kinds):
		return fmt.Sprintf("has the kinds of variables %q", h.Kinds)
	case h.Maximize != job.Maximize:
		return fmt.Sprintf("has --maximize=%t", h.Maximize)
	case job.Past != nil && !slices.EqualFunc(h.Past, job.Past, Entry.equal):
		return "began with other past evaluations"
	}
	return ""
}

// Add returns once the evaluation is on the disk.
func (l *Log) Add(e Entry) error {
	if len(e.Constraints) > 0 && l.Header.Version == 1 {
		if err := l.raiseVersion(); err != nil {
			return fmt.Errorf("cannot log constraints in %s: %w", l.file.Name(), err)
		}
	}
	line, err := json.Marshal(e)
	if err != nil {
		return err
	}
	line = append(line, '\n')
	if l.unended {
		line = slices.Insert(line, 0, '\n')
	}
	_, err = l.file.Write(line)
	if err == nil {
		err = l.file.Sync()
	}
	if err != nil {
		return fmt.Errorf("cannot log %s: %w", bytes.TrimSpace(line), err)
	}
	l.ends = append(l.ends, l.ends[len(l.ends)-1]+int64(len(line)))
	l.unended = false
	return nil
}

var versionOne = regexp.MustCompile(`(?i)"version"\s*:\s*1`)

// raiseVersion marks a log of version 1 as one of version 2, so that an older release
// does not take its infeasible points for feasible ones. It overwrites the one digit.
func (l *Log) raiseVersion() error {
	f, err := os.OpenFile(l.file.Name(), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	found := versionOne.FindReaderIndex(bufio.NewReader(f))
	if found == nil {
		return errors.New("its first line has changed")
	}
	if _, err := f.WriteAt([]byte("2"), int64(found[1]-1)); err != nil {
		return err
	}
	l.Header.Version = 2
	return f.Sync()
}

// Retract removes the last n evaluations, and whatever follows them.
func (l *Log) Retract(n int) error {
	l.ends = l.ends[:len(l.ends)-n]
	return os.Truncate(l.file.Name(), l.ends[len(l.ends)-1]) // Windows cannot truncate a file through a handle that appends
}

// SetAside copies the log to a file beside it, whose name it returns, and then removes
// the evaluations that were added since it was opened.
func (l *Log) SetAside() (string, error) {
	data, err := store.ReadFile(l.file.Name())
	if err != nil {
		return "", err
	}
	path := l.file.Name() + ".unmatched"
	if err := store.WriteFile(path, data); err != nil {
		return "", err
	}
	return path, l.Retract(len(l.ends) - 1 - len(l.Entries))
}

// Close closes a log from [Open].
func (l *Log) Close() { l.file.Close() }
