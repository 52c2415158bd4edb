package combine

import (
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
	"github.com/foretrack/foretrack/uncertainty"
)

// EnsembleSettings holds the settings of "ensemble" and "hybrid".
type EnsembleSettings struct {
	Specs   string `spec:"members" default:"persistence+ar+kalman+pretrained+tcn+rnn" help:"predictors joined by +, with settings in brackets: ar+tcn(window=8)"`
	Memory  int    `spec:"memory" default:"300" range:"2..5000" help:"newest errors that the weights are fitted to"`
	Rebuild int    `spec:"rebuild" default:"1" range:"1..100000" help:"τ: rows between fits of the weights"`
	Suspend int    `spec:"suspend" default:"40" range:"1..100000" help:"λ: a network whose weight is zero trains only once in this many rows"`
}

// CalibrationSettings says which intervals are calibrated.
type CalibrationSettings struct {
	Coverage float64 `spec:"coverage" default:"0.9" range:"0.5..0.99" help:"the level of the interval that is calibrated"`
	Steps    int     `spec:"steps" default:"6" range:"1..100" help:"steps that are calibrated; later ones follow the last"`
}

// CalibratedSettings holds the settings of "calibrated".
type CalibratedSettings struct {
	Of string `spec:"of" default:"ar" help:"the predictor, with settings in brackets: tcn(window=8)"`
	CalibrationSettings
}

// Plan returns that of an ensemble, which judges its members one step ahead (after Echtenbruck 2020, ch. 5).
func (s EnsembleSettings) Plan(e core.Env) Plan {
	const replay = 60
	return Plan{
		Memory: s.Memory, Rebuild: s.Rebuild, Suspend: s.Suspend, Replay: replay, Signed: e.Signed,
		CalibrationSettings: CalibrationSettings{Coverage: 0.9, Steps: 1},
	}
}

type ensemble struct{ Mixture }

// NewEnsemble builds "ensemble".
func NewEnsemble(s EnsembleSettings, e core.Env) (core.Method, error) {
	members, err := NewMembers(s.Specs, e)
	return &ensemble{Mixture{Plan: s.Plan(e), Members: members}}, err
}

// NewHybrid builds "hybrid".
func NewHybrid(s EnsembleSettings, e core.Env) (core.Method, error) {
	members, err := NewMembers(s.Specs, e)
	hybrid := &ensemble{Mixture{Plan: s.Plan(e), Members: members}}
	hybrid.picks = true
	return hybrid, err
}

func (e *ensemble) Clone() core.Method { return &ensemble{e.Copied()} }

// Candidates implements [core.Proposer]. Only a hybrid has any.
func (e *ensemble) Candidates(past core.History) (next []uncertainty.Forecast) {
	if !e.picks {
		return nil
	}
	for _, i := range e.active() {
		if steps, err := e.Members[i].Forecast(past, 1); err == nil {
			next = append(next, core.CloneSteps(steps)...)
		}
	}
	return next
}

// calibrated is a mixture of one predictor, which it otherwise passes for.
type calibrated struct{ Mixture }

// NewCalibrated builds "calibrated". It tries its predictor at every row, whatever the horizon.
func NewCalibrated(s CalibratedSettings, e core.Env) (core.Method, error) {
	const rows = 100 // The calibrator looks no further back.
	inner, err := e.Inner(s.Of)
	if err != nil {
		return nil, err
	}
	plan := Plan{Memory: rows, Rebuild: 1, CalibrationSettings: s.CalibrationSettings, Replay: rows, Signed: e.Signed, sole: true}
	return &calibrated{Mixture{Plan: plan, Members: []Member{NewMember(inner, s.Of)}}}, nil
}

func (c *calibrated) Clone() core.Method               { return &calibrated{c.Copied()} }
func (c *calibrated) Unwrap() core.Method              { return c.Members[0].Part }
func (c *calibrated) Describe(v core.View) core.Report { return c.Members[0].Describe(v) }

func (c *calibrated) Traits() core.Traits {
	t := c.Members[0].Traits()
	t.Kept, t.Inputs = max(t.Kept, c.Replay), true
	return t
}

// Forecast keeps the shares of the noise and of the model in the variance.
func (c *calibrated) Forecast(past core.History, horizon int) ([]uncertainty.Forecast, error) {
	steps, err := c.Mixture.Forecast(past, horizon)
	if err != nil {
		return nil, err
	}
	for h, own := range core.CloneSteps(c.Members[0].Cached[:horizon]) {
		for j, variance := range steps[h].Variance {
			core.SetVariance(own, j, variance)
		}
		steps[h].Aleatoric, steps[h].Epistemic = own.Aleatoric, own.Epistemic
	}
	return steps, nil
}

func (c *calibrated) Sync(a *store.Archive, past core.History) {
	c.Members[0].Sync(a.Sub("of"), past)
	c.syncRecord(a, past)
}
