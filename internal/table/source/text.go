package source

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/table/cell"
	"github.com/foretrack/foretrack/internal/table/reading"
)

const (
	// The separator is found from the head of a file: this many lines, or bytes.
	headLines, headBytes = 200, 200 << 10
	// maxLine has room for a series of a million values in one row.
	maxLine = 16 << 20
)

var separators = map[string]byte{"comma": ',', "semicolon": ';', "tab": '\t', "pipe": '|', "space": ' ', "none": '\n'}

type line struct {
	number int
	text   string
}

// lines gives the lines that are not blank, in UTF-8.
type lines struct {
	*bufio.Scanner
	number int
	legacy func() // called for a line that is not UTF-8
}

func (l *lines) next() (line, error) {
	for l.Scan() && l.Err() == nil { // after an error the last line may be cut
		l.number++
		text := l.Text()
		if strings.IndexByte(text, 0) >= 0 && strings.Trim(text, "\x00") != "" {
			return line{}, fmt.Errorf("line %d is not text: a table is CSV, tsf, xlsx, Parquet, npy or npz", l.number)
		}
		if !utf8.ValidString(text) {
			l.legacy()
			text, _ = charmap.Windows1252.NewDecoder().String(text) // every byte has a meaning
		}
		text = strings.TrimPrefix(text, "\ufeff")
		if strings.Trim(text, " \t\x00\x1a") != "" {
			return line{l.number, text}, nil
		}
	}
	if errors.Is(l.Err(), bufio.ErrTooLong) {
		return line{}, spec.Errorf("line %d is over the limit of 16 MB", l.number+1)
	}
	if l.Err() != nil {
		return line{}, l.Err()
	}
	return line{}, io.EOF
}

// anyLineEnd is bufio.ScanLines that also ends a line at a lone CR.
func anyLineEnd(data []byte, atEOF bool) (int, []byte, error) {
	for from := 0; from < len(data); from += 512 { // a file may have no LF at all
		part := data[from:min(from+512, len(data))]
		cr, lf := bytes.IndexByte(part, '\r'), bytes.IndexByte(part, '\n')
		switch end := from + cr; {
		case lf >= 0 && (cr < 0 || lf < cr):
			return from + lf + 1, data[:from+lf], nil
		case cr < 0:
		case end+1 == len(data) && !atEOF:
			return 0, nil, nil
		case end+1 < len(data) && data[end+1] == '\n':
			return end + 2, data[:end], nil
		default:
			return end + 1, data[:end], nil
		}
	}
	return bufio.ScanLines(data, atEOF)
}

// decode undoes UTF-16, which is known by its mark or by its zero bytes.
func decode(r *bufio.Reader) io.Reader {
	switch start, _ := r.Peek(4); {
	case len(start) < 4:
	case start[0] == 0xff && start[1] == 0xfe || start[1] == 0 && start[3] == 0 && start[0] != 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(r)
	case start[0] == 0xfe && start[1] == 0xff || start[0] == 0 && start[2] == 0 && start[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(r)
	}
	return r
}

func openText(r *bufio.Reader, job *reading.Job) (*Source, error) {
	l := &lines{Scanner: bufio.NewScanner(decode(r)), legacy: func() { job.Note("read as Windows-1252, since it is not UTF-8") }}
	l.Buffer(make([]byte, 1<<16), maxLine)
	l.Split(anyLineEnd)
	var head []line
	for size := 0; len(head) < headLines && size < headBytes; size += len(head[len(head)-1].text) {
		next, err := l.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		head = append(head, next)
	}
	take := func() (next line, err error) {
		if len(head) == 0 {
			return l.next()
		}
		next, head = head[0], head[1:]
		return next, nil
	}
	if isTSF(head) {
		return openTSF(take)
	}
	separator, given := separators[job.Separator]
	if !given {
		separator = guessSeparator(head)
	}
	return splitLines(take, separator), nil
}

func splitLines(take func() (line, error), separator byte) *Source {
	var cells []string
	return &Source{Separator: separator, Next: func() (Record, error) {
		for {
			first, err := take()
			if err != nil {
				return Record{}, err
			}
			text, comment := uncomment(first.text)
			var open bool
			// A quoted name may hold a few line breaks.
			for cells, open = split(cells[:0], text, separator); open && !comment; cells, open = split(cells[:0], text, separator) {
				more, err := take()
				text += " " + more.text
				if err != nil || more.number > first.number+5 {
					return Record{}, fmt.Errorf("line %d opens a quote that is never closed", first.number)
				}
			}
			if text == `""` { // how pandas writes a gap in a single column
				cells[0] = "NA"
			}
			if slices.ContainsFunc(cells, Filled) {
				return Record{first.number, cells, comment}, nil
			}
		}
	}}
}

func uncomment(text string) (string, bool) {
	start := strings.TrimLeft(text, " ")
	if start[0] == '#' && !cell.IsSheetError(start) || start[0] == '%' || strings.HasPrefix(start, "//") {
		return strings.TrimLeft(start, "#%/ "), true
	}
	return text, false
}

// split appends the cells of a line, and reports whether it ends inside quotes.
// Unlike encoding/csv it allows padding around quotes, and runs of spaces as one separator.
func split(cells []string, text string, separator byte) (_ []string, open bool) {
	if separator == ' ' {
		text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
	}
	for more := true; more; {
		var quoted string
		for text != "" && text[0] == ' ' {
			text = text[1:]
		}
		for text != "" && text[0] == '"' { // a doubled quote starts the next turn of this loop
			part, rest, closed := strings.Cut(text[1:], `"`)
			if !closed {
				return cells, true
			}
			quoted, text = quoted+part, rest
			if strings.HasPrefix(rest, `"`) && len(quoted) < 1000 {
				quoted += `"`
			}
		}
		cell := text
		end := strings.IndexByte(text, separator)
		more = end >= 0
		if more {
			cell, text = text[:end], text[end+1:]
		}
		if quoted != "" {
			cell = quoted + cell
		}
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells, false
}

// guessSeparator takes a semicolon, tab or pipe if most lines hold it. Commas and
// spaces also occur within numbers, so they are judged by the table that they give.
func guessSeparator(head []line) byte {
	var texts []string
	for _, l := range head {
		if _, comment := uncomment(l.text); !comment {
			texts = append(texts, l.text)
		}
	}
	for _, separator := range []byte{';', '\t', '|'} {
		holding := 0
		for _, text := range texts[len(texts)/2:] {
			cells, _ := split(nil, strings.Trim(text, "\t"), separator)
			if len(cells) > 1 && !strings.HasSuffix(cells[0], ",") {
				holding++
			}
		}
		if 4*holding >= len(texts) && holding > 0 {
			return separator
		}
	}
	best, highest := byte(','), 0.0
	for _, separator := range []byte{',', ' ', '\n'} {
		if score := tableScore(texts, separator); score > highest {
			best, highest = separator, score
		}
	}
	return best
}

// tableScore counts the lines of the usual width, each by its share of values,
// and a little more if a header has that width too.
func tableScore(texts []string, separator byte) (score float64) {
	records := make([]Record, len(texts))
	for i, text := range texts {
		records[i].Cells, _ = split(nil, text, separator)
	}
	width, header := UsualWidth(records), false
	for _, r := range records {
		values := 0
		for _, text := range r.Cells[:min(len(r.Cells), 20)] {
			if cell.IsValue(text) || cell.IsMissing(text) {
				values++
			}
		}
		if score == 0 && values == 0 {
			header = len(r.Cells) == width
		} else if len(r.Cells) == width {
			score += float64(values) / float64(min(width, 20))
		}
	}
	if header {
		score += 0.5
	}
	return score
}

// UsualWidth returns the commonest number of cells. Later records win a tie, as titles come first.
func UsualWidth(records []Record) (width int) {
	counts := map[int]int{}
	for _, r := range records {
		counts[len(r.Cells)]++
		if counts[len(r.Cells)] >= counts[width] {
			width = len(r.Cells)
		}
	}
	return width
}
