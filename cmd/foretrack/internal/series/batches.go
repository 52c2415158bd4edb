package series

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/internal/limit"
)

// BatchRows is the number of rows that are unpacked at once. With their times they take about 60 bytes each.
const BatchRows = 4_000_000

// Batches divides the series into parts of about equally many rows, and of about the given number at most.
func (d Data) Batches(rows int) (batches []Data) {
	total := d.Rows()
	count := max((total+rows-1)/rows, 1)
	first, done := 0, 0
	for i, s := range d.series {
		done += s.Len()
		if done < total && done*count >= (len(batches)+1)*total {
			batches, first = append(batches, Data{d.table, d.series[first : i+1]}), i+1
		}
	}
	return append(batches, Data{d.table, d.series[first:]})
}

// Rows returns the number of rows of all series.
func (d Data) Rows() (rows int) {
	for _, s := range d.series {
		rows += s.Len()
	}
	return rows
}

// ForecastAll is [foretrack.ForecastMany] for one batch after the other.
func ForecastAll(ctx context.Context, batches []Data, settings foretrack.ForecastSettings) (results []foretrack.ForecastResult, err error) {
	if len(batches) == 1 {
		return foretrack.ForecastMany(ctx, batches[0].Timed(settings.Horizon), settings)
	}
	total := 0
	for _, b := range batches {
		total += len(b.series)
	}
	if err := limit.Cells(settings.Horizon, total*len(batches[0].table.Columns)); err != nil {
		return nil, fmt.Errorf("the forecast is too large: %w", err)
	}
	report := settings.Progress
	var first error
	for _, b := range batches {
		if report != nil {
			settings.Progress = func(done, of int) { report(len(results)+len(b.series)*done/max(of, 1), total) }
		}
		own, err := foretrack.ForecastMany(ctx, b.Timed(settings.Horizon), settings)
		if own == nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		results, first = append(results, own...), cmp.Or(first, err) // that all series of one batch fail is no failure yet
	}
	if !slices.ContainsFunc(results, func(r foretrack.ForecastResult) bool { return r.Err == nil }) {
		return nil, first
	}
	return results, nil
}
