package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/internal/wire"
)

// A log is lines of JSON: a header, and then one line for each evaluation. Raise
// the version with any change that an older release could not read.
const logFormat, logVersion = "foretrack-evaluations", 1

type logHeader struct {
	Format    string     `json:"format"`
	Version   int        `json:"version"`
	Objective string     `json:"objective"`
	Lower     []float64  `json:"lower"`
	Upper     []float64  `json:"upper"`
	Maximize  bool       `json:"maximize"`
	Past      []logEntry `json:"past,omitempty"`
}

// A logEntry has the value as the objective gave it, or null for a failure.
type logEntry struct {
	X     []float64   `json:"x"`
	Value wire.Number `json:"value"`
}

func (e logEntry) within(b dynopt.Bounds) bool {
	return len(e.X) == b.Dim() && slices.Equal(b.Clamp(slices.Clone(e.X)), e.X)
}

func (e logEntry) equal(other logEntry) bool {
	return slices.Equal(e.X, other.X) && (e.Value == other.Value || math.IsNaN(float64(e.Value)) && math.IsNaN(float64(other.Value)))
}

// sense turns the objective's value into one to minimize, and back.
func sense(maximize bool, value float64) float64 {
	if maximize {
		return -value
	}
	return value
}

func (h logHeader) solutions(entries []logEntry) []dynopt.Solution {
	solutions := make([]dynopt.Solution, len(entries))
	for i, e := range entries {
		solutions[i] = dynopt.Solution{X: e.X, Value: sense(h.Maximize, float64(e.Value))}
	}
	return solutions
}

// An evaluationLog is a log file. A nil one keeps nothing.
type evaluationLog struct {
	header  logHeader
	entries []logEntry
	ends    []int64 // of the header and of each entry in the file
	cut     bool    // whether a part of a line follows them
	unended bool    // whether the last of them lacks its line end
	file    *os.File
}

const byteOrderMark = "\ufeff"

// isLog looks at the start of a file. It leaves a pipe unread.
func isLog(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	f, err := os.Open(path)
	if err != nil {
		return false
	}
	defer f.Close()
	start := make([]byte, 100)
	n, _ := f.Read(start)
	return bytes.Contains(start[:n], []byte(`"`+logFormat+`"`))
}

func readLog(path string) (*evaluationLog, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	log, err := parseLog(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return log, nil
}

func parseLog(data []byte) (*evaluationLog, error) {
	l := new(evaluationLog)
	var number int
	var end int64
	for line := range bytes.Lines(data) {
		number, end = number+1, end+int64(len(line))
		ended := line[len(line)-1] == '\n'
		e := logEntry{Value: wire.Number(math.Inf(1))} // which no line holds
		switch {
		case number == 1:
			if err := l.header.parse(bytes.TrimPrefix(line, []byte(byteOrderMark))); err != nil {
				return nil, err
			}
		case len(bytes.TrimSpace(line)) == 0:
			continue
		case !ended && !json.Valid(line):
			l.cut = true
			continue
		case wire.Unmarshal(line, &e) != nil || math.IsInf(float64(e.Value), 0) || !e.within(l.header.bounds()):
			return nil, fmt.Errorf(`line %d is not {"x": [...], "value": ...} with a point within the bounds: correct or delete it`, number)
		default:
			l.entries = append(l.entries, e)
		}
		l.ends, l.unended = append(l.ends, end), !ended
	}
	if number == 0 {
		return nil, errors.New("it is empty")
	}
	return l, nil
}

func (h logHeader) bounds() dynopt.Bounds { return dynopt.Bounds{Lower: h.Lower, Upper: h.Upper} }

func (h *logHeader) parse(line []byte) error {
	err := json.Unmarshal(line, h) // a newer version may have other types, but still sets its number
	switch {
	case h.Format != logFormat:
		return errors.New("it is not a log of evaluations, or its first line is damaged: give a table of them to --past")
	case h.Version > logVersion:
		return fmt.Errorf("the log has format version %d, but this release reads up to %d: upgrade Foretrack", h.Version, logVersion)
	case err != nil || h.Version < 1 || h.bounds().Check() != nil || slices.ContainsFunc(h.Past, func(e logEntry) bool { return !e.within(h.bounds()) }):
		return errors.New("the first line of the log is damaged")
	}
	return nil
}

// differs says why a run that has the other header cannot go on from this one, or is empty.
func (h logHeader) differs(run logHeader) string {
	switch {
	case h.Objective != run.Objective:
		return fmt.Sprintf("is of %q, not %q", h.Objective, run.Objective)
	case !slices.Equal(h.Lower, run.Lower) || !slices.Equal(h.Upper, run.Upper):
		return fmt.Sprintf("has the bounds %v to %v", h.Lower, h.Upper)
	case h.Maximize != run.Maximize:
		return fmt.Sprintf("has --maximize=%t", h.Maximize)
	case run.Past != nil && !slices.EqualFunc(h.Past, run.Past, logEntry.equal):
		return "began with other past evaluations"
	}
	return ""
}

// openLog creates a log, or opens one of the same objective to add to it.
func openLog(path string, header logHeader) (*evaluationLog, error) {
	if err := checkTarget(path); err != nil {
		return nil, err
	}
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("the log %s must be a plain file", path)
	}
	if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		header.Format, header.Version = logFormat, logVersion
		line, err := json.Marshal(header)
		if err == nil {
			err = store.WriteFile(path, append(line, '\n'))
		}
		if err != nil {
			return nil, err
		}
	}
	l, err := readLog(path)
	if err != nil {
		return nil, err
	}
	if reason := l.header.differs(header); reason != "" {
		return nil, fmt.Errorf("the log %s %s: name a new one, and give this to --past if its values still hold", path, reason)
	}
	if l.file, err = os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0); err != nil {
		return nil, err
	}
	if err := l.retract(0); err != nil {
		l.close()
		return nil, err
	}
	return l, nil
}

// add returns once the evaluation is on the disk.
func (l *evaluationLog) add(e dynopt.Solution) error {
	if l == nil {
		return nil
	}
	line, err := json.Marshal(logEntry{e.X, wire.Number(sense(l.header.Maximize, e.Value))})
	if err != nil {
		return err
	}
	if line = append(line, '\n'); l.unended {
		line = slices.Insert(line, 0, '\n')
	}
	if _, err = l.file.Write(line); err == nil {
		err = l.file.Sync()
	}
	if err != nil {
		return fmt.Errorf("cannot log %s: %w", bytes.TrimSpace(line), err)
	}
	l.ends, l.unended = append(l.ends, l.ends[len(l.ends)-1]+int64(len(line))), false
	return nil
}

// retract removes the last n evaluations, and whatever follows them.
func (l *evaluationLog) retract(n int) error {
	if l == nil {
		return nil
	}
	l.ends = l.ends[:len(l.ends)-n]
	return os.Truncate(l.file.Name(), l.ends[len(l.ends)-1]) // Windows refuses it on a file that appends
}

func (l *evaluationLog) close() {
	if l != nil {
		l.file.Close()
	}
}
