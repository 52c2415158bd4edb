package models

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/panel"
	"github.com/foretrack/foretrack/nn"
)

// ErrTooFewRows is wrapped by the error of [TrainNetwork] if a panel has too little to train on.
var ErrTooFewRows = panel.ErrTooFewRows

// Training says what [TrainNetwork] trains.
type Training struct {
	// Spec names the network, such as "tcn" or "gru:units=64".
	Spec string
	// From, unless it is nil, is a network to fine-tune, in place of Spec. It keeps its horizon and seasons.
	From *Network
	// Steps and Rate, unless they are 0, replace the settings steps and rate.
	Steps int
	Rate  float64
	// InputNames names the inputs. It may be nil.
	InputNames []string
	// Checkpoint, unless it is empty, names a file that keeps the state of the training. The same
	// call goes on from it, and gives the same bits as a training that was not interrupted.
	Checkpoint string
}

// NetworkResult is the result of [TrainNetwork].
type NetworkResult struct {
	// Network is the trained network.
	Network *Network
	// Checks holds the scaled quantile losses at each check. HeldLoss is NaN once the newest rows are trained on too.
	Checks []nn.Progress
	// BestStep is the step with the lowest validation loss, or 0 without validation.
	BestStep int
	// Series and Rows count what was trained on.
	Series, Rows int
	// Notes holds sentences for the user on what was left out.
	Notes []string
}

// TrainNetwork trains one network on series of any lengths and scales, for Options.Horizon steps.
//
// If ctx is cancelled after the first check, it returns the best network so far together with the context's error.
func TrainNetwork(ctx context.Context, series []Series, training Training, options Options) (NetworkResult, error) {
	all := make([]panel.Series, len(series))
	for i, s := range series {
		all[i] = panel.Series(s)
	}
	n, settings, err := training.begin(all, options)
	if err != nil {
		return NetworkResult{}, err
	}
	ended := errors.New("Options.Progress ended the training")
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	settings.Progress = func(p nn.Progress) {
		if options.Progress != nil && !options.Progress(p) {
			stop(ended)
		}
	}
	r, err := panel.Train(ctx, all, settings)
	if errors.Is(err, context.Canceled) && errors.Is(context.Cause(ctx), ended) {
		err = nil
	}
	if r.Network == nil {
		return NetworkResult{}, err
	}
	n.net = r.Network
	n.inputs = core.Inputs{Dim: n.net.Inputs - 2*len(n.net.Cycles)}.Names(n.inputs)
	return NetworkResult{n, r.Curve, r.BestStep, r.Series, r.Rows, r.Notes}, err
}

// begin returns a network that lacks only its weights, and the settings that train them.
func (t Training) begin(series []panel.Series, options Options) (n *Network, s panel.Settings, err error) {
	if options, err = options.checked(); err != nil {
		return nil, s, err
	}
	n = &Network{inputs: t.InputNames, options: Options{
		Seasons: options.Seasons, Floor: options.Floor, Cap: options.Cap, Horizon: options.Horizon, Backbone: options.Backbone,
	}}
	if t.From != nil {
		if n, err = t.From.toFineTune(t.InputNames, options); err != nil {
			return nil, s, err
		}
		t.Spec = n.spec.String()
	}
	given, err := spec.Parse(t.Spec)
	if err != nil {
		return nil, s, err
	}
	if t.Steps != 0 {
		given = given.With("steps", strconv.Itoa(t.Steps))
	}
	if t.Rate != 0 {
		given = given.With("rate", settingText(t.Rate))
	}
	full, m, err := resolvePanel(given.String(), core.Env{Backbone: n.options.Backbone})
	if err != nil {
		return nil, s, err
	}
	if len(n.options.Seasons) == 0 {
		n.options.Seasons = panel.FindSeasons(series, options.SuggestedSeasons)
	}
	if len(n.options.Seasons) == 0 {
		n.options.Seasons = []int{1}
	}
	n.spec, n.options.Workers = full, options.Workers
	s = m.Settings
	s.Name, s.From, s.Horizon, s.Seasons = full.String(), n.net, n.options.Horizon, n.options.Seasons
	s.Seed, s.Workers, s.Checkpoint = options.Seed, options.Workers, t.Checkpoint
	return n, s, nil
}

// toFineTune returns a copy of the network, unless the new data or options contradict it.
func (n *Network) toFineTune(inputs []string, options Options) (_ *Network, err error) {
	if err := n.check(); err != nil {
		return nil, err
	}
	if options.Horizon != 0 && options.Horizon != n.options.Horizon {
		return nil, spec.Errorf("the horizon is %d, but fine-tuning keeps the network's, which is %d", options.Horizon, n.options.Horizon)
	}
	if inputs != nil && !slices.Equal(inputs, n.inputs) {
		return nil, fmt.Errorf("the network takes the inputs %q, but the data has %q", n.inputs, inputs)
	}
	next := *n
	next.options, err = n.options.restated(options)
	return &next, err
}
