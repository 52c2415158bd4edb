package panel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/limit"
	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/nn"
)

// NeededRows is the least number of rows, in all series together, that a network is trained on.
const NeededRows = 32

// ErrTooFewRows reports a panel that is too small to train on.
var ErrTooFewRows = errors.New("there is too little to train on")

const (
	// checkSteps lie between two checks. Before the first of those, checks are earlySteps
	// apart, because a few short series are overfitted that soon.
	checkSteps, earlySteps = 50, 10
	warmUpSteps            = 50
	// luck is the share by which the validation loss must fall if it rests on one horizon of one series.
	// It was chosen on random walks, which have nothing to learn.
	luck = 0.1
	// The average of the weights moves by averageShare every averageSteps, so it spans about one check.
	averageSteps, averageShare = 5, 0.1
)

// Result is the result of [Train].
type Result struct {
	// Network has learned all rows.
	Network *Network
	// Validated is the network before it saw the held-out rows.
	Validated *Network
	// Curve holds the losses at each check. HeldLoss is NaN once the held-out rows are trained on.
	Curve []nn.Progress
	// BestStep is the step that had the lowest validation loss, or 0 if nothing was held out.
	BestStep int
	// Series and Rows count what was trained on.
	Series, Rows int
	// Notes says what was left out.
	Notes []string
}

// Train trains one network on all series, in two stages.
//
// The search trains at a constant rate without the newest rows of each series, and scores a moving
// average of the weights on them. It ends when that loss stops falling, or after two thirds of the steps.
// The second stage goes on from the best average, on all rows and at a falling rate, for half as
// many steps as that average took. Nothing validates this stage, so the result lies halfway between
// the weights at its start and at its end.
//
// If ctx is cancelled, Train returns the best network so far, if there is one, and the context's error.
func Train(ctx context.Context, series []Series, s Settings) (Result, error) {
	t, err := newTraining(series, s)
	if err != nil {
		return Result{}, err
	}
	keeper, err := newKeeper(t)
	for err == nil && t.step < t.end && ctx.Err() == nil {
		if err = t.advance(); err == nil && t.step%checkSteps == 0 {
			err = keeper.saveIfDue()
		}
	}
	if err == nil {
		err = keeper.save()
	}
	if err != nil {
		return Result{}, err
	}
	r, err := t.result(ctx)
	r.Notes = t.notes(len(series))
	return r, err
}

func (t *training) notes(series int) (notes []string) {
	l := t.batch.layout
	if left := series - len(t.batch.members); left > 0 {
		notes = append(notes, fmt.Sprintf("training left out %d of the %d series, which never change or have fewer than three rows", left, series))
	}
	if l.Horizon < t.Horizon {
		notes = append(notes, fmt.Sprintf("the series are so short that the network learns only %d of the %d steps", l.Horizon, t.Horizon))
	}
	for _, length := range t.Seasons {
		if length > 1 && !slices.Contains(l.Seasons, length) {
			notes = append(notes, fmt.Sprintf("the season of %d rows is not used, since it is longer than the window of %d or than every series", length, l.Window))
		}
	}
	if t.Window != 0 && t.Window != l.Window {
		notes = append(notes, fmt.Sprintf("the window has %d rows, so that it holds whole patches of %d", l.Window, l.Patch))
	}
	patches := l.Window / l.Patch
	if b, ok := t.Backbone.(interface{ ReceptiveField(int) int }); ok && b.ReceptiveField(patches) < patches {
		notes = append(notes, fmt.Sprintf("the backbone sees only the newest %d of its %d patches: raise blocks or kernel", b.ReceptiveField(patches), patches))
	}
	if t.Holdout > 0 && t.held.Len() == 0 {
		notes = append(notes, "the series are too short to hold rows out, so nothing stopped the training early or calibrated it")
	}
	return notes
}

type training struct {
	Settings
	state
	batch, held    windows
	graph, judged  *nn.Network // the one that is trained, and the one that holds the average
	trainer, judge *nn.Trainer
}

// state is what a training needs to go on, besides the weights and Adam's moments.
type state struct {
	step, end     int // the steps taken, and planned
	searched      int // the step at which the search ended, or 0
	bestStep      int
	lowest        float64 // the validation loss at bestStep
	average, best []nn.Tensor
	sum           float64 // of the losses since the last check
	curve         []nn.Progress
}

func newTraining(series []Series, s Settings) (*training, error) {
	if len(series) == 0 || s.Steps < 1 || s.Batch < 1 {
		return nil, fmt.Errorf("training needs at least one series, step and window in a batch, but has %d, %d and %d", len(series), s.Steps, s.Batch)
	}
	layout, err := newLayout(series, s)
	if err != nil {
		return nil, err
	}
	if s.From != nil {
		s.Backbone, s.Passes = s.From.Backbone, s.From.Passes
	}
	if err := limit.Horizon(layout.Horizon); err != nil {
		return nil, err
	}
	series = slices.Clone(series)
	for i, one := range series {
		if series[i], err = layout.prepare(one, 0); err != nil {
			return nil, fmt.Errorf("series %d: %w", i+1, err)
		}
	}
	data := newDataset(series, layout, s.Holdout)
	if data.rows < NeededRows {
		return nil, fmt.Errorf("%w: the series whose values change have %d rows in all, but a network needs %d", ErrTooFewRows, data.rows, NeededRows)
	}
	t := &training{Settings: s, batch: windows{data, make([]window, s.Batch)}, held: data.held(s.Seed)}
	if t.graph, t.trainer, err = t.newGraph(); err != nil {
		return nil, err
	}
	if t.judged, t.judge, err = t.newGraph(); err != nil {
		return nil, err
	}
	if s.From != nil {
		err = t.graph.SetWeights(s.From.Weights)
	} else {
		err = data.setPrior(t.graph, s.Seed)
	}
	t.state = state{end: s.Steps, lowest: math.Inf(1), average: t.graph.Weights(), best: t.graph.Weights()}
	return t, err
}

func (t *training) newGraph() (*nn.Network, *nn.Trainer, error) {
	config := t.batch.layout.Config()
	config.Seed, config.Workers = random.Named(t.Seed, "weights"), t.Workers
	graph, err := nn.New(t.Backbone, config)
	if err != nil {
		return nil, nil, err
	}
	trainer, err := graph.NewTrainer(nn.Training{Loss: nn.Pinball, WeightDecay: t.WeightDecay, Clip: t.Clip, Seed: t.Seed})
	return graph, trainer, err
}

func (t *training) searching() bool { return t.searched == 0 }

func (t *training) rate() float64 {
	warmed := func(steps int) float64 { return t.Rate * min(1, float64(steps)/warmUpSteps) }
	if t.searching() {
		return warmed(t.step + 1)
	}
	return warmed(t.bestStep) * float64(t.end-t.step) / float64(t.end-t.searched)
}

// advance takes one step, and checks the losses if that is due.
func (t *training) advance() error {
	if err := t.trainer.SetRate(t.rate()); err != nil {
		return err
	}
	t.batch.draw(t.batch.list, random.Nth(t.Seed, t.step), !t.searching())
	loss, err := t.trainer.StepOn(t.batch)
	if err != nil {
		return err
	}
	t.sum += loss
	t.step++
	last := t.step == t.end || t.searching() && 3*t.step >= 2*t.Steps
	if t.searching() && (last || t.step%averageSteps == 0) {
		// The first updates weigh more, so that the initial weights are soon forgotten.
		updates := float64(t.step) / averageSteps
		mix(t.average, t.graph.Weights(), min(1, max(averageShare, 2/(updates+1))))
	}
	if last || t.step%checkSteps == 0 || t.step < checkSteps && t.step%earlySteps == 0 {
		return t.check(last)
	}
	return nil
}

// mix moves weights by a share of the way to others.
func mix(weights, to []nn.Tensor, share float64) {
	for i, w := range weights {
		for j, v := range to[i].Data {
			w.Data[j] += float32(share) * (v - w.Data[j])
		}
	}
}

// check records the losses, and ends the search if this is its last step or if patience has run out.
func (t *training) check(last bool) (err error) {
	since := t.step
	if len(t.curve) > 0 {
		since -= t.curve[len(t.curve)-1].Step
	}
	p := nn.Progress{Step: t.step, Loss: t.sum / float64(since), HeldLoss: math.NaN()}
	if t.searching() {
		if p.HeldLoss, err = t.validate(); err != nil {
			return err
		}
		if last || t.Patience > 0 && t.step-t.bestStep >= t.Patience {
			t.searched, t.end = t.step, min(t.step+max(t.bestStep/2, earlySteps), t.Steps)
			err = t.graph.SetWeights(t.best)
		}
	}
	p.Steps = t.end
	t.sum, t.curve = 0, append(t.curve, p)
	if t.Progress != nil {
		t.Progress(p)
	}
	return err
}

// validate scores the average, and keeps it if it is the best so far. Without validation rows the newest is the best.
func (t *training) validate() (loss float64, err error) {
	if err := t.judged.SetWeights(t.average); err != nil {
		return 0, err
	}
	loss = math.NaN()
	if t.held.Len() > 0 {
		loss, err = t.judge.Loss(t.held)
	}
	if !(loss > t.lowest*(1-luck/t.batch.heldHorizons())) {
		t.lowest, t.bestStep, t.best = loss, t.step, t.judged.Weights()
	}
	return loss, err
}

func (t *training) result(ctx context.Context) (Result, error) {
	network := func(weights []nn.Tensor, factor float64) *Network {
		return &Network{Layout: t.batch.layout, Backbone: t.Backbone, Weights: weights, Passes: t.Passes, Factor: factor}
	}
	if len(t.curve) == 0 {
		return Result{}, ctx.Err()
	}
	factor, err := calibrate(ctx, network(t.best, 1), t.held, t.Workers)
	if err != nil && ctx.Err() == nil {
		return Result{}, err
	}
	r := Result{Validated: network(t.best, factor), Curve: t.curve, Series: len(t.batch.members), Rows: t.batch.rows}
	r.Network = r.Validated
	if t.step == t.end {
		r.Network = network(t.graph.Weights(), factor)
	}
	if t.held.Len() > 0 {
		r.BestStep = t.bestStep
		mix(r.Network.Weights, t.best, 0.5)
	}
	return r, cmp.Or(err, ctx.Err())
}
