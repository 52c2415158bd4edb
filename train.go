package foretrack

import (
	"cmp"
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
// The model keeps their history. For a network that serves any series, see [TrainNetwork].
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

// TrainSettings are the settings of [TrainNetwork].
type TrainSettings struct {
	// ForecastSettings has the network as its Predictor, by default "tcn". The file of a network is
	// fine-tuned. Horizon is the number of steps that one pass gives, by default 1 or the file's.
	// Gaps are masked, unless Missing is set.
	ForecastSettings
	// Steps and Rate, unless they are 0, replace the network's settings steps and rate.
	Steps int
	Rate  float64
	// Checkpoint names a file in which the progress is saved. If it exists, the training
	// resumes from it with the same bits, and requires the same data and settings.
	Checkpoint string
}

// TrainNetwork trains one network on every column of every series, whatever their lengths and
// scales. The network holds no series, and forecasts any.
//
// If ctx is cancelled after the first check, it returns the best network so far together with the context's error.
func TrainNetwork(ctx context.Context, panel []Series, settings TrainSettings) (models.NetworkResult, error) {
	settings.Predictor = cmp.Or(predictorOf(settings.Predictor, settings.Backbone), "tcn")
	job, err := settings.job()
	if err != nil {
		return models.NetworkResult{}, err
	}
	return job.TrainNetwork(ctx, convertSeries(panel), models.Training{Steps: settings.Steps, Rate: settings.Rate, Checkpoint: settings.Checkpoint})
}

// predictorOf returns the predictor that was named, or else the network around a user's backbone if there is one.
func predictorOf(named string, backbone nn.Backbone) string {
	if named == "" && backbone != nil {
		return models.NetworkConfig{}.Spec()
	}
	return named
}
