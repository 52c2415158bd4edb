package pretrained

import (
	"runtime"
	"slices"
	"strings"

	"github.com/foretrack/foretrack/nn"
)

const (
	// passes is the number of Monte Carlo dropout passes. Every forecast uses the same
	// masks, so it changes smoothly with the horizon and with the data.
	passes = 8
	// chunk is the most steps that are decoded together.
	chunk = 24
	// Group is the most series that are encoded together.
	Group = 8
)

// A Forecaster runs one set of weights. It is safe for concurrent use, so all models
// can share the compiled graphs of the shipped weights.
type Forecaster struct {
	weights []nn.Tensor
	// turns limits the runners to one for each core, however many goroutines call.
	turns chan struct{}
	idle  chan *runner
}

// NewForecaster checks the weights, and keeps them.
func NewForecaster(weights []nn.Tensor) (*Forecaster, error) {
	r, err := newRunner(weights)
	if err == nil {
		_, err = r.decoder(1)
	}
	if err != nil {
		return nil, err
	}
	cores := runtime.GOMAXPROCS(0)
	f := &Forecaster{weights: weights, turns: make(chan struct{}, cores), idle: make(chan *runner, cores)}
	f.idle <- r
	return f, nil
}

// Weights returns the weights, which must not be changed.
func (f *Forecaster) Weights() []nn.Tensor { return f.weights }

// Forecast fills steps with the values that follow each of up to Group series, which
// share one run of the encoder. A step does not depend on how many are asked for.
// An exact polynomial is continued however fast it grows: package models damps and
// reports that, as it does for every predictor.
func (f *Forecaster) Forecast(steps [][]Step, views []*View) (err error) {
	f.turns <- struct{}{}
	defer func() { <-f.turns }()
	var r *runner
	select {
	case r = <-f.idle:
	default:
		r, err = newRunner(f.weights)
		if err != nil {
			return err
		}
	}
	err = r.encode(views)
	for i := 0; i < len(views) && err == nil; i++ {
		err = r.decode(steps[i], views[i], r.summaries.Mean[i*decoderWidth:][:decoderWidth])
	}
	f.idle <- r
	return err
}

// A runner holds the networks and buffers for one forecast at a time.
type runner struct {
	encoder                *nn.Network
	asking, answering      []nn.Tensor
	decoders               [chunk + 1]decoder // by their number of steps, built when first needed
	histories              [Group * historySize]float32
	queries                [decoderWidth + chunk*querySize]float32
	features               []float32
	summaries, hidden, out nn.Output
}

type decoder struct{ asker, answerer *nn.Network }

func newRunner(weights []nn.Tensor) (r *runner, err error) {
	identity := make([]float32, decoderWidth*decoderWidth)
	for i := range decoderWidth {
		identity[i*decoderWidth+i] = 1
	}
	r = &runner{answering: []nn.Tensor{}, asking: []nn.Tensor{
		{Name: "mean.weight", Shape: []int{decoderWidth, decoderWidth}, Data: identity},
		{Name: "mean.bias", Shape: []int{decoderWidth}, Data: make([]float32, decoderWidth)},
	}}
	encoding := []nn.Tensor{}
	for _, t := range weights {
		layer, rest, _ := strings.Cut(t.Name, ".")
		switch {
		case layer == summaryLayer:
			t.Name = "mean." + rest
			encoding = append(encoding, t)
		case layer == "encoder":
			encoding = append(encoding, t)
		case strings.HasPrefix(t.Name, queryLayer) || strings.HasPrefix(t.Name, queryBlock):
			r.asking = append(r.asking, t)
		default:
			r.answering = append(r.answering, t)
		}
	}
	r.encoder, err = nn.New(encoder{}, nn.Config{Window: 1, Inputs: historySize, Outputs: decoderWidth, Weights: encoding, Workers: 1})
	return r, err
}

func (r *runner) decoder(steps int) (d decoder, err error) {
	if r.decoders[steps].answerer != nil {
		return r.decoders[steps], nil
	}
	d.asker, err = nn.New(asker{steps}, nn.Config{
		Window: 1, Inputs: decoderWidth + steps*querySize, Outputs: decoderWidth, Steps: steps, Weights: r.asking, Workers: 1,
	})
	if err != nil {
		return d, err
	}
	d.answerer, err = nn.New(answerer{steps}, nn.Config{
		Window: 1, Inputs: steps * (decoderWidth + querySize), Outputs: Outputs, Steps: steps, Weights: r.answering, Workers: 1,
	})
	r.decoders[steps] = d
	return d, err
}

func (r *runner) encode(views []*View) error {
	for i, v := range views {
		v.writeHistory(r.histories[i*historySize:])
	}
	return r.encoder.Forward(&r.summaries, r.histories[:len(views)*historySize])
}

func (r *runner) decode(steps []Step, v *View, summary []float32) error {
	copy(r.queries[:], summary)
	finish := finisher{View: v}
	done := 0
	for part := range slices.Chunk(steps, chunk) {
		var frames [chunk]frame
		for i := range part {
			frames[i] = v.writeQuery(r.queries[decoderWidth+i*querySize:], done+i+1)
		}
		if err := r.answer(len(part)); err != nil {
			return err
		}
		for i := range part {
			done++
			part[i] = finish.step(done, frames[i], combine(r.out.Mean[i*Outputs:], len(part)*Outputs))
		}
	}
	return nil
}

// answer runs the decoder on the first queries, and leaves [passes, steps, Outputs] in r.out.
func (r *runner) answer(steps int) error {
	d, err := r.decoder(steps)
	if err != nil {
		return err
	}
	queries := r.queries[:decoderWidth+steps*querySize]
	if err := d.asker.Forward(&r.hidden, queries); err != nil {
		return err
	}
	r.features = append(append(r.features[:0], r.hidden.Mean...), queries[decoderWidth:]...)
	return d.answerer.Sample(&r.out, r.features, passes, 0)
}
