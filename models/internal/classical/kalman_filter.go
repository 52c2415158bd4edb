package classical

import (
	"math"
	"slices"

	"github.com/foretrack/foretrack/internal/points"
	"github.com/foretrack/foretrack/internal/store"
	"github.com/foretrack/foretrack/models/internal/core"
)

// A filter is a Kalman filter for every column. Its covariance does not depend on
// the data, so the columns share it. All values are those before the next row.
type filter struct {
	size           int // of position, velocity and acceleration, how many move
	process, prior [3]float64
	noise          float64

	covariance [3][3]float64
	states     [][]float64 // by column
	// The faded sums that make up the likelihood: of each column's squared misses
	// over their variance, and of the logarithm of that variance.
	misses     []float64
	logSpreads float64
}

func newFilter(process []float64, noise float64, prior []float64) filter {
	f := filter{size: len(process), noise: noise}
	if prior == nil {
		prior = slices.Repeat([]float64{diffuse * (noise + slices.Max(process))}, f.size)
	}
	copy(f.process[:], process)
	copy(f.prior[:], prior)
	return f
}

func (f *filter) start(row, first []float64) {
	f.covariance = [3][3]float64{{f.prior[0]}, {1: f.prior[1]}, {2: f.prior[2]}}
	f.states, f.misses, f.logSpreads = points.New(len(row), 3), make([]float64, len(row)), 0
	for j, state := range f.states {
		state[0] = row[j]
		if first != nil {
			copy(state, first[j*f.size:][:f.size])
		}
	}
}

// advance moves a state on by one step.
func advance(s []float64) { s[0], s[1] = s[0]+s[1]+s[2]/2, s[1]+s[2] }

// grow moves a covariance on by one step: F·P·Fᵀ + Q.
func (f *filter) grow(p *[3][3]float64) {
	for range 2 {
		for i := range p {
			advance(p[i][:])
		}
		p[0][1], p[0][2], p[1][2], p[1][0], p[2][0], p[2][1] = p[1][0], p[2][0], p[2][1], p[0][1], p[0][2], p[1][2]
	}
	for i, q := range f.process {
		p[i][i] += q
	}
}

func (f *filter) update(row []float64, score bool) {
	p := &f.covariance
	spread, column := max(p[0][0]+f.noise, core.Tiny), p[0]
	for j, state := range f.states {
		miss := row[j] - state[0]
		for i, c := range column {
			state[i] += c / spread * miss
		}
		advance(state)
		if score {
			f.misses[j] = kalmanFading*f.misses[j] + miss*miss/spread
		}
	}
	if score {
		f.logSpreads = kalmanFading*f.logSpreads + math.Log(spread)
	}
	for i := range p {
		for k := range i + 1 {
			p[i][k] -= column[i] * column[k] / spread
			p[k][i] = p[i][k]
		}
	}
	f.grow(p)
}

// spreads returns the variance of each of the next rows.
func (f *filter) spreads(horizon int) []float64 {
	p, spreads := f.covariance, make([]float64, horizon)
	for h := range spreads {
		spreads[h] = max(p[0][0], 0) + f.noise
		f.grow(&p)
	}
	return spreads
}

func (f *filter) sync(a *store.Archive, dim int) {
	rows := [][]float64{f.covariance[0][:], f.covariance[1][:], f.covariance[2][:]}
	a.Rows("covariance", &rows, 3, 3)
	for i := 0; i < len(rows) && a.Reading(); i++ {
		copy(f.covariance[i][:], rows[i])
	}
	a.Rows("states", &f.states, dim, 3)
	a.Floats("misses", &f.misses, dim)
	a.Float("spreads", &f.logSpreads)
}
