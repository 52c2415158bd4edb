// Package cell reads the text of one cell as a number, a date or a mark for a missing value.
package cell

import (
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	missingMark = regexp.MustCompile(`(?i)^(-?nan|n[./]?a\.?|<na>|null|none|missing|[-.:*?–—…_/]+|: [a-z]{1,3})$`)
	sheetError  = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])`)
	// status matches what loggers and offices write in place of a value. A column may also have such a name.
	status = regexp.MustCompile(`(?i)^(err(or)?|bad|fault|fail(ed|ure)?|invalid|off(line)?|time.?out|no.?data|calib\w*|over(flow|range)|nil|n[./]?d\.?|#+|[(\[][a-z]{1,2}[)\]])$`)
)

// IsMissing reports whether a cell is empty or holds a mark for a missing value.
func IsMissing(text string) bool {
	if text == "" || isDigit(text[0]) {
		return text == ""
	}
	return missingMark.MatchString(text) || IsSheetError(text)
}

// IsSheetError reports whether a text starts with a spreadsheet's error, such as #DIV/0!.
func IsSheetError(text string) bool { return sheetError.MatchString(text) }

// IsStatus reports whether a cell holds a word that, among numbers, stands for a missing value.
func IsStatus(text string) bool { return status.MatchString(text) }

func isDigit(c byte) bool { return c >= '0' && c <= '9' }

// HasDigit reports whether a text holds any digit.
func HasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// The numbers with thousands marks, by their decimal mark.
var grouped = map[byte]*regexp.Regexp{
	'.': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(([,'’ \x{a0}\x{202f}]\d{3})+|(,\d\d)+,\d{3})(\.\d*)?$`),
	',': regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([.'’ \x{a0}\x{202f}]\d{3})+(,\d*)?$`),
}

// Number reads a cell that has the given decimal mark. It may be infinite.
func Number(text string, decimal byte) (float64, bool) {
	if v, ok := PlainNumber(text, decimal); ok || !HasDigit(text) {
		return v, ok
	}
	text, sign := cutMinus(strings.ReplaceAll(text, "−", "-"))
	if grouped[decimal].MatchString(text) {
		text = strings.Map(func(c rune) rune {
			if c >= '0' && c <= '9' || c == '-' || c == rune(decimal) {
				return c
			}
			return -1
		}, text)
	}
	v, ok := PlainNumber(text, decimal)
	return sign * v, ok && (sign > 0 || v >= 0)
}

// cutMinus removes signs of currency and percent, and the minus in -$5.00, (5.00) and 5.00-.
func cutMinus(text string) (rest string, sign float64) {
	const symbols = "$€£% \u00a0"
	text = strings.Trim(text, symbols)
	for _, around := range [][2]string{{"-", ""}, {"(", ")"}, {"", "-"}} {
		rest, opens := strings.CutPrefix(text, around[0])
		if rest, closes := strings.CutSuffix(rest, around[1]); opens && closes {
			return strings.Trim(rest, symbols), -1
		}
	}
	return text, 1
}

// PlainNumber reads a number that has no marks but its sign, its decimal mark and an exponent.
func PlainNumber(text string, decimal byte) (float64, bool) {
	if text == "" || decimal == ',' && strings.Contains(text, ".") {
		return 0, false
	}
	if decimal == ',' {
		text = strings.Replace(text, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(text, 64)
	return v, err == nil && !math.IsNaN(v) || math.IsInf(v, 0)
}

// IsNumber reports whether a cell is a number with either decimal mark.
func IsNumber(text string) bool {
	_, point := Number(text, '.')
	if point {
		return true
	}
	_, comma := Number(text, ',')
	return comma
}

// flagged matches a number with a flag such as p for provisional. The letters are those of Eurostat
// and Statistics Canada, without k, m and B, which may stand for thousands, millions and billions.
var flagged = regexp.MustCompile(`^(.*[\d%])( +[bcdefnprsuz]{1,3}| ?[eprEPR]| +[AF]| ?[*†‡]+| ?[(\[][A-Za-z]{1,3}[)\]])$`)

// CutFlag separates a number from the flag after it. If there is none, it returns the whole text.
func CutFlag(text string) (number, flag string) {
	if text == "" || isDigit(text[len(text)-1]) {
		return text, ""
	}
	if parts := flagged.FindStringSubmatch(text); parts != nil {
		return parts[1], strings.TrimSpace(parts[2])
	}
	return text, ""
}

// IsValue reports whether a cell is a number, with or without a flag, or a date.
func IsValue(text string) bool {
	number, _ := CutFlag(text)
	return IsNumber(number) || IsDate(text)
}

// Format writes a number so that it reads back exactly. An undefined one is empty.
func Format(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v) || math.IsInf(v, 0):
		return ""
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
