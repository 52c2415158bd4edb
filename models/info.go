package models

import (
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/models/internal/core"
)

// Info describes a model. The caller owns all of its slices.
type Info struct {
	// Spec is the model's spec, with every setting written out.
	Spec string
	// Dim is the number of columns, and 0 before the first row.
	Dim int
	// Rows is the number of rows observed in all.
	Rows int
	// Needed is the number of rows from which forecasts are no longer a fallback.
	Needed int
	// Columns holds the names that were given to SetColumns.
	Columns []string
	// Inputs has a name for each input, and is nil if the model takes none.
	Inputs []string
	// History is a copy of the newest rows, which the model still uses.
	History [][]float64
	// Seasons holds, for each column, the season lengths in use, the shortest first.
	// It is nil if no column has a season, or if the predictor uses none.
	Seasons [][]int
	// Notes holds sentences that a user should see: that a floor of 0 was assumed,
	// that a typo or a level shift was found, that a member was dropped, or that a TCN
	// does not see its whole window. Call Info after Predict to learn whether that
	// forecast was damped.
	Notes []string
	// Damping holds those of the Notes that say where that forecast was damped.
	Damping []string
}

// Info describes the model as it is now. It is zero for a nil or zero model.
func (m *Model) Info() Info {
	if m.lock() != nil {
		return Info{}
	}
	defer m.mu.Unlock()
	r := core.Describe(m.root, m.view())
	if r.Seasons.Lengths == nil {
		r.Seasons = m.past.Seasons
	}
	return Info{
		Spec: m.root.Spec.String(), Dim: m.past.Dim(), Rows: m.past.Count, Needed: m.root.Traits().Needed,
		Columns: slices.Clone(m.columns), History: points.Clone(m.past.Rows), Inputs: m.past.Inputs.Names(m.inputNames),
		Seasons: r.Seasons.Public(), Notes: slices.Concat(m.floorNotes(m.view()), r.Notes, r.Damping), Damping: r.Damping,
	}
}

func (m *Model) view() core.View { return core.View{Past: m.past, Columns: m.columns, Asked: m.asked} }

// SetColumns names the dimensions. The names are saved with the model and appear
// in its notes. It does nothing to a nil or zero model.
func (m *Model) SetColumns(names []string) {
	if m.lock() != nil {
		return
	}
	defer m.mu.Unlock()
	m.columns = slices.Clone(names)
}

// Damped reports whether the last Predict since the last row was damped, in the model or in a
// member with weight, because it left the plausible range. [Info].Notes says where.
func (m *Model) Damped() bool {
	if m.lock() != nil {
		return false
	}
	defer m.mu.Unlock()
	return len(core.Describe(m.root, m.view()).Damping) > 0
}

// A Member describes one predictor in an ensemble.
type Member struct {
	// Name is the member's spec, as it stands in the list of members.
	Name string `json:"name"`
	// Weight is the member's share of the forecast, as a mean over the columns.
	Weight float64 `json:"weight"`
	// Failure says why the member was dropped, and is empty if it was not.
	Failure string `json:"failure,omitempty"`
}

// Members describes the members of an ensemble as they are now. Other models have none.
func (m *Model) Members() (members []Member) {
	if m.lock() != nil {
		return nil
	}
	defer m.mu.Unlock()
	for _, member := range core.Describe(m.root, m.view()).Members {
		members = append(members, Member(member))
	}
	return members
}
