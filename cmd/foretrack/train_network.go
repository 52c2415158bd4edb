package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/foretrack/foretrack"
	"github.com/foretrack/foretrack/catalog"
	"github.com/foretrack/foretrack/cmd/foretrack/internal/series"
	"github.com/foretrack/foretrack/internal/chart"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

// isNetworkFile reports whether a predictor is the file of a network that was trained on a panel.
func isNetworkFile(predictor string) bool {
	return catalog.IsModelFile(predictor) && store.Holds(predictor, store.Network)
}

// trainsNetwork reports whether `train` gives a network without series, and not a model of one table.
func trainsNetwork(s foretrack.TrainSettings) bool {
	return isNetworkFile(s.Predictor) || s.Horizon > 0 && models.TrainsOnPanel(s.Predictor, 2, s.Horizon)
}

func (a *app) trainNetwork(ctx context.Context, path, out string, settings foretrack.TrainSettings) error {
	data, err := a.readSeries(path, settings.Predictor)
	if err != nil {
		return err
	}
	if data.Rows() > series.BatchRows {
		defer spareMemory()()
	}
	var finish func()
	settings.Progress, finish = a.growingProgress("training")
	start := time.Now()
	trained, err := foretrack.TrainNetwork(ctx, panelFor(data, settings.Predictor), settings)
	finish()
	if trained.Network == nil {
		return series.Explain(err)
	}
	info := trained.Network.Info()
	a.noteAll(append(trained.Notes, series.SeasonNotes([][]int{info.Seasons})...))
	if err := trained.Network.Save(out); err != nil {
		return err
	}
	seconds, steps := time.Since(start).Seconds(), trained.Checks[len(trained.Checks)-1].Step
	if a.json {
		err = a.printJSON(map[string]any{
			"file": out, "predictor": info.Spec, "series": trained.Series, "rows": trained.Rows, "seconds": seconds,
			"horizon": info.Horizon, "window": info.Window, "seasons": append([]int{}, info.Seasons...),
			"steps": steps, "best_step": trained.BestStep, "losses": lossesOf(trained.Checks),
		})
	} else {
		_, err = fmt.Fprintf(a.stdout, "Trained %s on %d series with %d rows for %d steps in %.1f s, and saved it as %s\n",
			settings.Predictor, trained.Series, trained.Rows, steps, seconds, out)
	}
	return errors.Join(err, a.draw(func() []chart.Panel { return series.LossPanels(settings.Predictor, trained.Checks, nil) }), ctx.Err())
}

// panelFor leaves out the dates, which take half of a panel's memory, if the network cannot ask for them.
func panelFor(data series.Data, predictor string) []foretrack.Series {
	if s, err := spec.Parse(predictor); err == nil && !isNetworkFile(predictor) {
		if _, given := s.Get("calendar"); !given {
			return data.Series()
		}
	}
	return data.Timed(0)
}

// losses holds the curves of a training, with an entry for each check.
type losses struct {
	Step       []int      `json:"step"`
	Training   []float64  `json:"training"`
	Validation []*float64 `json:"validation"` // null where nothing was held out
}

func lossesOf(checks []nn.Progress) (l losses) {
	for _, p := range checks {
		held := &p.HeldLoss
		if math.IsNaN(p.HeldLoss) {
			held = nil
		}
		l.Step, l.Training, l.Validation = append(l.Step, p.Step), append(l.Training, p.Loss), append(l.Validation, held)
	}
	return l
}
