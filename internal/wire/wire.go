// Package wire reads lines of JSON, and carries numbers that JSON lacks.
package wire

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"
)

// A Number is a float64 that JSON carries as null when it is NaN or infinite.
type Number float64

// MarshalJSON implements [json.Marshaler].
func (n Number) MarshalJSON() ([]byte, error) {
	if v := float64(n); math.IsNaN(v) || math.IsInf(v, 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(n))
}

// UnmarshalJSON reads null as NaN.
func (n *Number) UnmarshalJSON(data []byte) error {
	if string(data) == "null" {
		*n = Number(math.NaN())
		return nil
	}
	v, err := strconv.ParseFloat(string(data), 64)
	if err != nil && !errors.Is(err, strconv.ErrRange) {
		return fmt.Errorf("%.40s is not a number", data)
	}
	*n = Number(v)
	return nil
}

// Convert copies numbers into the other type.
func Convert[To, From ~float64](values []From) []To {
	converted := make([]To, len(values))
	for i, v := range values {
		converted[i] = To(v)
	}
	return converted
}

// Key spells a number as the name of a field or a column, with the fewest digits and no exponent.
func Key(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
