package store_test

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/foretrack/foretrack/internal/random"
	"github.com/foretrack/foretrack/internal/store"
)

// A state has one value of each kind that an archive can hold.
type state struct {
	name            string
	count           int
	seed            uint64
	ready           bool
	rate, limit     float64
	vector          []float64
	present, absent []float64
	rows            [][]float64
	weights         []float32
	shape           []int
	blob            []byte
	rng             random.Stream
}

func (s *state) sync(a *store.Archive) {
	a.Same("settings", struct{ Size int }{3})
	a.Text("name", &s.name)
	a.Int("count", &s.count, 10)
	a.Seed("seed", &s.seed)
	a.Bool("ready", &s.ready)
	a.Float("rate", &s.rate)
	a.Float("limit", &s.limit)
	a.Floats("vector", &s.vector, 2)
	a.Maybe("present", &s.present, 1)
	a.Maybe("absent", &s.absent, 1)
	a.Rows("rows", &s.rows, store.Any, 2)
	a.Sub("net").Float32s("weights", &s.weights, &s.shape)
	a.Bytes("blob", &s.blob)
	a.Stream("rng", &s.rng)
}

func encoded(t *testing.T) (*state, []byte) {
	t.Helper()
	s := &state{
		name: "größe \"x\"", count: 10, seed: math.MaxUint64, ready: true, rate: 1.0 / 3, limit: math.Inf(1),
		vector: []float64{5e-324, -1e300}, present: []float64{7}, rows: [][]float64{{1, 2}, {3, 4}, {5, 6}},
		weights: []float32{1, 2, 3, 4, 5, 6}, shape: []int{1, 2, 3}, blob: []byte{0, 255}, rng: random.New(1, "test"),
	}
	data, err := store.Encode("state", s.sync)
	require.NoError(t, err)
	return s, data
}

func TestEveryKindOfValueComesBackExactly(t *testing.T) {
	want, data := encoded(t)
	got := &state{absent: []float64{9}}
	require.NoError(t, store.Decode("state", data, got.sync))
	assert.Equal(t, want, got)
	assert.Equal(t, want.rng.Normals(3), got.rng.Normals(3))
}

func TestAReaderCanAskWhatTheFileHolds(t *testing.T) {
	_, data := encoded(t)
	require.NoError(t, store.Decode("state", data, func(a *store.Archive) {
		assert.True(t, a.Reading())
		assert.True(t, a.Sub("net").Has("weights"))
		assert.False(t, a.Has("weights"))
		assert.Equal(t, []string{"net.weights"}, a.Float32Names())
		assert.Equal(t, []string{"weights"}, a.Sub("net").Float32Names())
	}))
}

func TestAValueThatDoesNotFitIsNamedAndNotRead(t *testing.T) {
	_, data := encoded(t)
	var got state
	for want, read := range map[string]func(*store.Archive){
		"net.name is missing":           func(a *store.Archive) { a.Sub("net").Text("name", &got.name) },
		"count is missing or out of":    func(a *store.Archive) { a.Int("count", &got.count, 9) },
		"name is missing or out of":     func(a *store.Archive) { a.Float("name", &got.rate) },
		"vector is missing or out of":   func(a *store.Archive) { a.Floats("vector", &got.vector, 3) },
		"blob is missing or out of":     func(a *store.Archive) { a.Floats("blob", &got.vector, store.Any) },
		"rows is missing or out of":     func(a *store.Archive) { a.Rows("rows", &got.rows, store.Any, 3) },
		"present is missing or out of":  func(a *store.Archive) { a.Maybe("present", new([]float64), 2) },
		"settings {Size:3}, not {Size:": func(a *store.Archive) { a.Same("settings", struct{ Size int }{4}) },
	} {
		assert.ErrorContains(t, store.Decode("state", data, read), want)
		assert.Zero(t, got, want)
	}
}

func TestTheFirstErrorIsKeptAndEndsTheReading(t *testing.T) {
	_, data := encoded(t)
	first := errors.New("first")
	var name string
	err := store.Decode("state", data, func(a *store.Archive) {
		a.Fail(nil)
		assert.True(t, a.OK())
		a.Sub("part").Fail(first)
		a.Fail(errors.New("second"))
		a.Text("name", &name)
	})
	assert.ErrorIs(t, err, first)
	assert.Empty(t, name)
}

func TestAValueThatCannotEncodeItselfIsRefused(t *testing.T) {
	_, err := store.Encode("state", func(a *store.Archive) { a.Binary("optimizer", 3) })
	assert.ErrorContains(t, err, "it needs MarshalBinary and UnmarshalBinary")
}

func TestFillAddsOnlyWhatAFileLacks(t *testing.T) {
	stored, other := 1, 2
	data, err := store.Encode("thing", func(a *store.Archive) { a.Sub("part").Int("stored", &stored, store.Any) })
	require.NoError(t, err)
	var kept, added int
	require.NoError(t, store.Decode("thing", data, func(a *store.Archive) {
		part := a.Sub("part")
		part.Fill(func(defaults *store.Archive) {
			defaults.Int("stored", &other, store.Any)
			defaults.Int("new", &other, store.Any)
		})
		part.Int("stored", &kept, store.Any)
		part.Int("new", &added, store.Any)
	}))
	assert.Equal(t, []int{stored, other}, []int{kept, added})
}
