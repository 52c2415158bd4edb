package wire

import (
	"encoding/json"
	"fmt"
	"slices"
)

// Categories holds for each coordinate of a point the names of its categories, or nil if it is a number.
// It is nil if all are numbers.
type Categories [][]string

// Point returns what stands for x in JSON, with names in place of indices. That is null for nil.
func (c Categories) Point(x []float64) []any {
	if x == nil {
		return nil
	}
	point := make([]any, len(x))
	for j, v := range x {
		point[j] = Number(v)
		if j < len(c) && v >= 0 && v < float64(len(c[j])) {
			point[j] = c[j][int(v)]
		}
	}
	return point
}

// Points is Point for a batch.
func (c Categories) Points(batch [][]float64) any {
	if c == nil {
		return batch
	}
	points := make([][]any, len(batch))
	for i, x := range batch {
		points[i] = c.Point(x)
	}
	return points
}

// A Coordinate is a number, or in quotes the name of a category.
type Coordinate struct {
	Number Number
	Name   string
}

// UnmarshalJSON implements [json.Unmarshaler].
func (c *Coordinate) UnmarshalJSON(data []byte) error {
	if len(data) > len(`""`) && data[0] == '"' {
		return json.Unmarshal(data, &c.Name)
	}
	return c.Number.UnmarshalJSON(data)
}

// Indices returns a point with indices in place of names.
func (c Categories) Indices(point []Coordinate) ([]float64, error) {
	x := make([]float64, len(point))
	for j, v := range point {
		switch {
		case v.Name == "":
			x[j] = float64(v.Number)
		case j >= len(c) || c[j] == nil:
			return nil, fmt.Errorf("%.40q is not a number", v.Name)
		case !slices.Contains(c[j], v.Name):
			return nil, fmt.Errorf("%.40q is none of the categories %q", v.Name, c[j])
		default:
			x[j] = float64(slices.Index(c[j], v.Name))
		}
	}
	return x, nil
}
