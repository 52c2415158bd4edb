package foretrack

import (
	"context"

	"github.com/foretrack/foretrack/internal/job/series"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// TrainResult is the result of [Train].
type TrainResult struct {
	// Model has learned the series. Its method Save writes a model file.
	Model *models.Model
	// Checks holds the losses at each check of a network's training, in order.
	Checks []nn.Progress
	// Notes holds sentences for the user on what was assumed.
	Notes []string
}

// Train fits one model to all columns of a series, in the rows from the latest start of a
// column to the earliest end. Unless Missing is set, those must be at least half of the rows.
//
// If ctx is cancelled, networks stop training early. Train then returns the usable model
// together with the context's error.
func Train(ctx context.Context, data Series, settings ForecastSettings) (TrainResult, error) {
	job, err := settings.job()
	if err != nil {
		return TrainResult{}, err
	}
	trained, err := job.Train(ctx, series.Series(data))
	return TrainResult(trained), err
}
