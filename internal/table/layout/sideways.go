package layout

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/ids"
	"github.com/foretrack/foretrack/internal/table/packed"
	"github.com/foretrack/foretrack/internal/table/source"
)

// sideways reads a table that has a series in each row.
type sideways struct {
	*parser
	axis
	header   []string // empty if there is none
	body     []source.Record
	surveyed []column // all have their names, but only the outer ones are counted

	series []packed.Block
	lines  []int32
	cells  int
	row    []float64
}

// allValues stands for all columns of values, in which a mark means the same.
const allValues = -1

func (s *sideways) read() (*Table, error) {
	if err := s.findRoles(); err != nil {
		return nil, err
	}
	if err := s.eachRecord(s.body, s.add); err != nil {
		return nil, err
	}
	if s.series == nil {
		return nil, errNoRows
	}
	faults, tooMany := s.numbers.faults(allValues)
	if tooMany {
		return nil, faults[0].err
	}
	s.noteOddities(allValues)
	log, err := s.readTimes()
	if err != nil {
		return nil, err
	}
	labels := s.chooseIDs()
	t := &Table{Columns: []string{"y"}, Time: s.axis.name, Format: log.Clock().Format(), Count: len(s.series)}
	for _, l := range labels {
		t.IDs = append(t.IDs, s.parser.name(l.Column))
	}
	if labels == nil {
		t.IDs = []string{"row"}
	}
	for k := range s.series {
		if s.series[k].Len() > s.series[t.Longest].Len() {
			t.Longest = k
		}
	}
	s.Note("the table holds %d series, one in each row, named by %s (--series-in, --id)", t.Count, quoteAll(t.IDs))
	t.Group = func(k int) Group {
		g := s.group(k, log, labels)
		if i, found := slices.BinarySearchFunc(faults, k, func(f fault, row int) int { return f.row - row }); found {
			g.Err = faults[i].err
		}
		return g
	}
	return t, nil
}

// findRoles sets the labels and the decimal mark, and checks the size.
func (s *sideways) findRoles() error {
	if s.Time != nil || s.Inputs != nil || s.Columns != nil {
		return spec.Errorf("with --series-in rows the header has the times, so there is no --time, --columns or --inputs")
	}
	s.columns = make([]column, max(len(s.header), len(s.surveyed)))
	for j, name := range s.header {
		s.columns[j].name = strings.Join(strings.Fields(name), " ")
	}
	if len(s.header) > 0 {
		s.names = s.header
	}
	named, err := s.pickIDs()
	if err != nil {
		return err
	}
	for j := len(s.steps) - 1; j >= 0; j-- {
		if slices.Contains(named, s.steps[j]) {
			s.steps, s.times = slices.Delete(s.steps, j, j+1), slices.Delete(s.times, j, j+1)
		}
	}
	if len(s.steps) == 0 {
		return errNoRows
	}
	for _, j := range named {
		s.labels = append(s.labels, ids.NewLabel(j, ids.ByFlag))
	}
	var others []string
	for j, c := range s.columns {
		_, onAxis := slices.BinarySearch(s.steps, j)
		switch {
		case onAxis || slices.Contains(named, j):
		case s.ID == nil && len(s.labels) < maxLabels && (j == 0 || s.isLabel(j) || heading.Label.MatchString(c.name)):
			s.labels = append(s.labels, ids.NewLabel(j, ids.ByText))
		case c.name != "":
			others = append(others, c.name)
		}
	}
	if others != nil {
		s.Note("the columns that are no times like the others are left out: %d, the first %.40q", len(others), others[0])
	}
	// Rows that are ragged or no rows at all have fewer cells, so only the head's shortest is sure.
	shortest := len(slices.MinFunc(s.body, func(a, b source.Record) int { return len(a.Cells) - len(b.Cells) }).Cells)
	if err := s.source.CheckSize(s.source.Lines-s.body[0].Line, min(shortest, len(s.steps))); err != nil {
		return err
	}
	return s.findDecimal(s.body, s.steps)
}

// add reads the series of one record.
func (s *sideways) add(r source.Record) error {
	for j := s.steps[len(s.steps)-1] + 1; j < len(r.Cells) && len(s.header) == 0; j++ { // without a header a row may be of any length
		s.steps, s.times = append(s.steps, j), append(s.times, strconv.Itoa(len(s.steps)+1))
	}
	if len(s.header) > 0 && len(r.Cells) > len(s.header) && slices.ContainsFunc(r.Cells[len(s.header):], source.Filled) {
		return fmt.Errorf("line %d has %d cells, but the header has %d (--separator)", r.Line, len(r.Cells), len(s.header))
	}
	s.row = s.row[:0]
	for _, j := range s.steps {
		if j >= len(r.Cells) {
			break
		}
		v, err := s.value(r, j, allValues, len(s.series), false)
		if err != nil {
			return err
		}
		s.row = append(s.row, v)
	}
	// Where the header only counts, a series ends with its last value.
	for s.kind <= anonymous && len(s.row) > 0 && math.IsNaN(s.row[len(s.row)-1]) {
		s.row = s.row[:len(s.row)-1]
	}
	if len(s.row) == 0 || !slices.ContainsFunc(r.Cells[1:], source.Filled) && !cell.IsNumber(r.Cells[0]) {
		s.Note("the lines that have a text and no values are left out")
		return nil
	}
	if len(s.series) == limit.MaxSeries {
		return ids.ErrTooMany
	}
	s.cells += len(s.row)
	if s.source.CheckSize(s.cells, 1) != nil {
		return s.source.CheckSize(len(s.series)+1, len(s.steps))
	}
	for _, l := range s.labels {
		l.Add(r.Cell(l.Column))
	}
	s.series, s.lines = append(s.series, packed.Pack(s.row)), append(s.lines, int32(r.Line))
	return nil
}

// readTimes reads the header as a clock reads a column.
func (s *sideways) readTimes() (*clock.Log, error) {
	const midnight = " 00:00:00" // a workbook's dates come with it
	if !slices.ContainsFunc(s.times, func(text string) bool { return !strings.HasSuffix(text, midnight) }) {
		for i, text := range s.times {
			s.times[i] = strings.TrimSuffix(text, midnight)
		}
	}
	records := asRecords(s.times, max(s.body[0].Line-1, 1))
	log := clock.NewLog(clock.New(records[:min(len(records), headRecords)], []int{0}, []string{s.axis.name}, s.Dates))
	for _, r := range records {
		if err := log.Add(r); err != nil {
			return nil, err
		}
	}
	return log, log.Settle()
}

// chooseIDs returns few labels that give each row a name of its own, or nil if there are none.
func (s *sideways) chooseIDs() (chosen []*ids.Label) {
	if s.ID != nil {
		return s.labels
	}
	count := func(labels []*ids.Label) int {
		groups, _ := ids.Split(labels, len(s.series)) // there are no more groups than series
		return groups.Count()
	}
	for names := 0; names < len(s.series); {
		var best *ids.Label
		for _, l := range s.labels {
			if n := count(append(slices.Clone(chosen), l)); n > names {
				best, names = l, n
			}
		}
		if best == nil {
			return nil
		}
		chosen = append(chosen, best)
	}
	slices.SortFunc(chosen, func(a, b *ids.Label) int { return cmp.Compare(a.Column, b.Column) })
	return chosen
}

func (s *sideways) group(k int, log *clock.Log, labels []*ids.Label) Group {
	values := &s.series[k]
	g := Group{Rows: points.New(values.Len(), 1), Stamps: make([]calendar.Stamp, values.Len())}
	for _, l := range labels {
		g.ID = append(g.ID, l.Cell(k))
	}
	if labels == nil {
		g.ID = []string{strconv.Itoa(k + 1)}
	}
	for i, row := range g.Rows {
		row[0] = values.At(i)
		g.Stamps[i] = log.At(i)
		g.Stamps[i].Line = s.lines[k]
	}
	return g
}
