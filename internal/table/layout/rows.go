package layout

import (
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/table/calendar"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/ids"
	"github.com/foretrack/foretrack/internal/table/packed"
	"github.com/foretrack/foretrack/internal/table/reading"
	"github.com/foretrack/foretrack/internal/table/source"
)

// rows holds a table that has a row for each time, column by column.
type rows struct {
	*parser
	stamps *clock.Log
	data   map[int]*packed.Column // of each column of values
	list   []*packed.Column       // the same, in the order of the values
	row    []float64

	unread   []int // the named columns that are no values, labels or times
	checksum packed.Column

	ids    []*ids.Label
	groups ids.Groups
	faults map[int]error // by row
}

func (p *parser) newRows() *rows {
	t := &rows{parser: p, stamps: clock.NewLog(p.clock), data: map[int]*packed.Column{}, row: make([]float64, len(p.values))}
	for _, j := range p.values {
		t.data[j] = new(packed.Column)
		t.list = append(t.list, t.data[j])
	}
	for j := range p.columns {
		if t.describes(j) && t.data[j] == nil && !hasColumn(p.labels, j) {
			t.unread = append(t.unread, j)
		}
	}
	return t
}

func hasColumn(labels []*ids.Label, j int) bool {
	return slices.ContainsFunc(labels, func(l *ids.Label) bool { return l.Column == j })
}

// describes reports whether a column can make two rows of one time differ. An index does not.
func (t *rows) describes(j int) bool {
	return t.clock != nil && !t.clock.Uses(j) && !heading.RowNumber.MatchString(t.columns[j].name)
}

// add reads one record. After an error nothing of it is kept.
func (t *rows) add(r source.Record) (err error) {
	n, width, separator := len(r.Cells), len(t.columns), t.source.Separator
	tooLong := n > width && slices.ContainsFunc(r.Cells[width:], source.Filled)
	tooShort := n < width && n <= slices.Max(t.values) && separator != 0 && separator != '\t'
	if tooLong || tooShort {
		return fmt.Errorf("line %d has %d cells, but the others have %d (--separator)", r.Line, n, width)
	}
	if err := t.source.CheckSize(t.stamps.Len()+1, len(t.values)); err != nil {
		return err
	}
	for k, j := range t.values {
		if t.row[k], err = t.value(r, j, j, t.stamps.Len(), len(t.labels) == 0); err != nil {
			return err
		}
	}
	if err := t.stamps.Add(r); err != nil {
		return err
	}
	for k, v := range t.row {
		t.list[k].Append(v)
	}
	for _, l := range t.labels {
		l.Add(r.Cell(l.Column))
	}
	var sum uint32
	for _, j := range t.unread {
		sum = crc32.Update(sum, crc32.IEEETable, []byte(r.Cell(j)))
	}
	t.checksum.Append(float64(uint16(sum)))
	return nil
}

// finish decides what needs all rows: the order of day and month, the ids, and the columns that hold data.
func (t *rows) finish() (*Table, error) {
	if t.stamps.Len() == 0 {
		return nil, errNoRows
	}
	if err := t.stamps.Settle(); err != nil {
		return nil, err
	}
	t.clock = t.stamps.Clock()
	err := t.findIDs()
	if !slices.ContainsFunc(t.values, func(j int) bool { return !hasColumn(t.ids, j) }) {
		t.ids = nil // the only column of numbers is data
	}
	if err == nil {
		t.groups, err = ids.Split(t.ids, t.stamps.Len())
	}
	if err == nil {
		err = t.chooseColumns()
	}
	if err != nil {
		return nil, err
	}
	table := &Table{Inputs: len(t.inputs), HasLabels: len(t.labels) > 0, Count: t.groups.Count(), Group: t.grouper()}
	for k, j := range t.values {
		table.Columns = append(table.Columns, cmp.Or(t.columns[j].name, fmt.Sprint("x", k+1)))
	}
	for _, l := range t.ids {
		table.IDs = append(table.IDs, t.name(l.Column))
	}
	for k := range table.Count {
		if len(t.groups.Rows(k)) > len(t.groups.Rows(table.Longest)) {
			table.Longest = k
		}
	}
	if t.clock != nil {
		table.Time, table.Format = t.clock.Name, t.clock.Format()
	}
	if len(t.ids) > 0 {
		t.Note("the table holds %d series, told apart by %s (--id)", table.Count, quoteAll(table.IDs))
	}
	if len(t.ids) > 0 && t.clock != nil {
		t.Note("%q is the time (--time)", table.Time)
	}
	return table, nil
}

var errNoRows = errors.New("it has no rows of numbers")

// findIDs sets the id columns, unless the table is one series.
func (t *rows) findIDs() error {
	if len(t.labels) == 0 || len(t.ID) > 0 {
		t.ids = t.labels
		return nil
	}
	count, format := t.stamps.Len(), calendar.Format{}
	if t.clock != nil {
		format = t.clock.Format()
	}
	var sample ids.Sample
	if t.clock != nil && !t.isRising() {
		sample = ids.NewSample(count, t.stamps.At)
	}
	if len(calendar.Distinct(sample.Stamps)) == len(sample.Stamps) {
		if l := ids.Disjoint(t.labels, count, t.stamps.At, format, t.Uneven != "keep"); l != nil {
			t.ids = []*ids.Label{l}
		} else if k := slices.IndexFunc(t.labels, isLone); k >= 0 && t.LoneID {
			t.ids = t.labels[k : k+1]
		}
		return nil
	}
	choice := sample.Choose(t.labels)
	t.ids = choice.IDs
	if t.Aggregate != "" {
		// Events share their times, so a column that happens to tell them apart is no id unless its name says so.
		if t.ids == nil || choice.Repeats > 0 || slices.ContainsFunc(t.ids, func(l *ids.Label) bool { return l.Sign > ids.ByName }) && !choice.Dense {
			t.ids = slices.DeleteFunc(slices.Clone(t.labels), func(l *ids.Label) bool { return l.Sign != ids.ByConvention })
		}
		return nil
	}
	if t.ids == nil && t.Uneven != "keep" && slices.ContainsFunc(t.labels, func(l *ids.Label) bool { return l.Sign <= ids.ByText && l.Overflowed() }) {
		return fmt.Errorf("%w, or else events, which need --every and --aggregate", ids.ErrTooMany)
	}
	return nil
}

func isLone(l *ids.Label) bool { return l.Sign == ids.ByConvention && l.Count() == 1 }

func (t *rows) isRising() bool {
	for i := 1; i < t.stamps.Len(); i++ {
		if t.stamps.At(i).At <= t.stamps.At(i-1).At {
			return false
		}
	}
	return true
}

// chooseColumns removes the columns that turned out to hold no data.
func (t *rows) chooseColumns() error {
	for _, j := range t.counters {
		if !hasColumn(t.ids, j) && !t.isInput(j) {
			t.Note("%q is left out, since it counts the rows (--columns)", t.name(j))
		}
	}
	for _, j := range t.texts {
		if !hasColumn(t.ids, j) {
			t.Note("%q is left out, since it holds text", t.name(j))
		}
	}
	attributes, formulas := t.attributes(), t.source.Formulas
	var kept []int
	var earliest *fault
	t.faults = map[int]error{}
	for _, j := range t.values {
		faults, tooMany := t.numbers.faults(j)
		empty := faults == nil && t.data[j].Every(math.IsNaN)
		switch {
		case hasColumn(t.ids, j):
		case faults != nil && (len(t.ids) == 0 || tooMany):
			if earliest == nil || faults[0].row < earliest.row {
				earliest = &faults[0]
			}
		case empty && (t.Columns != nil || t.isInput(j)):
			return fmt.Errorf("column %q has no numbers", t.name(j))
		case empty && formulas.Has(j):
			t.Note("%q is left out, since it holds formulas with no stored value", t.name(j))
		case empty && t.columns[j].name != "":
			t.Note("%q is left out, since it is empty", t.name(j))
		case empty:
		case formulas.Has(j) && (t.Missing == "auto" || t.Missing == "error"):
			return formulas.Refuse(j)
		case attributes[j] != "":
			t.Note("%q is left out, since %s (--columns)", t.name(j), attributes[j])
		default:
			kept = append(kept, j)
			t.noteOddities(j)
			for _, f := range faults {
				t.faults[f.row] = cmp.Or(t.faults[f.row], f.err)
			}
		}
	}
	if earliest != nil {
		return earliest.err
	}
	if len(kept) <= len(t.inputs) {
		return errNoRows
	}
	t.values = kept
	return nil
}

// attributes says for each column of numbers why it is no data. Ids are no data, and neither
// is what only describes a series, such as a shop's postcode. One column always remains.
func (t *rows) attributes() map[int]string {
	reasons, others, panel := map[int]string{}, false, t.groups.Count() > 1
	if t.Columns != nil || reading.IsNone(t.Time) || reading.IsNone(t.ID) && t.Aggregate == "" || t.stamps.Len() < 3*t.groups.Count() {
		return nil
	}
	named := slices.ContainsFunc(t.columns, func(c column) bool { return c.name != "" })
	for _, j := range t.values {
		name := t.columns[j].name
		idLike := heading.ID.MatchString(name) || panel && named && heading.RowNumber.MatchString(name) || t.Aggregate != "" && heading.Label.MatchString(name)
		switch {
		case hasColumn(t.ids, j) || t.isInput(j):
		case idLike && t.data[j].Every(func(v float64) bool { return v == math.Round(v) || math.IsNaN(v) }):
			reasons[j] = "it holds ids"
		case (panel || heading.Label.MatchString(name)) && t.isFixed(t.data[j]):
			reasons[j] = "it only describes the series"
		default:
			others = true
		}
	}
	if !others {
		return nil
	}
	return reasons
}

// isFixed reports whether a column has one value in each series, and is never missing.
func (t *rows) isFixed(c *packed.Column) bool {
	for k := range t.groups.Count() {
		own := t.groups.Rows(k)
		if slices.ContainsFunc(own, func(i int32) bool { return c.At(int(i)) != c.At(int(own[0])) }) {
			return false
		}
	}
	return true
}

// grouper returns the function that collects the rows of a series.
func (t *rows) grouper() func(k int) Group {
	t.list = t.list[:0]
	for _, j := range t.values {
		t.list = append(t.list, t.data[j])
	}
	rest := t.restOfRow()
	return func(k int) Group {
		own := t.groups.Rows(k)
		g := Group{Rows: points.New(len(own), len(t.list)), Stamps: make([]calendar.Stamp, len(own))}
		for _, l := range t.ids {
			g.ID = append(g.ID, l.Cell(int(own[0])))
		}
		if len(g.ID) == 1 && g.ID[0] == "" {
			g.Err = fmt.Errorf("line %d has no id", t.stamps.At(int(own[0])).Line)
		}
		for n, i := range own {
			for j, c := range t.list {
				g.Rows[n][j] = c.At(int(i))
			}
			g.Stamps[n] = t.stamps.At(int(i))
			g.Stamps[n].Rest = rest(int(i))
			if g.Err == nil && len(t.faults) > 0 {
				g.Err = t.faults[int(i)]
			}
		}
		return g
	}
}

// restOfRow returns the function that makes a checksum of the cells of a row that are left out.
func (t *rows) restOfRow() func(row int) uint16 {
	parts := []func(int) float64{t.checksum.At}
	for j := range t.columns {
		k := slices.IndexFunc(t.labels, func(l *ids.Label) bool { return l.Column == j && !l.Overflowed() })
		switch {
		case !t.describes(j) || slices.Contains(t.values, j) || hasColumn(t.ids, j):
		case k >= 0:
			parts = append(parts, func(row int) float64 { return float64(t.labels[k].Code(row)) })
		case t.data[j] != nil:
			parts = append(parts, t.data[j].At)
		}
	}
	return func(row int) (sum uint16) {
		for _, part := range parts {
			if v := part(row); !math.IsNaN(v) {
				sum = 251*sum + uint16(int64(v))
			}
		}
		return sum
	}
}

func quoteAll(names []string) (text string) {
	for i, name := range names {
		if i > 0 {
			text += " and "
		}
		text += fmt.Sprintf("%q", name)
	}
	return text
}
