package layout

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/source"
)

// numbers reads the cells that hold values, and keeps what was odd about them by column.
type numbers struct {
	decimal byte
	odd     map[int]*oddities
}

// oddities are the cells of a column that are no plain numbers.
type oddities struct {
	// faults could not be read. In a panel such a cell fails only its own series,
	// and none if its column turns out to hold the ids.
	faults []fault
	// words stand where a number should. One that comes again marks a missing value, and a single one is a mistake.
	words map[string]*word
	flag  string // the first that followed a number
}

type fault struct {
	row int
	err error
}

type word struct {
	first  fault
	isMark bool
}

const (
	// maxFaults is the number of faults in a column from which the whole file is refused.
	maxFaults = 1000
	// maxWords is the number of different words from which a column holds text, and no marks.
	maxWords = 12
)

func (n *numbers) of(column int) *oddities {
	if n.odd[column] == nil {
		n.odd[column] = &oddities{words: map[string]*word{}}
	}
	return n.odd[column]
}

// read returns the number in a cell, and its flag. A missing value is NaN. For anything else it says what is wrong.
func (n *numbers) read(text string) (v float64, flag, problem string) {
	digits, flag := cell.CutFlag(text)
	v, ok := cell.Number(digits, n.decimal)
	switch {
	case ok && math.Abs(v) <= limit.MaxValue:
		return v, flag, ""
	case ok:
		problem = fmt.Sprintf("%.40s is outside ±%g", text, limit.MaxValue)
	case cell.IsMissing(text):
	case cell.IsNumber(digits):
		problem = fmt.Sprintf("%.40q has another decimal mark than the rest (--decimal)", text)
	default:
		problem = fmt.Sprintf("%.40q is not a number: correct it, or choose other --columns", text)
	}
	return math.NaN(), "", problem
}

// value reads cell j of a record, and keeps what is odd about it under a column and a row.
// It returns an error for a footer, and if strict is set for any cell that cannot be a mark.
func (p *parser) value(r source.Record, j, column, row int, strict bool) (float64, error) {
	text := r.Cell(j)
	v, flag, problem := p.numbers.read(text)
	if flag == "" && problem == "" {
		return v, nil
	}
	odd := p.numbers.of(column)
	if flag != "" {
		odd.flag = cmp.Or(odd.flag, flag)
		return v, nil
	}
	f := fault{row, fmt.Errorf("line %d, column %q: %s", r.Line, p.name(j), problem)}
	switch {
	case p.isFooter(r) && !cell.IsStatus(text):
		return v, f.err
	case odd.words[text] != nil:
		odd.words[text].isMark = true
	case !cell.HasDigit(text) && !cell.IsNumber(text) && len(odd.words) < maxWords:
		odd.words[strings.Clone(text)] = &word{f, cell.IsStatus(text)}
	case strict:
		return v, f.err
	case len(odd.faults) < maxFaults:
		odd.faults = append(odd.faults, f)
	}
	return v, nil
}

// faults returns the mistakes in a column, by row, and whether there are so many that the file is refused.
func (n *numbers) faults(column int) (all []fault, tooMany bool) {
	odd := n.of(column)
	all = slices.Clone(odd.faults)
	for _, w := range odd.words {
		if !w.isMark {
			all = append(all, w.first)
		}
	}
	slices.SortFunc(all, func(a, b fault) int { return cmp.Or(a.row-b.row, strings.Compare(a.err.Error(), b.err.Error())) })
	return all, len(odd.faults) == maxFaults
}

// noteOddities says what was assumed about a column that is kept.
func (p *parser) noteOddities(column int) {
	odd := p.numbers.of(column)
	for _, text := range slices.Sorted(maps.Keys(odd.words)) {
		if odd.words[text].isMark {
			p.Note("%.40q is read as a missing value", text)
		}
	}
	if odd.flag != "" {
		p.Note("flags such as %q after a number are dropped", odd.flag)
	}
}

// findDecimal sets the decimal mark from the cells that can be read in one way only.
func (p *parser) findDecimal(body []source.Record, columns []int) error {
	separator := p.source.Separator
	p.numbers = numbers{decimal: '.', odd: map[int]*oddities{}}
	if p.Decimal == "comma" && separator != 0 {
		p.numbers.decimal = ','
	}
	if p.Decimal != "" || separator == 0 {
		return nil
	}
	var points, commas, whole, line int
	var doubtful string // such as 1,234
	for _, r := range body {
		for _, j := range columns {
			text, _ := cell.CutFlag(r.Cell(j))
			a, point := cell.Number(text, '.')
			b, comma := cell.Number(text, ',')
			switch {
			case point && !comma:
				points++
			case comma && !point:
				commas++
			case point && a == b:
				whole++
			case point && doubtful == "":
				doubtful, line = text, r.Line
			}
		}
	}
	// Files with decimal commas usually have semicolons as separators.
	open, hasComma := points+commas == 0 && doubtful != "", strings.Contains(doubtful, ",")
	switch {
	case commas > points || open && hasComma && separator == ';' && whole == 0:
		p.numbers.decimal = ','
		p.Note("the decimal mark is a comma (--decimal)")
	case open && (hasComma || separator == ';' && whole > 0):
		return fmt.Errorf("line %d: the mark in %q may stand before thousands or decimals: give --decimal point or --decimal comma", line, doubtful)
	case open && separator == ';':
		p.Note("the point in %q is a decimal mark (--decimal)", doubtful)
	}
	return nil
}
