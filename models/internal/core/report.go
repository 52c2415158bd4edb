package core

import (
	"fmt"
	"strings"
)

// MostNamed is how many columns or rows the notes name.
const MostNamed = 3

// A Report is what a method has to tell the user.
type Report struct {
	// Members lists the predictors that it mixes.
	Members []Share
	// Seasons holds the seasons that it found in place of those of the history, if any.
	Seasons Seasons
	// Notes says what it repaired or left out, and damping where its last forecast was damped.
	Notes, Damping []string
}

// A Share describes one predictor in a mixture, as models.Member does.
type Share struct {
	Name    string
	Weight  float64
	Failure string
}

// A View holds what a method needs to write its report.
type View struct {
	Past History
	// Columns holds the names of the columns, as far as they have any.
	Columns []string
	// Asked is the horizon of the last forecast since the last row.
	Asked int
	// Member is the method's name in a mixture, and is empty outside one.
	Member string

	kind string
}

// A Describer has something to report.
type Describer interface {
	Describe(v View) Report
}

// Describe returns the report of a method, which may be empty.
func Describe(m Method, v View) Report {
	if d, ok := Ability[Describer](m); ok {
		return d.Describe(v)
	}
	return Report{}
}

// Subject names the method in a note.
func (v View) Subject() string {
	if v.Member != "" {
		return "the member " + v.Member
	}
	return v.kind
}

// NameColumns names the first few of some columns, for a note.
func (v View) NameColumns(columns []int) string {
	var names []string
	for _, j := range columns[:min(len(columns), MostNamed)] {
		if j < len(v.Columns) {
			names = append(names, v.Columns[j])
		} else {
			names = append(names, fmt.Sprint("column ", j+1))
		}
	}
	text := strings.Join(names, ", ")
	if len(columns) > MostNamed {
		text += fmt.Sprintf(" and %d more", len(columns)-MostNamed)
	}
	return text
}
