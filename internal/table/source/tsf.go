package source

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/foretrack/foretrack/internal/table/calendar"
)

// A tsf reads a file of the Monash archive as a long table. After its declarations, each line
// holds one series: its attributes, separated by colons, and then its values, separated by commas.
type tsf struct {
	take       func() (line, error)
	attributes []string
	start      int // the attribute that is the first time, or -1
	period     calendar.Period
	dated      bool // whether it has a start and a period

	record Record
	values string // those of the present series that are left
	first  time.Time
	row    int
}

func isTSF(head []line) bool {
	i := slices.IndexFunc(head, func(l line) bool { return !strings.HasPrefix(l.text, "#") })
	return i >= 0 && (strings.HasPrefix(head[i].text, "@relation") || strings.HasPrefix(head[i].text, "@attribute"))
}

func openTSF(take func() (line, error)) (*Source, error) {
	f := &tsf{take: take, start: -1}
	for words := []string{""}; words[0] != "@data"; {
		l, err := take()
		if err != nil {
			return nil, damaged(err)
		}
		words = append(strings.Fields(l.text), "", "", "")
		switch words[0] {
		case "@attribute":
			if words[2] == "date" && f.start < 0 {
				f.start = len(f.attributes)
			}
			f.attributes = append(f.attributes, words[1])
		case "@frequency":
			f.period, err = calendar.ParsePeriod(words[1])
			f.dated = err == nil // without one, the rows are counted
		}
	}
	f.dated = f.dated && f.start >= 0
	timeName := "step"
	if f.dated {
		timeName = "time"
	}
	if len(f.attributes) == 0 {
		return nil, fmt.Errorf("it starts as a tsf file, but declares no @attribute")
	}
	return &Source{Next: f.next, Names: []string{f.attributes[0], timeName, "y"}, IDs: []string{"1"}, Time: []string{"2"}}, nil
}

func (f *tsf) next() (Record, error) {
	for f.values == "" {
		if err := f.nextSeries(); err != nil {
			return Record{}, err
		}
	}
	var value string
	value, f.values, _ = strings.Cut(f.values, ",")
	f.record.Cells[2] = strings.TrimSpace(value)
	switch {
	case !f.dated:
		f.record.Cells[1] = strconv.Itoa(f.row + 1)
	case f.period.IsWithinDay():
		f.record.Cells[1] = f.period.Add(f.first, f.row).Format(time.DateTime)
	default:
		f.record.Cells[1] = f.period.Add(f.first, f.row).Format(time.DateOnly)
	}
	f.row++
	return f.record, nil
}

func (f *tsf) nextSeries() error {
	l, err := f.take()
	if err != nil || strings.HasPrefix(l.text, "#") {
		return err
	}
	parts := strings.Split(l.text, ":")
	if len(parts) != len(f.attributes)+1 {
		return fmt.Errorf("line %d must have %d attributes and then the values, separated by colons", l.number, len(f.attributes))
	}
	if f.dated {
		if f.first, err = time.Parse("2006-01-02 15-04-05", parts[f.start]); err != nil {
			return fmt.Errorf("line %d: %.40q is not a time like 2020-01-31 23-00-00", l.number, parts[f.start])
		}
	}
	f.record = Record{Line: l.number, Cells: []string{strings.Clone(parts[0]), "", ""}}
	f.values, f.row = parts[len(parts)-1], 0
	return nil
}
