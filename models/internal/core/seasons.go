package core

import (
	"context"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/season"
)

// A series has at most MaxSeasons seasons, of at most MaxSeason rows each.
const (
	MaxSeasons = 3
	MaxSeason  = 10_000
)

// Seasons holds the season lengths of each column. Its slices never change.
type Seasons struct {
	Lengths [][]int // by column, the shortest first; nil before the first search
	foundAt int     // the row count at the last search of all columns
}

// Of returns the season lengths of a column, the shortest first. They are above 1.
func (s Seasons) Of(column int) []int {
	if s.Lengths == nil {
		return nil
	}
	return s.Lengths[column]
}

// same reports whether every column has the same lengths in both.
func (s Seasons) same(other Seasons) bool {
	return slices.EqualFunc(s.Lengths, other.Lengths, slices.Equal)
}

// Public returns a copy of the lengths, or nil if no column has any.
func (s Seasons) Public() (lengths [][]int) {
	if len(slices.Concat(s.Lengths...)) == 0 {
		return nil
	}
	for _, own := range s.Lengths {
		lengths = append(lengths, slices.Clone(own))
	}
	return lengths
}

// FindSeasons returns the told seasons, or else those of the rows. It searches
// again whenever the history has grown by a sixteenth. If the work is spread, it searches
// each column in its turn instead.
func (h History) FindSeasons(ctx context.Context, options Env, spread bool) (Seasons, error) {
	spread = spread && h.Seasons.Lengths != nil
	if !spread && h.Seasons.Lengths != nil && h.Count-h.Seasons.foundAt <= min(h.Count, season.Rows)/16 {
		return h.Seasons, nil
	}
	found := Seasons{Lengths: make([][]int, h.Dim()), foundAt: h.Count}
	if spread {
		found.foundAt = h.Seasons.foundAt
	}
	err := parallel.For(options.Workers, h.Dim(), func(_, j int) error {
		if spread && !h.Turn(j, FitTurn) {
			found.Lengths[j] = h.Seasons.Lengths[j]
			return nil
		}
		if len(options.Seasons) == 0 {
			found.Lengths[j] = season.Find(points.Column(h.Newest(season.Rows), j), options.SuggestedSeasons)
		}
		for _, length := range options.Seasons {
			if length > 1 {
				found.Lengths[j] = append(found.Lengths[j], length)
			}
		}
		return ctx.Err()
	})
	return found, err
}

// Sync stores the seasons if they have been looked for.
func (s *Seasons) Sync(a *store.Archive, dim, count int) {
	if s.Lengths == nil && !a.Has("seasons") {
		return
	}
	table := points.New(len(s.Lengths), MaxSeasons)
	for j, lengths := range s.Lengths {
		for i, length := range lengths {
			table[j][i] = float64(length)
		}
	}
	a.Rows("seasons", &table, dim, MaxSeasons)
	a.Int("seasons-found", &s.foundAt, count)
	if !a.Reading() || !a.OK() || dim == 0 {
		return
	}
	s.Lengths = make([][]int, dim)
	for j, row := range table {
		for _, length := range row {
			a.Require(length == 0 || length >= 2 && length <= MaxSeason, "seasons")
			if length > 0 {
				s.Lengths[j] = append(s.Lengths[j], int(length))
			}
		}
		a.Require(slices.IsSorted(s.Lengths[j]), "seasons")
	}
}
