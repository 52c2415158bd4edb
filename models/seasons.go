package models

import (
	"context"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/season"
)

// A series has at most maxSeasons seasons, of at most maxSeason rows each.
const maxSeasons, maxSeason = 3, 10_000

// seasons holds the season lengths of each column. Its slices never change.
type seasons struct {
	lengths [][]int // by column, the shortest first; nil before the first search
	foundAt int     // the row count at the last search of all columns
}

// of returns the season lengths of a column, the shortest first. They are above 1.
func (s seasons) of(column int) []int {
	if s.lengths == nil {
		return nil
	}
	return s.lengths[column]
}

// same reports whether every column has the same lengths in both.
func (s seasons) same(other seasons) bool {
	return slices.EqualFunc(s.lengths, other.lengths, slices.Equal)
}

// public returns a copy of the lengths, or nil if no column has any.
func (s seasons) public() (lengths [][]int) {
	if len(slices.Concat(s.lengths...)) == 0 {
		return nil
	}
	for _, own := range s.lengths {
		lengths = append(lengths, slices.Clone(own))
	}
	return lengths
}

// findSeasons returns the told seasons, or else those of the rows. It searches
// again whenever the history has grown by a sixteenth. If the work is spread, it searches
// each column in its turn instead.
func (h history) findSeasons(ctx context.Context, options env, spread bool) (seasons, error) {
	spread = spread && h.seasons.lengths != nil
	if !spread && h.seasons.lengths != nil && h.count-h.seasons.foundAt <= min(h.count, season.Rows)/16 {
		return h.seasons, nil
	}
	found := seasons{lengths: make([][]int, h.dim()), foundAt: h.count}
	if spread {
		found.foundAt = h.seasons.foundAt
	}
	err := parallel.For(options.Workers, h.dim(), func(_, j int) error {
		if spread && !h.turn(j, fitTurn) {
			found.lengths[j] = h.seasons.lengths[j]
			return nil
		}
		if len(options.Seasons) == 0 {
			found.lengths[j] = season.Find(points.Column(h.newest(season.Rows), j), options.SuggestedSeasons)
		}
		for _, length := range options.Seasons {
			if length > 1 {
				found.lengths[j] = append(found.lengths[j], length)
			}
		}
		return ctx.Err()
	})
	return found, err
}

// sync stores the seasons if they have been looked for.
func (s *seasons) sync(a *store.Archive, dim, count int) {
	if s.lengths == nil && !a.Has("seasons") {
		return
	}
	table := points.New(len(s.lengths), maxSeasons)
	for j, lengths := range s.lengths {
		for i, length := range lengths {
			table[j][i] = float64(length)
		}
	}
	a.Rows("seasons", &table, dim, maxSeasons)
	a.Int("seasons-found", &s.foundAt, count)
	if !a.Reading() || !a.OK() || dim == 0 {
		return
	}
	s.lengths = make([][]int, dim)
	for j, row := range table {
		for _, length := range row {
			a.Require(length == 0 || length >= 2 && length <= maxSeason, "seasons")
			if length > 0 {
				s.lengths[j] = append(s.lengths[j], int(length))
			}
		}
		a.Require(slices.IsSorted(s.lengths[j]), "seasons")
	}
}
