// Package spec reads specs such as "tcn:filters=16,window=30", and keeps the
// catalogs that turn them into objects.
//
// A setting is a struct field with these tags:
//
//	spec       its key
//	default    its value unless given
//	published  its value under preset=published, if that differs
//	range      "low..high" for numbers, "a|b" for words
//	help       what it means
package spec

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/agnivade/levenshtein"
)

const maxLength, maxNesting = 4096, 4

// Error is a mistake in a spec or a setting, or a size over its limit. The command reports it as wrong use.
type Error struct{ message string }

func (e *Error) Error() string { return e.message }

// Errorf formats an [Error].
func Errorf(format string, args ...any) error { return &Error{fmt.Sprintf(format, args...)} }

// A Spec is a name with settings.
type Spec struct {
	// Name is the part before the colon or bracket.
	Name string
	// Settings holds the key=value pairs in the order in which they were written.
	Settings []Pair
}

// A Pair is one key=value.
type Pair struct {
	// Key and Value are the texts before and after the equals sign, without surrounding space.
	Key, Value string
}

// Parse reads "name" or "name:key=value,...". Inside another spec's value the
// same is written "name(key=value,...)".
func Parse(text string) (Spec, error) {
	if len(text) > maxLength {
		return Spec{}, Errorf("a spec of %d characters is over the limit of %d", len(text), maxLength)
	}
	text = strings.TrimSpace(text)
	name, rest := text, ""
	if i := strings.IndexAny(text, ":("); i >= 0 {
		name, rest = text[:i], text[i+1:]
		if text[i] == '(' {
			var closed bool
			rest, closed = strings.CutSuffix(rest, ")")
			if !closed {
				return Spec{}, Errorf("%q lacks a closing bracket", text)
			}
		}
	}
	s := Spec{Name: strings.TrimSpace(name)}
	parts, err := Split(rest, ',')
	if err != nil {
		return Spec{}, err
	}
	for _, part := range parts {
		key, value, ok := strings.Cut(part, "=")
		key, value = strings.TrimSpace(key), strings.TrimSpace(value)
		if !ok || key == "" {
			return Spec{}, Errorf("%q in %q is not of the form key=value", part, text)
		}
		if _, twice := s.Get(key); twice {
			return Spec{}, Errorf("%q sets %s twice", text, key)
		}
		s.Settings = append(s.Settings, Pair{key, value})
	}
	return s, nil
}

// Split cuts text at every separator outside brackets.
func Split(text string, separator rune) ([]string, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	var parts []string
	depth, start := 0, 0
	for i, c := range text {
		switch {
		case c == '(':
			depth++
		case c == ')':
			depth--
		case c == separator && depth == 0:
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
		if depth < 0 || depth > maxNesting {
			break
		}
	}
	if depth != 0 {
		return nil, Errorf("the brackets in %q do not match, or nest more than %d deep", text, maxNesting)
	}
	return append(parts, strings.TrimSpace(text[start:])), nil
}

// Get returns the value of a key.
func (s Spec) Get(key string) (string, bool) {
	for _, p := range s.Settings {
		if p.Key == key {
			return p.Value, true
		}
	}
	return "", false
}

// With returns the spec with one setting added or replaced.
func (s Spec) With(key, value string) Spec {
	s.Settings = slices.DeleteFunc(slices.Clone(s.Settings), func(p Pair) bool { return p.Key == key })
	s.Settings = append(s.Settings, Pair{key, value})
	return s
}

func (s Spec) String() string {
	text, separator := s.Name, ":"
	for _, p := range s.Settings {
		text, separator = text+separator+p.Key+"="+p.Value, ","
	}
	return text
}

// Unknown reports a word that is not among the valid ones, and names the nearest if it may be a typo of that.
func Unknown(what, word string, valid []string) error {
	if len(valid) == 0 {
		return Errorf("unknown %s %q: there are none", what, word)
	}
	distance := func(other string) int {
		return levenshtein.ComputeDistance(strings.ToLower(word), strings.ToLower(other))
	}
	nearest := slices.MinFunc(valid, func(a, b string) int { return distance(a) - distance(b) })
	if 3*distance(nearest) > 2*max(len(word), len(nearest)) { // Two swapped letters of three are still a typo.
		return Errorf("unknown %s %q. Valid: %s", what, word, strings.Join(valid, ", "))
	}
	return Errorf("unknown %s %q: did you mean %q? Valid: %s", what, word, nearest, strings.Join(valid, ", "))
}

// Numbers reads a setting of the form "1/2.5/3". An empty one is nil.
func Numbers(p Pair) ([]float64, error) {
	if p.Value == "" {
		return nil, nil
	}
	var numbers []float64
	for text := range strings.SplitSeq(p.Value, "/") {
		v, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
		if err != nil || !(math.Abs(v) <= 1e100) {
			return nil, Errorf("%s is %q, but must be numbers joined by /", p.Key, p.Value)
		}
		numbers = append(numbers, v)
	}
	return numbers, nil
}

// Count spells a number of things for a message: "1 row" or "2 rows".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
