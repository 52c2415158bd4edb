package catalog

import (
	"slices"
	"strings"

	"github.com/foretrack/foretrack/dynopt"
	"github.com/foretrack/foretrack/internal/spec"
)

// blindReinits use no forecast.
var blindReinits = []spec.Entry{
	reinit(dynopt.NRND, "samples uniformly within the bounds; the default without a predictor"),
	reinit(dynopt.NVAR, "samples around the old population, with a standard deviation set by its last move"),
	reinit(dynopt.NPRE, "as nVAR, after repeating each point's last move"),
}

var guidedReinits = []spec.Entry{
	reinit(dynopt.PRND, "samples around the forecast, with a standard deviation of 1"),
	reinit(dynopt.PDEV, "samples around the forecast, with the last forecast's error as the standard deviation"),
	reinit(dynopt.PKAL, "samples a few points around the forecast, and fewer the larger its variance is"),
	reinit(dynopt.PUNC, "samples from a normal distribution with the forecast's mean and variance; the default"),
}

func ignoresForecasts(r dynopt.Reinit) bool {
	return slices.ContainsFunc(blindReinits, func(e spec.Entry) bool { return strings.EqualFold(e.Name, string(r)) })
}

func reinit(r dynopt.Reinit, summary string) spec.Entry {
	return spec.Entry{Name: string(r), Summary: summary, Settings: []spec.Setting{}}
}
