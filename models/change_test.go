package models_test

import (
	"context"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/models"
	"github.com/foretrack/foretrack/nn"
)

const tinyRNN = "rnn(units=4,window=4,effort=2)"

func TestProgressSeesTheModelAsItWasBeforeObserve(t *testing.T) {
	rows, path := waves(50), filepath.Join(t.TempDir(), "model")
	for _, spec := range []string{
		"tcn:filters=4,window=4,effort=2", "pretrained:finetune=on,effort=1,refit=5",
		"auto:train=always,members=ar+" + tinyRNN, "calibrated:of=hybrid(members=ar+" + tinyRNN + ")",
	} {
		twin := fitted(t, spec, rows[:40])
		require.NoError(t, twin.Save(path))
		var m *models.Model
		var calls int
		m, err := models.Load(path, models.Options{Progress: func(nn.Progress) bool {
			calls++
			assert.Equal(t, predict(t, twin, 2), predict(t, m, 2), spec)
			_, _, err := m.Interval(predict(t, m, 2)[0], 0.9)
			assert.NoError(t, err, spec)
			assert.Equal(t, twin.Info(), m.Info(), spec)
			assert.Equal(t, twin.Members(), m.Members(), spec)
			assert.Equal(t, twin.Candidates(), m.Candidates(), spec)
			assert.Equal(t, predict(t, twin, 2), predict(t, reloaded(t, m), 2), spec)
			return true
		}})
		require.NoError(t, err)
		require.NoError(t, m.Observe(t.Context(), rows[40:]...))
		require.NoError(t, twin.Observe(t.Context(), rows[40:]...))
		assert.Positive(t, calls, spec)
		assert.Equal(t, predict(t, twin, 2), predict(t, m, 2), "reading must not change what %s learns", spec)
	}
}

func TestProgressCannotChangeTheModel(t *testing.T) {
	t.Parallel()
	rows, data := waves(40), stored(t, "persistence")
	var m *models.Model
	m, err := models.New("rnn:units=4,window=4,effort=2", models.Options{Progress: func(nn.Progress) bool {
		for _, err := range []error{
			m.Observe(t.Context(), rows[0]), m.ObserveEstimate(t.Context(), rows[0], []float64{1, 1}),
			m.SetInputs([]float64{1}), m.UnmarshalBinary(data),
		} {
			assert.ErrorContains(t, err, "may read it but not change it")
		}
		return false
	}})
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), rows...))
	assert.Equal(t, rows, m.Info().History)
}

func TestAWriterThatComesDuringProgressGetsItsTurn(t *testing.T) {
	rows := waves(41)
	var m *models.Model
	var once sync.Once
	var other sync.WaitGroup
	m, err := models.New("rnn:units=4,window=4,effort=2", models.Options{Progress: func(nn.Progress) bool {
		once.Do(func() {
			other.Go(func() { assert.NoError(t, m.Observe(t.Context(), rows[40])) })
			runtime.Gosched()
		})
		return true
	}})
	require.NoError(t, err)
	require.NoError(t, m.Observe(t.Context(), rows[:40]...))
	other.Wait()
	assert.Equal(t, rows, m.Info().History)
}

// A stalled context holds up whoever looks at it for the second time, which is in the middle of learning.
type stalled struct {
	context.Context
	looks            atomic.Int32
	reached, release chan struct{}
}

func (s *stalled) Err() error {
	if s.looks.Add(1) == 2 {
		close(s.reached)
		<-s.release
	}
	return nil
}

func TestAReaderDoesNotWaitForTraining(t *testing.T) {
	rows := waves(60)
	m := fitted(t, tinyRNN, rows[:40])
	twin := reloaded(t, m)
	ctx := &stalled{Context: t.Context(), reached: make(chan struct{}), release: make(chan struct{})}
	var learner sync.WaitGroup
	learner.Go(func() { assert.NoError(t, m.Observe(ctx, rows[40:]...)) })
	<-ctx.reached
	steps := predict(t, m, 3)
	assert.Equal(t, predict(t, twin, 3), steps)
	_, _, err := m.Interval(steps[0], 0.9)
	assert.NoError(t, err)
	assert.Equal(t, 40, reloaded(t, m).Info().Rows)
	close(ctx.release)
	learner.Wait()
	assert.Equal(t, 60, m.Info().Rows)
}

// The race detector checks that a clone shares nothing mutable with its original.
func TestReadingWhileAModelLearnsChangesNothing(t *testing.T) {
	eachContract(t, func(t *testing.T, spec string) {
		rows := waves(30)
		m, twin := fitted(t, spec, rows[:24]), fitted(t, spec, rows[:24])
		for _, row := range rows[24:] {
			var reader sync.WaitGroup
			reader.Go(func() {
				_, err := m.Predict(2)
				assert.NoError(t, err)
				_, err = m.MarshalBinary()
				assert.NoError(t, err)
				m.Info()
			})
			assert.NoError(t, m.Observe(t.Context(), row))
			assert.NoError(t, twin.Observe(t.Context(), row))
			reader.Wait()
		}
		assert.Equal(t, predict(t, twin, 2), predict(t, m, 2))
	})
}

func TestAPanicInProgressIsAnErrorAndLeavesTheModelUsable(t *testing.T) {
	m, err := models.New("rnn:units=4,window=4,effort=2", models.Options{Progress: func(nn.Progress) bool { panic("oh") }})
	require.NoError(t, err)
	require.ErrorContains(t, m.Observe(t.Context(), waves(30)...), "oh")
	assert.NoError(t, m.Observe(t.Context(), waves(3)...))
}
