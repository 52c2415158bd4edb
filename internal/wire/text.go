package wire

import "unicode"

// Printable is a mapping for [strings.Map] that makes text from a file safe to show. It replaces
// the characters that control a terminal, and those that XML forbids. Tabs and line feeds stay.
func Printable(c rune) rune {
	switch {
	case c == '\r':
		return ' '
	case unicode.IsControl(c) && c != '\t' && c != '\n', c == 0xfffe, c == 0xffff:
		return unicode.ReplacementChar
	}
	return c
}
