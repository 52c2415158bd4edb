package classical

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/spec"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// KalmanSettings holds the settings of "kalman".
type KalmanSettings struct {
	Motion  string  `spec:"motion" default:"any" range:"any|position|velocity|acceleration" help:"what stays constant but for noise; any weighs all three"`
	Process string  `spec:"process" help:"process variance of position/velocity/acceleration, as many as move; empty learns both noises"`
	Noise   float64 `spec:"noise" default:"0" range:"0..1e100" help:"variance of the observations, with process"`
	State   string  `spec:"state" help:"with process: first position/velocity/... of each column in turn; empty starts at the first row"`
	Prior   string  `spec:"prior" help:"with process: variance of the first position/velocity/...; empty is very wide"`
}

var (
	motions = []string{"position", "velocity", "acceleration"}
	// noiseRatios are the process variances, over that of the observations, among which the noise is learned.
	noiseRatios = []float64{1e-6, 1e-4, 1e-3, 0.01, 0.05, 0.2, 1, 4, 20, 200, 1e8}
)

const (
	kalmanFading = 0.985 // the factor on a row's weight in the likelihoods, for each row of age
	kalmanMemory = 1000
	diffuse      = 1e7 // the first variance, over that of the noise
)

// kalman runs a filter on each column. To learn the noise it runs a bank of
// them, and weighs each by its recent likelihood at the scale that suits it best.
type kalman struct {
	bank   []filter
	learns bool
	first  []float64 // the state before the first row, or nil
	scored float64   // the faded count of rows in the likelihoods
	seen   int       // rows since the filters started
}

// NewKalman builds "kalman".
func NewKalman(s KalmanSettings, _ core.Env) (core.Method, error) {
	var lists [3][]float64
	for i, setting := range []spec.Pair{{Key: "process", Value: s.Process}, {Key: "prior", Value: s.Prior}, {Key: "state", Value: s.State}} {
		var err error
		lists[i], err = spec.Numbers(setting)
		if err != nil {
			return nil, err
		}
	}
	process, prior := lists[0], lists[1]
	k := &kalman{learns: process == nil, first: lists[2]}
	if k.learns {
		if s.Noise != 0 || prior != nil || k.first != nil {
			return nil, spec.Errorf("noise, state and prior need process too")
		}
		for i, motion := range motions {
			for _, ratio := range noiseRatios {
				if s.Motion == "any" || s.Motion == motion {
					k.bank = append(k.bank, newFilter(append(make([]float64, i), ratio), 1, nil))
				}
			}
		}
		return k, nil
	}
	if size := slices.Index(motions, s.Motion) + 1; len(process) == 1 && size > 1 {
		process = append(make([]float64, size-1), process[0])
	} else if size > 0 && size != len(process) || len(process) > len(motions) {
		return nil, spec.Errorf("process has %d variances, but needs one for each of %s that moves", len(process), strings.Join(motions, ", "))
	}
	if prior != nil && len(prior) != len(process) || slices.Min(slices.Concat(process, prior)) < 0 || s.Noise+slices.Max(process) == 0 {
		return nil, spec.Errorf("process and prior need %d variances of at least 0 each, and process or noise must be above 0", len(process))
	}
	k.bank = []filter{newFilter(process, s.Noise, prior)}
	return k, nil
}

func (k *kalman) Traits() core.Traits {
	t := core.Traits{Needed: len(motions) + 1, Kept: kalmanMemory, Prior: core.Specialist}
	if !k.learns { // The user has stated the model.
		t.Needed, t.Extent = 1, core.Unbounded
	}
	return t
}

func (k *kalman) Clone() core.Method { return core.Shallow(k) }

func (k *kalman) Learn(_ context.Context, past core.History, added int) error {
	if past.Revised {
		added = len(past.Rows)
	}
	rows, dim := past.Newest(added), past.Dim()
	if k.first != nil && len(k.first) != dim*k.bank[0].size {
		return fmt.Errorf("state has %d values, but %d columns need %d", len(k.first), dim, dim*k.bank[0].size)
	}
	k.bank = slices.Clone(k.bank)
	restart := len(past.Rows) == added // the first rows, or so many that some were left out
	if restart {
		k.seen, k.scored = 0, 0
	}
	for i := range k.bank {
		f := &k.bank[i]
		if restart {
			f.start(rows[0], k.first)
		} else {
			f.states, f.misses = points.Clone(f.states), slices.Clone(f.misses)
		}
	}
	for _, row := range rows {
		// The first rows only fix the state, and say nothing about the noise.
		score := k.seen >= len(motions)
		for i := range k.bank {
			k.bank[i].update(row, score)
		}
		k.seen++
		if score {
			k.scored = kalmanFading*k.scored + 1
		}
	}
	return nil
}

func (k *kalman) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, last := core.Blank(horizon, past.Dim()), past.Last()
	spreads := make([][]float64, len(k.bank))
	for i, f := range k.bank {
		spreads[i] = f.spreads(horizon)
	}
	weights := make([]float64, len(k.bank))
	for j := range last {
		for i, f := range k.bank {
			weights[i] = -(k.scored*math.Log(f.misses[j]+core.Tiny) + f.logSpreads) / 2
		}
		for i, w := range core.Softmax(weights) {
			state, scale := [3]float64(k.bank[i].states[j]), 1.0
			if k.learns {
				scale = k.bank[i].misses[j] / k.scored * (1 + 2/k.scored)
			}
			for h := 0; h < horizon && w > 0; h++ {
				steps[h].Mean[j] += w * (state[0] - last[j])
				steps[h].Variance[j] += w * scale * spreads[i][h]
				advance(state[:])
			}
		}
		for _, f := range steps {
			f.Mean[j] += last[j]
		}
	}
	return steps, nil
}

func (k *kalman) Sync(a *store.Archive, past core.History) {
	if past.Count == 0 {
		return
	}
	a.Int("seen", &k.seen, past.Count)
	a.Float("scored", &k.scored)
	for i := range k.bank {
		k.bank[i].sync(a.Sub(fmt.Sprint(i)), past.Dim())
	}
}
