package view

import (
	"fmt"
	"strings"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/job/objective"
)

// Point returns a point for JSON, with the names of its categories.
func Point(space dynopt.Space, x []float64) []any { return objective.Categories(space).Point(x) }

// Named returns the coordinates of a point that have names, or nil.
func Named(space dynopt.Space, x []float64) map[string]any {
	var named map[string]any
	point := Point(space, x)
	for j, v := range space {
		if v.Name == "" || x == nil {
			continue
		}
		if named == nil {
			named = map[string]any{}
		}
		named[v.Name] = point[j]
	}
	return named
}

// coordinates formats a point for people, with the names of its variables.
func coordinates(space dynopt.Space, x []float64, format func(float64) string, separator string) string {
	parts := make([]string, len(x))
	for j, v := range x {
		parts[j] = format(v)
		if space != nil && space[j].Kind == dynopt.Integer {
			parts[j] = fmt.Sprint(int64(v))
		}
		if space != nil && space[j].Kind.Categories() != nil {
			parts[j] = fmt.Sprint(Point(space, x)[j])
		}
		if space != nil && space[j].Name != "" {
			parts[j] = space[j].Name + "=" + parts[j]
		}
	}
	return strings.Join(parts, separator)
}

func sixDigits(v float64) string { return fmt.Sprintf("%.6g", v) }
