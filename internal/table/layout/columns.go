package layout

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/clock"
	"github.com/foretrack/foretrack/internal/table/heading"
	"github.com/foretrack/foretrack/internal/table/ids"
	"github.com/foretrack/foretrack/internal/table/reading"
	"github.com/foretrack/foretrack/internal/table/source"
)

func (p *parser) name(j int) string {
	if j < len(p.columns) && p.columns[j].name != "" {
		return p.columns[j].name
	}
	return fmt.Sprint("column ", j+1)
}

// pick finds columns by name, or else by number.
func (p *parser) pick(flag string, wanted []string) (picked []int, err error) {
	var names []string
	for j := range p.columns {
		names = append(names, p.name(j))
	}
	for _, name := range wanted {
		name = strings.TrimSpace(name)
		j := slices.Index(names, name)
		if j < 0 {
			j = slices.IndexFunc(names, func(own string) bool { return strings.EqualFold(own, name) })
		}
		if n, err := strconv.Atoi(name); j < 0 && err == nil && n <= len(names) {
			j = n - 1
		}
		if j < 0 {
			return nil, fmt.Errorf("%s: %w", flag, spec.Unknown("column", name, names[:min(len(names), 50)]))
		}
		picked = append(picked, j)
	}
	return picked, nil
}

// findValues sets the columns to read: those that are asked for, or all that hold numbers and are not taken.
func (p *parser) findValues(asked, taken []int) error {
	p.values = asked
	for j, c := range p.columns {
		switch {
		case asked != nil || slices.Contains(taken, j) || c.name == "" && c.values+c.texts == 0 && p.whole:
		case c.isText():
			p.texts = append(p.texts, j)
		default:
			p.values = append(p.values, j)
		}
	}
	if p.values == nil {
		return errors.New("it has no column of numbers besides the time (--time none, --separator)")
	}
	return nil
}

func (p *parser) pickIDs() ([]int, error) {
	if reading.IsNone(p.ID) {
		return nil, nil
	}
	return p.pick("--id", p.ID)
}

// pickInputs finds the columns that --inputs names. They are read as the last columns of
// values, so that they are sorted and put on the calendar with them.
func (p *parser) pickInputs(asked []int) (err error) {
	p.inputs, err = p.pick("--inputs", p.Inputs)
	for k, j := range p.inputs {
		if slices.Contains(asked, j) || slices.Contains(p.inputs[:k], j) {
			return spec.Errorf("column %q is named twice in --inputs and --columns", p.name(j))
		}
		if p.columns[j].isText() {
			return fmt.Errorf("--inputs: column %q holds text, but an input must be a number: write yes and no as 1 and 0", p.name(j))
		}
	}
	return err
}

func (p *parser) isInput(j int) bool { return slices.Contains(p.inputs, j) }

// maxLabels bounds the columns of each sign that are tried as ids.
const maxLabels = 12

// findLabels returns the columns that --id names, or else those that could be ids beside a clock, which may be nil.
func (p *parser) findLabels(body []source.Record, c *clock.Clock, asked, idColumns []int) (labels []*ids.Label) {
	for _, j := range idColumns {
		labels = append(labels, ids.NewLabel(j, ids.ByFlag))
	}
	if len(p.ID) > 0 || reading.IsNone(p.Time) {
		return labels
	}
	counts := map[ids.Sign]int{}
	for j, column := range p.columns {
		name := column.name
		timeLike := heading.Time.MatchString(name) || heading.Part.MatchString(name) || heading.Period.MatchString(name) || name == "t"
		if c.Uses(j) || slices.Contains(asked, j) || timeLike {
			continue
		}
		var sign ids.Sign
		switch {
		case heading.SeriesID.MatchString(name) || c == nil && strings.EqualFold(name, "id"):
			sign = ids.ByConvention
		case c == nil:
			continue
		case heading.Label.MatchString(name):
			sign = ids.ByName
		case column.texts > 0:
			sign = ids.ByText
		case counts[ids.ByValues] < maxLabels && j < 2*maxLabels && isWhole(body, j):
			sign = ids.ByValues
		default:
			continue
		}
		counts[sign]++
		if counts[sign] <= maxLabels {
			labels = append(labels, ids.NewLabel(j, sign))
		}
	}
	return labels
}

func isWhole(body []source.Record, j int) bool {
	return !slices.ContainsFunc(body, func(r source.Record) bool {
		v, ok := cell.Number(r.Cell(j), '.')
		return ok && v != math.Round(v) || !ok && !cell.IsMissing(r.Cell(j))
	})
}

var summary = regexp.MustCompile(`(?i)^(total|sum|mean|average|source|notes?|generated|exported)\b`)

func (p *parser) isFooter(r source.Record) bool {
	cells := slices.DeleteFunc(slices.Clone(r.Cells), func(text string) bool { return text == "" })
	return len(cells) == 0 || summary.MatchString(cells[0]) || len(cells) < len(p.columns) && !slices.ContainsFunc(cells, cell.IsValue)
}
