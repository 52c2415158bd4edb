package clock

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/packed"
	"github.com/foretrack/foretrack/internal/table/source"
)

// A Log holds the stamps of all rows of a file. Where day and month could be swapped,
// it reads them both ways until a row rules one out.
type Log struct {
	own, rival *times
	lines      packed.Column
	first      string // the time of the first row, as it is written
}

// times are what one clock has read.
type times struct {
	*Clock
	at, offsets packed.Column
	// known saves parsing, since a long table has each time once for every series.
	known map[string]calendar.Stamp
}

// NewLog returns an empty log. Without a clock it keeps only the lines.
func NewLog(c *Clock) *Log {
	if c == nil {
		return new(Log)
	}
	l := &Log{own: &times{Clock: c, known: map[string]calendar.Stamp{}}}
	if c.rival != nil {
		l.rival = &times{Clock: c.rival, known: map[string]calendar.Stamp{}}
	}
	return l
}

func (t *times) lookUp(r source.Record) (calendar.Stamp, bool) {
	text := t.quote(r)
	s, ok := t.known[text]
	if ok {
		return s, true
	}
	s, ok = t.read(r)
	if ok && len(t.known) < 1<<15 && !t.Spelling.HasShortYear() {
		t.known[strings.Clone(text)] = s
	}
	return s, ok
}

func (t *times) add(s calendar.Stamp) {
	t.at.Append(s.At)
	t.offsets.Append(float64(s.Offset))
}

// distinct returns one stamp for each time, in order.
func (t *times) distinct() []calendar.Stamp {
	seen := map[float64]calendar.Stamp{}
	for i := range t.at.Len() {
		seen[t.at.At(i)] = calendar.Stamp{At: t.at.At(i), Offset: int32(t.offsets.At(i))}
	}
	return slices.SortedFunc(maps.Values(seen), calendar.ByTime)
}

// Add reads the time of a record. After an error nothing of it is kept.
func (l *Log) Add(r source.Record) error {
	if l.own != nil {
		s, ok := l.own.lookUp(r)
		if l.rival != nil {
			switch other, fits := l.rival.lookUp(r); {
			case ok && fits:
				l.rival.add(other)
			case ok:
				l.rival = nil
			case fits:
				l.own, l.rival, s, ok = l.rival, nil, other, true
			}
		}
		if !ok {
			return fmt.Errorf("line %d, column %q: %.40q is not a time like the others: correct it, or give --time none", r.Line, l.own.Name, l.own.quote(r))
		}
		if l.Len() == 0 {
			l.first = l.own.text(r)
		}
		l.own.add(s)
	}
	l.lines.Append(float64(r.Line - l.Len()))
	return nil
}

// Settle ends the log. It chooses between day first and month first by which way the times are even.
func (l *Log) Settle() error {
	if l.own == nil {
		return nil
	}
	if l.rival != nil && l.rivalDiffers() {
		even, rivalEven := l.own.Format().IsEven(l.own.distinct()), l.rival.Format().IsEven(l.rival.distinct())
		if even == rivalEven {
			return fmt.Errorf("line %d: in dates such as %q the day or the month may come first: give --dates dmy or --dates mdy", l.At(0).Line, l.first)
		}
		if rivalEven {
			l.own = l.rival
		}
	}
	l.rival = nil
	names := slices.Sorted(maps.Keys(l.own.zones))
	for _, name := range names {
		if len(names) > 1 && l.own.Spelling.NamesZone() && !cell.IsKnownZone(name) {
			return fmt.Errorf("column %q mixes the zones %q, and the offset of %s is not known: write the zones as offsets such as +02:00", l.own.Name, names, name)
		}
	}
	return nil
}

func (l *Log) rivalDiffers() bool {
	for i := range l.Len() {
		if l.own.at.At(i) != l.rival.at.At(i) {
			return true
		}
	}
	return false
}

// Clock returns the clock that fits all rows, or nil if the table has none.
func (l *Log) Clock() *Clock {
	if l.own == nil {
		return nil
	}
	return l.own.Clock
}

// Len returns the number of rows.
func (l *Log) Len() int { return l.lines.Len() }

// At returns the stamp of row i.
func (l *Log) At(i int) calendar.Stamp {
	s := calendar.Stamp{Line: int32(int(l.lines.At(i)) + i)}
	if l.own != nil {
		s.At, s.Offset = l.own.at.At(i), int32(l.own.offsets.At(i))
	}
	return s
}
