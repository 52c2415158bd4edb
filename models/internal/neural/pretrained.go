package neural

import (
	"context"
	_ "embed"
	"math"
	"reflect"
	"slices"
	"sync"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/models/internal/pretrained"
	"github.com/foretrack/foretrack/models/internal/pretrained/onestep"
	"github.com/foretrack/foretrack/nn"
	"github.com/foretrack/foretrack/uncertainty"
)

//go:embed pretrained.safetensors
var pretrainedFile []byte

// shippedForecaster runs the embedded weights for all models that have not changed them.
var shippedForecaster = sync.OnceValues(func() (*pretrained.Forecaster, error) {
	weights, err := pretrained.Decode(pretrainedFile)
	if err != nil {
		return nil, err
	}
	return pretrained.NewForecaster(weights)
})

// PretrainedSettings holds the settings of "pretrained".
type PretrainedSettings struct {
	Finetune bool    `spec:"finetune" default:"off" help:"go on training on the rows observed"`
	Refit    int     `spec:"refit" default:"25" range:"1..100000" help:"rows between fits"`
	Effort   int     `spec:"effort" default:"4" range:"1..10000" help:"Adam steps for each new row"`
	Rate     float64 `spec:"rate" default:"0.001" range:"1e-9..1" help:"learning rate"`
	Memory   int     `spec:"memory" default:"2000" range:"1..1000000" help:"newest windows to train on"`
}

// foundation is the network that was trained beforehand on synthetic series.
type foundation struct {
	PretrainedSettings
	options    core.Env
	forecaster *pretrained.Forecaster // fine-tuning replaces it
	// stored holds the weights as a file had them, until they are fine-tuned. The forecaster may run
	// them in a newer layout, but they are saved unchanged.
	stored []nn.Tensor
	// oneStep is used instead of the forecaster by a model that was saved with the
	// weights of the one-step network.
	oneStep  *trained
	fittedAt int
}

// NewPretrained builds "pretrained".
func NewPretrained(s PretrainedSettings, options core.Env) (core.Method, error) {
	forecaster, err := shippedForecaster()
	f := &foundation{PretrainedSettings: s, options: options, forecaster: forecaster}
	if err == nil && options.OneStep {
		err = store.Decode(pretrained.Format, onestep.File, f.readWeights)
	}
	return f, err
}

// pretrainedPrior is twice what "ets", "arima" and "theta" have together. They must estimate from a
// few rows what the network has learned before.
const pretrainedPrior = 6

func (f *foundation) Traits() core.Traits {
	t := core.Traits{Needed: pretrained.MinRows, Kept: pretrained.Context, Seasons: true, Costly: true, Prior: pretrainedPrior}
	if f.oneStep != nil {
		t.Kept, t.Seasons = onestep.Window+onestep.MaxOrder, false
	}
	if f.Finetune {
		t.Kept += f.Memory
	}
	return t
}

func (f *foundation) Clone() core.Method { return core.Shallow(f) }

func (f *foundation) Learn(ctx context.Context, past core.History, _ int) (err error) {
	const leastRows = 16
	const holdout = 0.2 // the share of the samples that guards against overfitting
	f.fittedAt = past.Rest(f.fittedAt, f.Refit)
	added := past.Count - f.fittedAt
	if !f.Finetune || past.Resting || past.Count < leastRows || added < f.Refit {
		return nil
	}
	f.fittedAt = past.Count
	train, held := oneStepLayout.split(past, f.Memory, holdout)
	if train.Len() == 0 {
		return nil
	}
	steps := min(f.Effort*min(added, f.Memory), maxTuningSteps)
	training := nn.Training{
		Loss: nn.Student, Steps: steps, Batch: minBatch, Rate: f.Rate, Decay: true, Clip: 1, Held: held.newest(maxHeld),
		Check: min(longCheck, 1+steps/2), Progress: f.options.Progress, Seed: random.Nth(f.options.Seed, past.Count),
	}
	if f.oneStep != nil {
		f.oneStep, err = f.oneStep.fit(func(net *nn.Network) error { return net.Fit(ctx, train, training) })
		return err
	}
	training.Loss = nn.Custom
	training.Held = newOrigins(past, held.newest(maxHeld).samples)
	return f.finetune(ctx, newOrigins(past, train.samples), training)
}

func (f *foundation) finetune(ctx context.Context, train origins, training nn.Training) error {
	net, err := pretrained.New(f.forecaster.Weights(), 0, f.options.Workers)
	if err != nil {
		return err
	}
	if err := net.Fit(ctx, train, training); err != nil {
		return err
	}
	f.stored = nil
	f.forecaster, err = pretrained.NewForecaster(net.Weights())
	return err
}

// origins is a set for fine-tuning: each sample asks for several rows of one column,
// given the rows before them.
type origins struct {
	columns [][]float64
	seasons core.Seasons
	samples []sample
}

func newOrigins(past core.History, samples []sample) origins {
	o := origins{seasons: past.Seasons, samples: samples}
	for j := range past.Dim() {
		o.columns = append(o.columns, points.Column(past.Rows, j))
	}
	return o
}

func (o origins) Len() int { return len(o.samples) }

func (o origins) Load(i int, x, y []float32) {
	j, row := int(o.samples[i].column), int(o.samples[i].row)
	before, after := o.columns[j][:row], o.columns[j][row:]
	horizons := [pretrained.Queries]int{1, 1, 1, 2, 3, 5, 8, 13}
	for k, h := range horizons {
		horizons[k] = min(h, len(after))
	}
	pretrained.NewView(before, o.seasons.Of(j)).Sample(x, y, after, nil, horizons[:])
}

func (f *foundation) Forecast(past core.History, horizon int) (steps []uncertainty.Forecast, err error) {
	if f.oneStep != nil {
		err = f.oneStep.run(func(net *nn.Network) error {
			steps, err = rollout{layout: oneStepLayout, net: net, passes: 1, factor: 1}.forecast(past, horizon)
			return err
		})
		return steps, err
	}
	steps = blankQuantiles(horizon, past.Dim())
	var wanted []int
	for j := range past.Dim() {
		if past.Skip(steps, j) {
			setNormalQuantiles(steps, j)
		} else {
			wanted = append(wanted, j)
		}
	}
	for group := range slices.Chunk(wanted, pretrained.Group) {
		if err := f.forecastColumns(steps, past, group); err != nil {
			return nil, err
		}
	}
	return steps, nil
}

// blankQuantiles returns forecasts with room for all that the network gives.
func blankQuantiles(horizon, dim int) []uncertainty.Forecast {
	const moments = 4
	const size = moments + len(pretrained.Levels)
	levels := pretrained.Levels
	steps, all := make([]uncertainty.Forecast, horizon), points.New(horizon*size, dim)
	for h := range steps {
		rows := all[h*size:][:size:size]
		steps[h] = uncertainty.Forecast{
			Mean: rows[0], Variance: rows[1], Aleatoric: rows[2], Epistemic: rows[3], Levels: levels[:], Quantiles: rows[moments:],
		}
	}
	return steps
}

func setNormalQuantiles(steps []uncertainty.Forecast, j int) {
	for _, step := range steps {
		deviation := math.Sqrt(step.Variance[j])
		for k, z := range pretrained.NormalQuantiles {
			step.Quantiles[k][j] = step.Mean[j] + z*deviation
		}
	}
}

// context returns how many rows a column's forecast looks at. While the work is spread,
// they are only as many as its seasons and the horizon need.
func (f *foundation) context(past core.History, j int) int {
	if !past.Spread {
		return pretrained.Context
	}
	const leastRows, cycles = 336, 4 // two weeks of hours show the network their week
	rows := max(leastRows, cycles*f.options.Horizon)
	if seasons := past.Seasons.Of(j); len(seasons) > 0 {
		rows = max(rows, cycles*seasons[len(seasons)-1])
	}
	return min(rows, pretrained.Context)
}

func (f *foundation) forecastColumns(steps []uncertainty.Forecast, past core.History, group []int) error {
	views, columns := make([]*pretrained.View, len(group)), make([][]pretrained.Step, len(group))
	for i, j := range group {
		views[i] = pretrained.NewView(points.Column(past.Newest(f.context(past, j)), j), past.Seasons.Of(j))
		columns[i] = make([]pretrained.Step, len(steps))
	}
	if err := f.forecaster.Forecast(columns, views); err != nil {
		return err
	}
	for i, j := range group {
		for h, step := range columns[i] {
			steps[h].Mean[j], steps[h].Variance[j] = step.Mean, step.Aleatoric+step.Epistemic
			steps[h].Aleatoric[j], steps[h].Epistemic[j] = step.Aleatoric, step.Epistemic
			for k, quantile := range step.Quantiles {
				steps[h].Quantiles[k][j] = quantile
			}
		}
	}
	return nil
}

// Sync stores the weights even if they are the shipped ones, which a later release may replace.
func (f *foundation) Sync(a *store.Archive, past core.History) {
	a.Int("fitted", &f.fittedAt, past.Count)
	switch {
	case a.Reading():
		f.readWeights(a)
	case f.oneStep != nil:
		writeWeights(a, f.oneStep.weights)
	case f.stored != nil:
		writeWeights(a, f.stored)
	default:
		writeWeights(a, f.forecaster.Weights())
	}
}

func (f *foundation) readWeights(a *store.Archive) {
	weights := readWeights(a)
	var err error
	switch {
	case !a.OK():
	case a.Has(onestep.FirstWeight):
		workers := f.options.Workers
		f.oneStep, err = newTrained(weights, func(weights []nn.Tensor) (*nn.Network, error) { return onestep.New(weights, workers) })
	case !reflect.DeepEqual(weights, f.forecaster.Weights()):
		f.stored = weights
		weights, err = pretrained.Migrate(weights)
		if err == nil {
			f.forecaster, err = pretrained.NewForecaster(weights)
		}
	}
	a.Fail(err)
}

// oneStepEncoder is the encoder of package onestep.
type oneStepEncoder struct{}

func (oneStepEncoder) channels() int { return onestep.Channels }

func (oneStepEncoder) encode(x []float32, _, window int, rows [][]float64, j int) (base, scale float64) {
	return onestep.Encode(x, points.Column(rows[max(len(rows)-window-onestep.MaxOrder, 0):], j))
}

var oneStepLayout = layout{encoder: oneStepEncoder{}, window: onestep.Window, group: 1}

// maxTuningSteps bounds one fit.
const maxTuningSteps = 5000
