package models

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/panel"
	"github.com/foretrack/foretrack/uncertainty"
)

var errNoNetwork = errors.New("the network is nil or zero: make it with models.TrainNetwork or models.LoadNetwork")

// A Series is the history of one quantity. A [Network] neither changes nor keeps its slices.
type Series struct {
	// Values holds the rows, oldest first. NaN is a missing value.
	Values []float64
	// Inputs holds what is known ahead of each row, and then of each step to forecast, or is nil.
	Inputs [][]float64
	// Times holds the dates of the rows and of the steps to forecast. Only calendar=on needs them.
	Times []time.Time
}

// A Network is a network that was trained on a panel. It holds no series, and forecasts any.
// It never changes, so any number of goroutines may share it.
type Network struct {
	net     *panel.Network
	spec    spec.Spec
	inputs  []string
	options Options // the seasons, the floor, the cap and the backbone
}

// NetworkInfo describes a [Network]. The caller owns its slices.
type NetworkInfo struct {
	// Spec has the settings that the network was trained with.
	Spec string
	// Window is the number of rows that it reads, and Horizon the number of steps that one pass gives.
	Window, Horizon int
	// Seasons holds the season lengths in use, the shortest first.
	Seasons []int
	// Inputs has a name for each input, and is nil if it takes none.
	Inputs []string
}

// Info describes the network. It is zero for a nil or zero one.
func (n *Network) Info() NetworkInfo {
	if n.check() != nil {
		return NetworkInfo{}
	}
	return NetworkInfo{n.spec.String(), n.net.Window, n.net.Horizon, slices.Clone(n.net.Seasons), slices.Clone(n.inputs)}
}

func (n *Network) check() error {
	if n == nil || n.net == nil {
		return errNoNetwork
	}
	return nil
}

// Forecast forecasts the steps after the last row of a series, each as one dimension, within the floor
// and the cap. Beyond the network's horizon it goes on from its own means. If the values in the window
// are all equal, the forecast is that value, and is marked as a Fallback.
func (n *Network) Forecast(s Series, horizon int) ([]uncertainty.Forecast, error) {
	if err := n.check(); err != nil {
		return nil, err
	}
	steps, err := n.net.Forecast(panel.Series(s), horizon)
	floor, ceiling := n.options.bounds()
	if n.options.Floor == nil && ceiling >= 0 && countsTouchZero(s.Values) {
		floor = 0
	}
	for _, f := range steps {
		f.Mean[0] = min(max(f.Mean[0], floor), ceiling)
		for _, row := range f.Quantiles {
			row[0] = min(max(row[0], floor), ceiling)
		}
	}
	return steps, err
}

// countsTouchZero is [state.assumesFloor] for values that may be missing.
func countsTouchZero(values []float64) bool {
	noCount := func(v float64) bool { return v < 0 || v > math.Floor(v) }
	positive := func(v float64) bool { return v > 0 }
	return len(values) >= core.LeastAmounts && !slices.ContainsFunc(values, noCount) && slices.Contains(values, 0) && slices.ContainsFunc(values, positive)
}

// ForecastMany forecasts several series, on as many goroutines as Options.Workers gave. Each gets the
// forecast that it would get alone.
func (n *Network) ForecastMany(ctx context.Context, series []Series, horizon int) ([][]uncertainty.Forecast, error) {
	if err := n.check(); err != nil {
		return nil, err
	}
	return forecastEach(ctx, n, n.options.Workers, series, horizon)
}

// Model returns a new model that keeps a history, and forecasts each of its columns with the network.
// It does not train. The options are treated as by [Load].
func (n *Network) Model(options Options) (*Model, error) {
	if err := n.check(); err != nil {
		return nil, err
	}
	own, err := n.options.restated(options)
	if err != nil {
		return nil, err
	}
	own.Workers, own.Times = options.Workers, options.Times
	m := &Model{state: state{options: own}, inputNames: slices.Clone(n.inputs)}
	e := m.env(m.state)
	m.root = core.NewPart(n.spec, &panel.Method{Network: n.net, Env: e}, e)
	m.past.Inputs.Dim = len(n.inputs)
	return m, nil
}

// Save writes the network as one safetensors file, whole or not at all.
func (n *Network) Save(path string) error {
	data, err := n.MarshalBinary()
	if err != nil {
		return err
	}
	return store.WriteFile(path, data)
}

// MarshalBinary returns what Save would write.
func (n *Network) MarshalBinary() ([]byte, error) {
	if err := n.check(); err != nil {
		return nil, err
	}
	own := *n // An archive assigns to what it is given.
	return store.Encode(store.Network, own.sync)
}

// LoadNetwork reads a file that [Network.Save] wrote. The options are treated as by [Load]. A network of the
// kind "network" needs Options.Backbone, and is refused if that computes something else than the one that was trained.
func LoadNetwork(path string, options Options) (*Network, error) {
	data, err := store.ReadFile(path)
	if err != nil {
		return nil, err
	}
	n, err := decodeNetwork(data, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return n, nil
}

func decodeNetwork(data []byte, options Options) (n *Network, err error) {
	n = &Network{options: Options{Backbone: options.Backbone, Workers: options.Workers}}
	if err := store.Decode(store.Network, data, n.sync); err != nil {
		return nil, err
	}
	n.options, err = n.options.restated(options)
	return n, err
}

func (n *Network) sync(a *store.Archive) {
	text := n.spec.String()
	a.Text("spec", &text)
	n.options.sync(a)
	store.JSON(a, "input-names", &n.inputs)
	if a.Reading() && a.OK() {
		full, m, err := resolvePanel(text, core.Env{Backbone: n.options.Backbone})
		a.Fail(err)
		if err == nil {
			n.spec, n.net = full, &panel.Network{Backbone: m.Settings.Backbone}
		}
	}
	if a.OK() {
		n.net.Sync(a)
		a.Require(len(n.inputs) == n.net.Inputs-2*len(n.net.Cycles), "input-names")
	}
}
