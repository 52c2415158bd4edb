package models

import (
	"fmt"
	"strings"
)

// mostNamed is how many columns or rows the notes name.
const mostNamed = 3

// A report is what a method has to tell the user.
type report struct {
	// members lists the predictors that it mixes.
	members []share
	// seasons holds the seasons that it found in place of those of the history, if any.
	seasons seasons
	// notes says what it repaired or left out, and damping where its last forecast was damped.
	notes, damping []string
}

// A share describes one predictor in a mixture, as models.Member does.
type share struct {
	Name    string
	Weight  float64
	Failure string
}

// A view holds what a method needs to write its report.
type view struct {
	past history
	// columns holds the names of the columns, as far as they have any.
	columns []string
	// asked is the horizon of the last forecast since the last row.
	asked int
	// member is the method's name in a mixture, and is empty outside one.
	member string

	kind string
}

// A describer has something to report.
type describer interface {
	describe(v view) report
}

// describe returns the report of a method, which may be empty.
func describe(m method, v view) report {
	if d, ok := ability[describer](m); ok {
		return d.describe(v)
	}
	return report{}
}

// subject names the method in a note.
func (v view) subject() string {
	if v.member != "" {
		return "the member " + v.member
	}
	return v.kind
}

// nameColumns names the first few of some columns, for a note.
func (v view) nameColumns(columns []int) string {
	var names []string
	for _, j := range columns[:min(len(columns), mostNamed)] {
		if j < len(v.columns) {
			names = append(names, v.columns[j])
		} else {
			names = append(names, fmt.Sprint("column ", j+1))
		}
	}
	text := strings.Join(names, ", ")
	if len(columns) > mostNamed {
		text += fmt.Sprintf(" and %d more", len(columns)-mostNamed)
	}
	return text
}
