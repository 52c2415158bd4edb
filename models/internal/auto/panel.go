package auto

import (
	"context"
	"slices"

	"github.com/foretrack/foretrack/internal/parallel"
	"github.com/foretrack/foretrack/models/internal/blend"
	"github.com/foretrack/foretrack/models/internal/combine"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// These were chosen like the constants of package blend.
const (
	// sampleSize is the number of series whose records are pooled.
	sampleSize = 64
	// A series of the sample gets sampleTrials, and then each series of the panel adds ownTrials.
	sampleTrials, ownTrials = 4, 2
	// networkPrior is the starting weight of the network that was trained on the panel.
	networkPrior = 6
	networkName  = "panel"
)

// A Panel is what the series of a panel share. The zero value holds nothing.
type Panel struct {
	// Network is the network that was trained on them all, and Validated that network before it saw
	// their newest rows. Both are nil if there is none.
	Network, Validated *core.Part

	start []blend.Fit
}

// Shares reports whether a predictor learns from a panel, and whether it wants a network trained on it.
// It wants one if it has networks that would otherwise be trained on each series.
func Shares(m core.Method) (shares, network bool) {
	a, ok := core.Ability[*auto](m)
	if !ok || !a.pools {
		return false, false
	}
	return true, slices.ContainsFunc(a.Members, func(m combine.Member) bool { return m.Kind.Trains })
}

// Join makes a predictor that [Shares], and has seen no row, one of the panel.
func (p Panel) Join(m core.Method) {
	a, _ := core.Ability[*auto](m)
	if p.Network != nil {
		network := p.Network.Copied()
		network.Method = heldOut{core.Wrapper{Method: network.Method}, p.Validated.Method}
		a.addNetwork(network)
	}
	a.Start, a.Trials = p.start, sampleTrials
	if p.start != nil {
		a.Trials = ownTrials
	}
}

func (a *auto) addNetwork(network *core.Part) {
	a.Members, a.networked = append(a.Members, combine.Member{Part: network, Name: networkName, Prior: networkPrior}), true
}

// Pool returns the panel with a starting fit from the records of a sample of its series. The function
// observe builds the predictor of a series, joins it to the panel, and lets it learn the rows.
// A series for which that fails is left out, and fails again in its own forecast.
func (p Panel) Pool(ctx context.Context, series, workers int, observe func(i int) (core.Method, error)) (Panel, error) {
	sample := make([]*auto, min(series, sampleSize))
	err := parallel.For(workers, len(sample), func(_, k int) error {
		if m, err := observe((2*k + 1) * series / (2 * len(sample))); err == nil {
			sample[k], _ = core.Ability[*auto](m)
		}
		return ctx.Err()
	})
	sample = slices.DeleteFunc(sample, func(a *auto) bool { return a == nil || a.past.Count == 0 })
	if err != nil || len(sample) == 0 {
		return p, err
	}
	var common []int // the members that are active in all series
	for i := range sample[0].Members {
		if !slices.ContainsFunc(sample, func(a *auto) bool { return !a.Members[i].Active() }) {
			common = append(common, i)
		}
	}
	if common == nil {
		return p, nil
	}
	var evidence []blend.Evidence
	for _, a := range sample {
		evidence = append(evidence, a.Evidence(a.past, common)...)
	}
	p.start = []blend.Fit{blend.Pool(evidence).Refine(sample[0].Prior(), sample[0].Coverage)}
	return p, nil
}

// heldOut is the network of a panel. It has learned the rows of the trials in a batch, so its
// weights from before that make those forecasts.
type heldOut struct {
	core.Wrapper
	validated core.Method
}

func (h heldOut) Clone() core.Method { return h }

func (h heldOut) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	if past.Replaying {
		return h.validated.Forecast(past, horizon)
	}
	return h.Method.Forecast(past, horizon)
}
